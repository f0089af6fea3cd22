import { SECOND_MS } from "../../event/time.js";
import type { Question } from "../verify/inquiry.js";
import { stop } from "./checks.js";
import { type Digest, signedDigests } from "./rfc9421/content-digest.js";
import { baseOf, covers, hasAllowedAlgorithm, type MessageSignature, readSignatures } from "./rfc9421/signatures.js";
import { type KeySource, readSignatureAgent, sourceOf } from "./signature-agent.js";

export const MAX_SIGNATURES = 4;
export const WEB_BOT_AUTH = "web-bot-auth";
export const VISA_BROWSING = "agent-browser-auth";
const TAGS: readonly unknown[] = [WEB_BOT_AUTH, VISA_BROWSING, "agent-payer-auth"];
const THUMBPRINT = /^[\w-]{43}$/;

/** A signature that keeps to the profile and is in date. Whether its key made it is not yet known. */
export interface Claim {
  signature: MessageSignature;
  base: string;
  tag: string;
  thumbprint: string;
  createdSeconds: number;
  expiresSeconds: number;
  nonce: string | undefined;
  digests: Digest[];
  source: KeySource | undefined;
}

/** At least one. A signature with another tag is for somebody else. */
export function readClaims(question: Question): Claim[] {
  const { headers } = question.request;
  const signatures = readSignatures(headers, MAX_SIGNATURES).filter((each) => TAGS.includes(tagOf(each)));
  if (signatures.length === 0) stop("transport.parameter_invalid", `No signature has the tag ${WEB_BOT_AUTH}`);
  const naming = headers.has("signature-agent") ? signatures.filter((each) => tagOf(each) === WEB_BOT_AUTH) : [];
  if (naming.length > 0 && !naming.some((each) => covers(each, "signature-agent"))) {
    stop("transport.coverage_insufficient", "Signature-Agent was sent, and no signature covers it");
  }
  const entries = naming.length > 0 ? readSignatureAgent(headers) : [];
  return signatures.map((signature) => {
    const claim = readClaim(signature, question, naming.includes(signature) ? sourceOf(signature, entries) : undefined);
    checkTimes(claim, question);
    return claim;
  });
}

function tagOf({ parameters }: MessageSignature): unknown {
  return parameters.get("tag");
}

function readClaim(signature: MessageSignature, { request }: Question, source: KeySource | undefined): Claim {
  const { parameters } = signature;
  const [createdSeconds, expiresSeconds] = [secondsOf(signature, "created"), secondsOf(signature, "expires")];
  const [thumbprint, nonce] = [parameters.get("keyid"), parameters.get("nonce")];
  if (expiresSeconds < createdSeconds) stop("transport.parameter_invalid", "expires is before created");
  if (typeof thumbprint !== "string" || !THUMBPRINT.test(thumbprint)) {
    stop("transport.parameter_invalid", "keyid must be the key's thumbprint by RFC 7638");
  }
  if (nonce !== undefined && (typeof nonce !== "string" || nonce === "")) {
    stop("transport.parameter_invalid", "nonce must be a quoted string that is not empty");
  }
  if (!hasAllowedAlgorithm(signature)) {
    stop("transport.algorithm_refused", "alg is not one of RFC 9421's asymmetric algorithms");
  }
  if (!covers(signature, "@authority", "@target-uri")) {
    stop("transport.coverage_insufficient", "The signature covers neither @authority nor @target-uri");
  }
  return {
    signature,
    base: baseOf(signature, request),
    tag: tagOf(signature) as string,
    thumbprint,
    createdSeconds,
    expiresSeconds,
    nonce,
    digests: signedDigests(signature, request.headers),
    source,
  };
}

function secondsOf({ parameters }: MessageSignature, name: string): number {
  const seconds = parameters.get(name);
  if (typeof seconds === "number" && Number.isInteger(seconds)) return seconds;
  return stop("transport.parameter_invalid", `${name} is required, in whole seconds since 1970`);
}

function checkTimes({ createdSeconds, expiresSeconds }: Claim, { request, policy }: Question): void {
  const receivedSeconds = Math.floor(request.receivedAt / SECOND_MS);
  if (receivedSeconds > expiresSeconds) {
    stop("transport.signature_expired", `The signature expired ${receivedSeconds - expiresSeconds} s before it came`);
  }
  const ageSeconds = receivedSeconds - createdSeconds;
  if (Math.abs(ageSeconds) * SECOND_MS > policy.maxSkewMs) {
    const when = `${Math.abs(ageSeconds)} s ${ageSeconds > 0 ? "before" : "after"} it came`;
    stop(
      "policy.clock_skew_exceeded",
      `The signature was made ${when}, and ${policy.maxSkewMs / SECOND_MS} s are allowed`,
    );
  }
}

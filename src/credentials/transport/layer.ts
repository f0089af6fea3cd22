import type { Nonce } from "../../agents/warrant.js";
import { SECOND_MS } from "../../event/time.js";
import { flatMap } from "../../flat-map.js";
import type { Check } from "../checks.js";
import { keyOf } from "../digest.js";
import { type Finding, identityOfKey } from "../findings.js";
import { type AgentRequest, type Inquiry, MAX_BACKDATING_MS } from "../verify/inquiry.js";
import { MAX_CLOCK_SKEW_SECONDS } from "../verify/schemas.js";
import { check, stop } from "./checks.js";
import { type Claim, readClaims, WEB_BOT_AUTH } from "./claims.js";
import { checkContent, shortfallForPayment } from "./content.js";
import { evidenceOf } from "./evidence.js";
import { MalformedMessage } from "./rfc9421/message.js";
import { platformOf } from "./signature-agent.js";
import { candidateOf, type Signer, signerOf } from "./signers.js";

const VALID = check("transport.signature_valid");
const REPLAYED = check("transport.signature_replayed", "The signature, or its nonce, was presented before");
const FOR_A_PAYMENT = `sig1=("@authority" "@method" "@path" "content-digest");created;expires;tag="${WEB_BOT_AUTH}"`;

/**
 * Every signature must be sound. One of them speaks for the request, and that same one must both cover the payment and
 * be trusted, so that nobody can add a trusted agent's signature to a purchase of their own.
 */
export async function checkTransport(inquiry: Inquiry): Promise<Finding | undefined> {
  const { request, cart } = inquiry;
  if (!isSigned(request)) return undefined;
  const claims = claimsOf(inquiry);
  const uncompared = claims.map((claim) => checkContent(claim, inquiry));
  const shortfalls = claims.map((claim) => cart && shortfallForPayment(claim, request));
  if (!shortfalls.includes(undefined)) {
    return { checks: [shortfalls[0] as Check], headers: { "accept-signature": FOR_A_PAYMENT } };
  }
  const candidates = await Promise.all(claims.map((claim) => candidateOf(claim, inquiry)));
  const maySpeak = candidates.map(({ trust }, index) => trust !== "never" && shortfalls[index] === undefined);
  if (!maySpeak.includes(true)) untrusted();
  // Those that may speak come first, so that a forgery of one has nothing fetched for the others.
  const first = await Promise.all(candidates.map((each, index) => maySpeak[index] && signerOf(each, inquiry)));
  const signers = await Promise.all(candidates.map((each, index) => first[index] || signerOf(each, inquiry)));
  const eligible = signers.filter((_, index) => maySpeak[index]);
  const speaker = eligible.find(({ isTrusted }) => isTrusted) ?? eligible.find(({ doubt }) => doubt) ?? untrusted();
  const doubts = flatMap(signers, ({ key, doubt }, index) =>
    doubt && (key === undefined || signers[index] === speaker) ? doubt : [],
  );
  const content = uncompared[signers.indexOf(speaker)];
  return {
    checks: [...(speaker.key ? [VALID] : []), ...doubts, ...(content ? [content] : [])],
    nonces: flatMap(signers, (signer, index) => noncesOf(signer, candidates[index]?.registration !== undefined)),
    ...(await provenBy(speaker, inquiry)),
  };
}

/** ACP has a header named Signature too, which holds plain base64. */
function isSigned({ headers }: AgentRequest): boolean {
  return (
    headers.has("signature-input") ||
    headers.has("signature-agent") ||
    (headers.get("signature")?.some((line) => line.includes("=:")) ?? false)
  );
}

function claimsOf(inquiry: Inquiry): Claim[] {
  try {
    return readClaims(inquiry);
  } catch (error) {
    if (error instanceof MalformedMessage) stop("transport.signature_malformed", error.message);
    throw error;
  }
}

function untrusted(): never {
  return stop("transport.agent_untrusted", "trusted_agents has neither the key nor a directory that lists it");
}

/**
 * By what was signed, since anyone can turn an ECDSA signature into another that verifies. A signature that could not
 * be checked uses up only its text: a person may approve it, but a forger must not use up a key's nonces.
 */
function noncesOf({ claim, key }: Signer, isRegistered: boolean): Nonce[] {
  const { thumbprint, nonce, base, createdSeconds, expiresSeconds } = claim;
  const lastSecond = Math.min(expiresSeconds, createdSeconds + MAX_CLOCK_SKEW_SECONDS);
  const forgetAt = (lastSecond + 1) * SECOND_MS + MAX_BACKDATING_MS;
  const of = (kind: string, text: string, isOnlyLookedUp = false): Nonce => ({
    key: keyOf(kind, thumbprint, text),
    forgetAt,
    ifReplayed: REPLAYED,
    isOnlyLookedUp,
  });
  if (key === undefined || nonce === undefined) return [of("signature", base)];
  const byNonce = of("signature nonce", nonce);
  return isRegistered ? [byNonce] : [byNonce, of("signature", base, true)];
}

async function provenBy({ claim, key, isListed }: Signer, { trusted, request }: Inquiry): Promise<Partial<Finding>> {
  if (key === undefined) return {};
  return {
    identity: await identityOfKey(trusted, key.thumbprint, "directory"),
    ...(claim.source && isListed && { attributes: { agent_platform: platformOf(claim.source) } }),
    evidence: evidenceOf(claim, key, isListed, request),
  };
}

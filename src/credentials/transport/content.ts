import { parseDictionary } from "structured-headers";
import { refusal } from "../../errors.js";
import { flatMap } from "../../flat-map.js";
import type { Check } from "../checks.js";
import type { AgentRequest, Inquiry } from "../verify/inquiry.js";
import { check, stop } from "./checks.js";
import { type Claim, VISA_BROWSING } from "./claims.js";
import { type Digest, digestsIn, isDigestOf } from "./rfc9421/content-digest.js";
import { fieldOf, parsed } from "./rfc9421/message.js";
import { covers } from "./rfc9421/signatures.js";

const WITHOUT_CONTENT = ["GET", "HEAD"];

/** Why a signature could be moved to another purchase, if it could. */
export function shortfallForPayment(claim: Claim, request: AgentRequest): Check | undefined {
  const { signature, digests, nonce, tag } = claim;
  if (tag === VISA_BROWSING) return check("transport.parameter_invalid", `The tag ${tag} is not for a payment`);
  const lacking = [
    !covers(signature, "@method") && "@method",
    !covers(signature, "@path", "@target-uri", "@request-target") && "@path or @target-uri",
    digests.length === 0 && mayHaveContent(request) && "a content-digest by sha-256 or sha-512",
  ].filter(Boolean);
  if (lacking.length > 0) {
    return check("transport.coverage_insufficient", `For a payment the signature must cover ${lacking.join(", and ")}`);
  }
  return nonce === undefined ? check("transport.nonce_missing", "A payment's signature must have a nonce") : undefined;
}

/** Holds the body to the signed digests. Returns a check only if they could not be compared. */
export function checkContent({ digests }: Claim, { request, trusted }: Inquiry): Check | undefined {
  if (digests.length === 0) return undefined;
  const { body, bodyDigest } = request;
  if (body === undefined && bodyDigest === fieldOf(request.headers, "content-digest")) return undefined;
  let matches: boolean[];
  if (body !== undefined) matches = digests.map((digest) => isDigestOf(body, digest));
  else if (bodyDigest !== undefined) {
    matches = flatMap(merchantsDigests(bodyDigest), ({ algorithm, base64 }) =>
      digests.filter((each) => each.algorithm === algorithm).map((each) => each.base64 === base64),
    );
  } else {
    const code = trusted.settings.require_request_body ? "transport.body_unavailable" : "transport.digest_unchecked";
    return check(code, "Neither body nor body_digest was given, so the body may not be the one that was signed");
  }
  if (matches.includes(false)) stop("transport.digest_mismatch", "The body is not the one that Content-Digest is of");
  if (matches.length > 0) return undefined;
  // Never skipped, or an agent could escape the comparison by its choice of algorithm.
  return check("transport.body_unavailable", "body_digest is by another algorithm than the signed Content-Digest");
}

function mayHaveContent({ method, body, bodyDigest }: AgentRequest): boolean {
  if (body !== undefined) return body !== "";
  if (bodyDigest !== undefined) return !merchantsDigests(bodyDigest).every((digest) => isDigestOf("", digest));
  return !WITHOUT_CONTENT.includes(method);
}

function merchantsDigests(text: string): Digest[] {
  const digests = digestsIn(parsed(parseDictionary, text) ?? new Map());
  if (digests.length > 0) return digests;
  throw refusal("request_context.body_digest", "must be a Content-Digest, such as sha-256=:BASE64:");
}

import type { Nonce } from "../../agents/warrant.js";
import { MINUTE_MS, SECOND_MS } from "../../event/time.js";
import { KIB } from "../../http/body.js";
import type { Organization } from "../../organizations/organization.js";
import { keyOf } from "../digest.js";
import { readJwt, verifyJwt } from "../keys/jws.js";
import { type PublicKey, readPublicKey, UnusableKey } from "../keys/public-key.js";
import { isAllowedAlgorithm } from "../keys/signatures.js";
import { type AgentRequest, MAX_BACKDATING_MS } from "../verify/inquiry.js";
import { numericDate } from "./access-token.js";
import { check, stopped } from "./checks.js";
import { isSameResource } from "./urls.js";

const MAX_PROOF_LENGTH = 8 * KIB;
const MAX_JTI_LENGTH = 256;
/** Whatever skew a call allows, so that one call's policy cannot revive a proof that another's has forgotten. */
const MAX_PROOF_AGE_MS = 5 * MINUTE_MS;
const NONCE_PERIOD_MS = 5 * MINUTE_MS;
const PROOF_TYPE = /^(application\/)?dpop\+jwt$/i;

export interface DpopProof {
  key: PublicKey;
  /** The server's nonce, as the proof gives it. */
  nonce: unknown;
  use: Nonce;
}

/**
 * The checks of RFC 9449 that need nothing of the issuer.
 * @param tokenDigest undefined where no access token comes with the proof
 */
export function checkProof(
  { headers, method, url, receivedAt }: Pick<AgentRequest, "headers" | "method" | "url" | "receivedAt">,
  tokenDigest: string | undefined,
  maxSkewMs: number,
): DpopProof {
  const [line, another] = headers.get("dpop") ?? [];
  if (line === undefined) throw stopped("token.dpop_missing", "There is no DPoP header");
  const jwt = another === undefined && line.length <= MAX_PROOF_LENGTH ? readJwt(line.trim()) : undefined;
  if (jwt === undefined) {
    throw stopped("token.dpop_malformed", `The proof is not one JWT of up to ${MAX_PROOF_LENGTH} characters`);
  }
  const { typ, alg, jwk } = jwt.header;
  const { jti, htm, htu, iat, ath, nonce } = jwt.claims;
  const createdAt = numericDate(iat);
  if (typeof typ !== "string" || !PROOF_TYPE.test(typ)) {
    throw stopped("token.dpop_malformed", 'The proof\'s "typ" is not dpop+jwt');
  }
  const hasId = typeof jti === "string" && jti !== "" && jti.length <= MAX_JTI_LENGTH;
  if (!hasId || typeof htm !== "string" || typeof htu !== "string" || createdAt === undefined) {
    throw stopped("token.dpop_malformed", 'The proof lacks a proper "jti", "htm", "htu" or "iat"');
  }
  if (!isAllowedAlgorithm(alg)) {
    throw stopped("token.dpop_alg_not_allowed", 'The proof\'s "alg" is not an allowed, asymmetric one');
  }
  const key = keyIn(jwk);
  if (!verifyJwt(jwt, key)) throw stopped("token.dpop_signature_invalid", "The proof's key did not sign it");
  if (htm !== method) throw stopped("token.dpop_method_mismatch", `The proof is not for ${method}`);
  if (!isSameResource(htu, url)) throw stopped("token.dpop_url_mismatch", "The proof is for another URL");
  const allowedMs = Math.min(maxSkewMs, MAX_PROOF_AGE_MS);
  // Its time is in whole seconds.
  if (createdAt > receivedAt + allowedMs || createdAt + SECOND_MS <= receivedAt - allowedMs) {
    throw stopped("token.dpop_stale", `The proof was not made within ${allowedMs / SECOND_MS} s of the request`);
  }
  if (tokenDigest !== undefined && ath !== tokenDigest) {
    throw stopped("token.dpop_hash_mismatch", 'The proof\'s "ath" is not the hash of this token');
  }
  const use = {
    key: keyOf("dpop", key.thumbprint, jti),
    forgetAt: createdAt + MAX_PROOF_AGE_MS + MAX_BACKDATING_MS + MINUTE_MS,
    ifReplayed: check("token.dpop_replayed", "The proof was presented before"),
  };
  return { key, nonce, use };
}

function keyIn(jwk: unknown): PublicKey {
  try {
    return readPublicKey(jwk);
  } catch (error) {
    throw error instanceof UnusableKey ? stopped("token.dpop_malformed", `The proof's key ${error.message}`) : error;
  }
}

/** Made from the organization's key and the time alone, so that every node knows it. */
export function serverNonce({ id, surroundings }: Organization, now: number): string {
  // No field of an event holds a NUL, so nobody can have this text turned into a token ahead of time.
  return surroundings.vault.token(`\0dpop nonce ${id} ${Math.floor(now / NONCE_PERIOD_MS)}`);
}

/** The next period's counts too, since another node's clock may be ahead. */
export function isServerNonce(nonce: unknown, organization: Organization, now: number): boolean {
  return [0, -NONCE_PERIOD_MS, NONCE_PERIOD_MS].some((offsetMs) => nonce === serverNonce(organization, now + offsetMs));
}

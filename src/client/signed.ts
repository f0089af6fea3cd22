import { isObject, parsed } from "./answers.js";
import { AssayClientError } from "./errors.js";
import type { EvidencePackage, Jwks, VerdictClaims } from "./types.js";

const COMPACT_JWS = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/;

/** A verdict or an evidence package that must not be believed. */
export class InvalidSignatureError extends AssayClientError {
  override readonly name = "InvalidSignatureError";
}

export interface Signer {
  /** From the server that you trust, and never from whoever brought the signature. */
  jwks: Jwks;
  /** Its id. One server signs for all its organizations with the same keys. */
  organization: string;
}

/** Gives the claims of a verdict that is genuine and has not expired, whatever its `decision`. */
export async function checkVerdict(jws: string, signer: Signer & { now?: Date }): Promise<VerdictClaims> {
  const claims = await claimsOf<VerdictClaims>(jws, "assay-verdict+jwt", "org", signer);
  if (claims.exp * 1000 > (signer.now?.getTime() ?? Date.now())) return claims;
  throw new InvalidSignatureError("The verdict has expired.");
}

/** Gives the package as it was signed. It does not expire. */
export function checkEvidence(jws: string, signer: Signer): Promise<EvidencePackage> {
  return claimsOf(jws, "assay-evidence+jwt", "organization", signer);
}

async function claimsOf<Claims>(jws: string, type: string, owner: keyof Claims, signer: Signer): Promise<Claims> {
  const [, head = "", payload = "", signature = ""] = COMPACT_JWS.exec(jws) ?? [];
  const header = objectIn(head);
  if (header.alg !== "EdDSA" || header.typ !== type) throw new InvalidSignatureError(`It is not an ${type}.`);
  const jwk = signer.jwks.keys.find(({ kid }) => kid === header.kid);
  if (jwk === undefined)
    throw new InvalidSignatureError("Its key is not in the JWKS: revoked, or newer than this copy.");
  const key = await crypto.subtle.importKey("raw", bytesIn(jwk.x), "Ed25519", false, ["verify"]);
  const signed = new TextEncoder().encode(`${head}.${payload}`);
  if (!(await crypto.subtle.verify("Ed25519", key, bytesIn(signature), signed))) {
    throw new InvalidSignatureError("Its signature does not verify.");
  }
  const claims = objectIn(payload) as Claims;
  if (claims[owner] !== signer.organization) throw new InvalidSignatureError("It is another organization's.");
  return claims;
}

function bytesIn(base64url: string): Uint8Array<ArrayBuffer> {
  try {
    return Uint8Array.from(atob(base64url.replaceAll("-", "+").replaceAll("_", "/")), (each) => each.charCodeAt(0));
  } catch {
    return new Uint8Array();
  }
}

function objectIn(base64url: string): Record<string, unknown> {
  const value = parsed(new TextDecoder().decode(bytesIn(base64url)));
  return isObject(value) ? value : {};
}

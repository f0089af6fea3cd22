import { hash } from "node:crypto";

/** SHA-256 as unpadded base64url, as JOSE has it. */
export function digestOf(content: string | Buffer): string {
  return hash("sha256", content, "base64url");
}

/** Names a nonce or a budget by these parts. No other list of parts gives the same. */
export function keyOf(...parts: string[]): string {
  return keyOfDigest(digestOf(JSON.stringify(parts)));
}

/** The same for a digest of our own making. */
export function keyOfDigest(digest: string): string {
  return digest.slice(0, 22);
}

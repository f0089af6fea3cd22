import { hash } from "node:crypto";

/** SHA-256 as unpadded base64url, as JOSE has it. */
export function digestOf(content: string | Buffer): string {
  return hash("sha256", content, "base64url");
}

/** Names a nonce or a budget by these parts. No other list of parts gives the same. */
export function keyOf(...parts: string[]): string {
  return digestOf(JSON.stringify(parts)).slice(0, 22);
}

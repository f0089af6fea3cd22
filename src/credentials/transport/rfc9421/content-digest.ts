import { hash } from "node:crypto";
import type { Dictionary } from "structured-headers";
import { flatMap } from "../../../flat-map.js";
import { dictionaryOf, type Fields } from "./message.js";
import type { MessageSignature } from "./signatures.js";

/** RFC 9530's names with Node's. It deprecates all others. */
const ALGORITHMS = [
  ["sha-256", "sha256"],
  ["sha-512", "sha512"],
] as const;

export interface Digest {
  algorithm: (typeof ALGORITHMS)[number][1];
  base64: string;
}

/** Those of a Content-Digest whose algorithms are sound. */
export function digestsIn(field: Dictionary): Digest[] {
  return flatMap(ALGORITHMS, ([name, algorithm]) => {
    const bytes = field.get(name)?.[0];
    return bytes instanceof ArrayBuffer ? { algorithm, base64: Buffer.from(bytes).toString("base64") } : [];
  });
}

/** Where a signature covers one member of the header, anyone may have added the others. */
export function signedDigests({ components }: MessageSignature, headers: Fields): Digest[] {
  const covering = components.filter(({ name, parameters }) => name === "content-digest" && !parameters.has("req"));
  if (covering.length === 0) return [];
  const field = dictionaryOf(headers, "content-digest");
  for (const member of field.keys()) {
    if (!covering.some(({ parameters }) => (parameters.get("key") ?? member) === member)) field.delete(member);
  }
  return digestsIn(field);
}

export function isDigestOf(content: string, { algorithm, base64 }: Digest): boolean {
  return hash(algorithm, content, "base64") === base64;
}

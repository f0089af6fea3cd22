import type { PublicKey } from "./public-key.js";

/** Thumbprints of the keys in specifications' examples, for which anyone may be able to sign. */
const PUBLISHED: ReadonlySet<string> = new Set([
  // RFC 9421: RSA-PSS, P-256 and Ed25519
  "oD0HwocPBSfpNy5W3bpJeyFGY_IQ_YpqxSjQ3Yd-CLA",
  "ydQXMtvbsOsZyFir-Y7A8t7fKEM1gbKPvyFkdpu4fvI",
  "poqkLGiymh_W0uP6PZFw-dvez3QJT5SolqXBCW38r0U",
  // RFC 7638, RFC 8037 and RFC 9449
  "NzbLsXh8uDCcd-6MNwXF4W_7noWXFZAfHkxZsRGC9Xs",
  "kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k",
  "0ZcOCORZNYy-DWpqq30jZyJGHTN0d2HglBV3uiguA4I",
  // AP2: the issuer and the agent
  "HTmqDCYbDq0gzZwAz39-wS97r4mfjQZCkcO6CrDBT_Y",
  "qoF1ZXagbdW0cA0FjD-Zj1unMQU-1EUnmqhaqQxLV3g",
]);

export function isTestKey({ thumbprint }: Pick<PublicKey, "thumbprint">): boolean {
  return PUBLISHED.has(thumbprint);
}

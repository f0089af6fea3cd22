import { ECDH } from "node:crypto";
import { type PublicKey, readPublicKey, UnusableKey } from "../keys/public-key.js";

const BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";
/** A leading 1 would be a zero byte, which no multicodec starts with. */
const MULTIBASE = /^z[2-9A-HJ-NP-Za-km-z][1-9A-HJ-NP-Za-km-z]{40,60}$/;
/** The multicodec prefix and then the key, in hex. That of P-256 is a compressed point. */
const ED25519 = /^ed01([\da-f]{64})$/;
const P256 = /^8024(0[23][\da-f]{64})$/;

/** Reads what follows `did:key:`, which is also a DID document's `publicKeyMultibase`. */
export function readMultikey(text: string): PublicKey {
  const digits = MULTIBASE.test(text) ? [...text.slice(1)] : [];
  const hex = digits.reduce((value, digit) => value * 58n + BigInt(BASE58.indexOf(digit)), 0n).toString(16);
  const [edwards, compressed] = [ED25519.exec(hex)?.[1], P256.exec(hex)?.[1]];
  if (edwards !== undefined) return readPublicKey({ kty: "OKP", crv: "Ed25519", x: recoded(edwards) });
  if (compressed === undefined) throw new UnusableKey("is no Ed25519 or P-256 key in base58");
  let point: string;
  try {
    point = ECDH.convertKey(compressed, "prime256v1", "hex", "hex", "uncompressed") as string;
  } catch {
    throw new UnusableKey("is not a valid public key");
  }
  return readPublicKey({ kty: "EC", crv: "P-256", x: recoded(point.slice(2, 66)), y: recoded(point.slice(66)) });
}

/** Undefined for a key of another curve. */
export function didKeyOf({ jwk: { crv, x = "", y = "" } }: Pick<PublicKey, "jwk">): string | undefined {
  if (crv !== "Ed25519" && crv !== "P-256") return undefined;
  const parity = (Buffer.from(y, "base64url").at(-1) ?? 0) % 2;
  const prefix = crv === "Ed25519" ? "ed01" : `80240${2 + parity}`;
  let text = "";
  for (let rest = BigInt(`0x${prefix}${Buffer.from(x, "base64url").toString("hex")}`); rest > 0n; rest /= 58n) {
    text = BASE58[Number(rest % 58n)] + text;
  }
  return `did:key:z${text}`;
}

function recoded(hex: string): string {
  return Buffer.from(hex, "hex").toString("base64url");
}

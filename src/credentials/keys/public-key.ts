import { createPublicKey, type KeyObject } from "node:crypto";
import { RecentMap } from "../../engine/recent-map.js";
import { isObject } from "../../event/json.js";
import { digestOf } from "../digest.js";

/** The members that RFC 7638 hashes, in its order. */
const MEMBERS: ReadonlyMap<unknown, readonly string[]> = new Map([
  ["OKP", ["crv", "kty", "x"]],
  ["EC", ["crv", "kty", "x", "y"]],
  ["RSA", ["e", "kty", "n"]],
]);
const CURVES = ["OKP Ed25519", "EC P-256", "EC P-384", "EC P-521"];
const PRIVATE_MEMBERS = ["d", "p", "q", "dp", "dq", "qi", "oth", "k"];
/** The second is how a SPIFFE bundle marks the keys of JWT-SVIDs. */
const SIGNING_USES: readonly unknown[] = ["sig", "jwt-svid"];
const RSA_BITS = { least: 2048, most: 8192 };
const MAX_RSA_EXPONENT = 2n ** 32n;
const MAX_MEMBER_LENGTH = 1400;
const CACHED_KEYS = 10_000;
const FIELD_25519 = 2n ** 255n - 19n;
const ORDER_8_Y = 0x7a03ac9277fdc74ec6cc392cfa53202a0f67100d760b3cba4fd84d3d706a17c7n;
/** Anyone can make a signature that verifies under one of these points. */
const SMALL_ORDER_Y = [0n, 1n, FIELD_25519 - 1n, ORDER_8_Y, FIELD_25519 - ORDER_8_Y];

export type Jwk = Record<string, string>;

export interface PublicKey {
  /** Only the members that make the key. */
  jwk: Jwk;
  /** By RFC 7638. */
  thumbprint: string;
  kid: string | undefined;
  /** The only algorithm that it may be used with, if its JWK names one. */
  alg: string | undefined;
  object: KeyObject;
}

/** Its message completes "The key …". */
export class UnusableKey extends Error {}

/** Importing a key costs as much as checking a signature. */
const imported = new RecentMap<string, KeyObject>(CACHED_KEYS);

/** Reads a JWK that anyone may have written. */
export function readPublicKey(given: unknown): PublicKey {
  const members = isObject(given) ? MEMBERS.get(given.kty) : undefined;
  if (!isObject(given) || members === undefined) throw new UnusableKey('is not a JWK whose "kty" is OKP, EC or RSA');
  if (PRIVATE_MEMBERS.some((name) => name in given)) throw new UnusableKey("holds private members");
  const { use = "sig", key_ops: operations = ["verify"] } = given;
  if (!SIGNING_USES.includes(use) || !Array.isArray(operations) || !operations.includes("verify")) {
    throw new UnusableKey("is not for verifying signatures");
  }
  const jwk: Jwk = {};
  for (const name of members) {
    const value = given[name];
    if (typeof value !== "string" || value.length > MAX_MEMBER_LENGTH) throw new UnusableKey(`has no proper "${name}"`);
    jwk[name] = value;
  }
  const thumbprint = digestOf(JSON.stringify(jwk));
  const object = imported.get(thumbprint) ?? imported.set(thumbprint, importKey(jwk));
  const text = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
  return { jwk, thumbprint, kid: text(given.kid), alg: text(given.alg), object };
}

/** The usable keys of a JWKS. One that is not, such as a key for encryption, is passed over. */
export function readKeySet(keys: readonly unknown[]): PublicKey[] {
  return keys.flatMap((each) => {
    try {
      return readPublicKey(each);
    } catch (error) {
      if (error instanceof UnusableKey) return [];
      throw error;
    }
  });
}

function importKey(jwk: Jwk): KeyObject {
  if (jwk.kty !== "RSA" && !CURVES.includes(`${jwk.kty} ${jwk.crv}`)) {
    throw new UnusableKey("is on none of the curves Ed25519, P-256, P-384 and P-521");
  }
  let object: KeyObject;
  try {
    object = createPublicKey({ key: jwk, format: "jwk" });
  } catch {
    throw new UnusableKey("is not a valid public key");
  }
  // One key must have one thumbprint, or a revoked key could come back under another spelling.
  const plain = object.export({ format: "jwk" });
  if (Object.keys(jwk).some((name) => plain[name] !== jwk[name]))
    throw new UnusableKey("is not in its canonical encoding");
  if (isWeak(jwk, object)) throw new UnusableKey(`is weak, or an RSA key of more than ${RSA_BITS.most} bits`);
  return object;
}

function isWeak({ kty, x = "" }: Jwk, { asymmetricKeyDetails }: KeyObject): boolean {
  if (kty === "OKP") {
    const y = BigInt(`0x${Buffer.from(x, "base64url").reverse().toString("hex")}`) % 2n ** 255n;
    return y >= FIELD_25519 || SMALL_ORDER_Y.includes(y);
  }
  const { modulusLength: bits = 0, publicExponent: exponent = 0n } = asymmetricKeyDetails ?? {};
  return (
    kty === "RSA" && (bits < RSA_BITS.least || bits > RSA_BITS.most || exponent < 3n || exponent > MAX_RSA_EXPONENT)
  );
}

import { constants, type KeyObject, type SigningOptions, verify } from "node:crypto";
import type { PublicKey } from "./public-key.js";

interface Algorithm {
  /** The curve, or RSA. */
  key: string;
  digest: string | null;
  options?: SigningOptions;
}

const RAW: SigningOptions = { dsaEncoding: "ieee-p1363" };
const PSS: SigningOptions = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };

/** By their JOSE names. None is symmetric. */
const ALGORITHMS: ReadonlyMap<unknown, Algorithm> = new Map<string, Algorithm>([
  ["EdDSA", { key: "Ed25519", digest: null }],
  ["Ed25519", { key: "Ed25519", digest: null }],
  ["ES256", { key: "P-256", digest: "sha256", options: RAW }],
  ["ES384", { key: "P-384", digest: "sha384", options: RAW }],
  ["ES512", { key: "P-521", digest: "sha512", options: RAW }],
  ...[256, 384, 512].flatMap((bits): [string, Algorithm][] => [
    [`RS${bits}`, { key: "RSA", digest: `sha${bits}` }],
    [`PS${bits}`, { key: "RSA", digest: `sha${bits}`, options: PSS }],
  ]),
]);

export const ALGORITHM_NAMES = [...ALGORITHMS.keys()] as string[];

export function isAllowedAlgorithm(alg: unknown): alg is string {
  return ALGORITHMS.has(alg);
}

/** Whether the algorithm is one that we allow, and one for this key. */
export function suitsKey(alg: unknown, { jwk, alg: pinned }: PublicKey): boolean {
  if (ALGORITHMS.get(alg)?.key !== (jwk.crv ?? "RSA")) return false;
  // A curve has one algorithm, under whatever name.
  return jwk.kty !== "RSA" || !ALGORITHMS.has(pinned) || pinned === alg;
}

export function isSignedBy(key: PublicKey, alg: unknown, content: Buffer, signature: Buffer): boolean {
  return suitsKey(alg, key) && holds(key.object, alg, content, signature);
}

/** For an algorithm that suits the key. Going through WebCrypto, as JOSE libraries do, would double the cost. */
export function holds(key: KeyObject, alg: unknown, content: Buffer, signature: Buffer): boolean {
  const { digest, options } = ALGORITHMS.get(alg) as Algorithm;
  try {
    return verify(digest, content, { key, ...options }, signature);
  } catch {
    // A signature of the wrong length.
    return false;
  }
}

import { isUtf8 } from "node:buffer";
import { RecentMap } from "../../engine/recent-map.js";
import { AssayError } from "../../errors.js";
import { isObject, type JsonObject, parseJson } from "../../event/json.js";
import { isSignedOffThread } from "./checker.js";
import type { PublicKey } from "./public-key.js";
import { isSignedBy } from "./signatures.js";

const COMPACT = /^([\w-]+)\.([\w-]+)\.([\w-]*)$/;
const CACHED_HEADERS = 1000;
const MAX_CACHED_HEADER_LENGTH = 200;

/** A signer sends the same one every time. */
const headers = new RecentMap<string, unknown>(CACHED_HEADERS);

/** Nothing in it is to be believed before `verifyJwt`. */
export interface Jwt {
  header: JsonObject;
  claims: JsonObject;
  /** `header.payload`. Unlike the signature, nobody but the signer can vary it. */
  signed: string;
  signature: Buffer;
}

/** Undefined unless it is base64url of JSON. A number that a double would change comes back as its text. */
export function decodeJson(encoded: string): unknown {
  const bytes = Buffer.from(encoded, "base64url");
  try {
    return isUtf8(bytes) ? parseJson(bytes.toString()) : undefined;
  } catch (error) {
    if (error instanceof AssayError) return undefined;
    throw error;
  }
}

export function encodeJson(value: unknown): string {
  return Buffer.from(JSON.stringify(value)).toString("base64url");
}

/** Undefined unless it is a compact JWS of a JSON object, with no critical extension. */
export function readJwt(compact: string): Jwt | undefined {
  const [, head = "", payload = "", signature = ""] = COMPACT.exec(compact) ?? [];
  const [header, claims] = [decodeHeader(head), decodeJson(payload)];
  if (!isObject(header) || !isObject(claims) || "crit" in header) return undefined;
  return {
    header: header as JsonObject,
    claims: claims as JsonObject,
    signed: `${head}.${payload}`,
    signature: Buffer.from(signature, "base64url"),
  };
}

function decodeHeader(encoded: string): unknown {
  if (encoded.length > MAX_CACHED_HEADER_LENGTH) return decodeJson(encoded);
  // A slice would keep its whole token in memory.
  return headers.get(encoded) ?? headers.set(Buffer.from(encoded).toString(), Object.freeze(decodeJson(encoded)));
}

export function verifyJwt({ header, signed, signature }: Jwt, key: PublicKey): boolean {
  return isSignedBy(key, header.alg, Buffer.from(signed), signature);
}

export function verifyJwtOffThread({ header, signed, signature }: Jwt, key: PublicKey): Promise<boolean> {
  return isSignedOffThread(key, header.alg, signed, signature);
}

/** The keys that a `kid` may mean. Where either side has none, any key may be the one. */
export function keysNamed(keys: readonly PublicKey[], kid: unknown): PublicKey[] {
  const named = keys.filter((key) => kid === undefined || key.kid === kid || key.thumbprint === kid);
  return named.length > 0 ? named : keys.filter((key) => key.kid === undefined);
}

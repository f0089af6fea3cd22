import { hash } from "node:crypto";
import { isObject, type Json, type JsonObject } from "../../event/json.js";
import { decodeJson, type Jwt, readJwt } from "../keys/jws.js";
import { stop } from "./codes.js";

const MAX_DISCLOSURES = 256;
const MAX_DEPTH = 24;
const BASE64URL = /^[\w-]+$/;
const HASHES: ReadonlyMap<unknown, string> = new Map([
  ["sha-256", "sha256"],
  ["sha-384", "sha384"],
  ["sha-512", "sha512"],
]);

/** One JWT with its disclosures (RFC 9901). Nothing in it is to be believed before its signature is checked. */
export interface SdJwt {
  /** As presented, with the last `~`. */
  text: string;
  /** The JWT alone. */
  compact: string;
  jwt: Jwt;
  /** With what is disclosed filled in, and what is not left out. */
  claims: JsonObject;
  /** Decoded. */
  disclosures: Json[][];
  /** The objects and lists in `claims` that lack something, or hold a decoy. */
  incomplete: ReadonlySet<Json>;
  /** The digest by which each disclosed element of a list came in. */
  slots: ReadonlyMap<Json, string>;
  /** By its `_sd_alg`. */
  hashOf(text: string): string;
}

export function readSdJwt(text: string): SdJwt {
  const [compact = "", ...encoded] = text.split("~");
  const jwt = readJwt(compact);
  if (jwt === undefined || encoded.pop() !== "") {
    stop("mandate.malformed", 'A mandate must be an SD-JWT: a JWT and its disclosures, each followed by "~"');
  }
  if (encoded.length > MAX_DISCLOSURES) stop("mandate.malformed", `A JWT has more than ${MAX_DISCLOSURES} disclosures`);
  const { _sd_alg: named = "sha-256" } = jwt.claims;
  const algorithm = HASHES.get(named);
  if (algorithm === undefined) stop("mandate.algorithm_refused", '"_sd_alg" must be sha-256, sha-384 or sha-512');
  const hashOf = (content: string): string => hash(algorithm, content, "base64url");

  const byDigest = new Map(encoded.map((each) => [hashOf(each), readDisclosure(each)]));
  if (byDigest.size < encoded.length) refuse("A disclosure is repeated");
  const resolver = new Resolver(byDigest);
  const claims = resolver.resolve(withSlots(jwt.claims), 0) as JsonObject;
  const { seen, incomplete, slots } = resolver;
  for (const digest of byDigest.keys()) if (!seen.has(digest)) refuse("A disclosure is not one that was signed");
  return { text, compact, jwt, claims, disclosures: [...byDigest.values()], incomplete, slots, hashOf };
}

/** Some wallets put a mandate's digest straight into `delegate_payload`, and AP2's SDK takes that for a slot. */
function withSlots(claims: JsonObject): JsonObject {
  const { delegate_payload: payload } = claims;
  if (!Array.isArray(payload)) return claims;
  return { ...claims, delegate_payload: payload.map((each) => (typeof each === "string" ? { "...": each } : each)) };
}

function refuse(detail: string): never {
  stop("mandate.disclosure_invalid", detail);
}

function readDisclosure(encoded: string): Json[] {
  const parts = BASE64URL.test(encoded) ? decodeJson(encoded) : undefined;
  return Array.isArray(parts) && typeof parts[0] === "string" ? parts : refuse("A disclosure is not a salted list");
}

class Resolver {
  readonly seen = new Set<string>();
  readonly incomplete = new Set<Json>();
  readonly slots = new Map<Json, string>();

  constructor(private readonly disclosures: ReadonlyMap<string, Json[]>) {}

  resolve(value: Json, depth: number): Json {
    if (typeof value !== "object" || value === null) return value;
    if (depth > MAX_DEPTH) refuse(`The disclosures are nested deeper than ${MAX_DEPTH} levels`);
    return Array.isArray(value) ? this.resolveList(value, depth + 1) : this.resolveObject(value, depth + 1);
  }

  private resolveList(list: Json[], depth: number): Json[] {
    const resolved: Json[] = [];
    for (const element of list) {
      if (!isObject(element) || !("..." in element)) {
        resolved.push(this.resolve(element, depth));
        continue;
      }
      if (Object.keys(element).length > 1) refuse('A slot of a list holds more than "..."');
      const disclosure = this.take(element["..."], 2, resolved);
      if (disclosure === undefined) continue;
      const disclosed = this.resolve(disclosure[1] as Json, depth);
      this.slots.set(disclosed, element["..."] as string);
      resolved.push(disclosed);
    }
    return resolved;
  }

  private resolveObject(object: JsonObject, depth: number): JsonObject {
    const { _sd: digests = [] } = object;
    if (!Array.isArray(digests)) refuse('"_sd" is not a list');
    const resolved: JsonObject = {};
    for (const name in object) {
      if (name === "__proto__") refuse("A claim has a name that no claim may have");
      if (name !== "_sd") resolved[name] = this.resolve(object[name] as Json, depth);
    }
    for (const digest of digests) {
      const disclosure = this.take(digest, 3, resolved);
      if (disclosure === undefined) continue;
      const [, name, value] = disclosure as [string, Json, Json];
      if (typeof name !== "string" || ["_sd", "...", "__proto__"].includes(name)) {
        refuse("A disclosure has a name that no claim may have");
      }
      if (Object.hasOwn(resolved, name)) refuse("A disclosure names a claim that is already there");
      resolved[name] = this.resolve(value, depth);
    }
    return resolved;
  }

  private take(digest: unknown, length: number, container: Json): Json[] | undefined {
    if (typeof digest !== "string") refuse("A digest is not text");
    if (this.seen.has(digest)) refuse("A digest is repeated");
    this.seen.add(digest);
    const disclosure = this.disclosures.get(digest);
    if (disclosure === undefined) this.incomplete.add(container);
    else if (disclosure.length !== length) refuse("A disclosure has the wrong form for its place");
    return disclosure;
  }
}

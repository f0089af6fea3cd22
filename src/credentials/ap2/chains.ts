import { formatTime, MAX_TIME, SECOND_MS } from "../../event/time.js";
import { flatMap } from "../../flat-map.js";
import { stop } from "./codes.js";
import { isOpenLink, type Link, readLink } from "./links.js";
import { type Kind, kindOf, type Mandate } from "./shapes.js";

const MAX_TOKENS = 4;
const MAX_TOKEN_LENGTH = 65_536;
const MAX_LINKS = 6;
/** How far a signer's clock may be ahead of ours. */
const LEEWAY_MS = 300 * SECOND_MS;
const HOP_TYPE = /^kb[+-]sd-jwt(\+kb)?$/;

/** From a root that an issuer signed, each link delegates to the signer of the next. */
export interface Chain {
  kind: Kind;
  links: readonly Link[];
  /** The first mandate, which is the person's own. */
  grant: Link<Mandate>;
  last: Link<Mandate>;
  isClosed: boolean;
}

/** Joins hops that came alone to their roots, drops repeats, and checks all of the structure but signatures. */
export function readChains(tokens: readonly string[]): Chain[] {
  if (tokens.length > MAX_TOKENS) stop("mandate.malformed", `More than ${MAX_TOKENS} mandates were presented`);
  const parts = [...new Set(tokens)].map(readToken);
  const rooted = parts.filter(([first]) => !isHop(first as Link));
  const joined = parts.map((part) => (rooted.includes(part) ? part : [...rootOf(part[0] as Link, rooted), ...part]));
  const startsWith = (whole: Link[], start: Link[]): boolean =>
    start.every(({ text }, index) => whole[index]?.text === text);
  return joined
    .toSorted((a, b) => b.length - a.length)
    .filter((links, index, all) => !all.slice(0, index).some((other) => startsWith(other, links)))
    .map(chainOf);
}

function readToken(token: string): Link[] {
  if (token.length > MAX_TOKEN_LENGTH)
    stop("mandate.malformed", `A chain is longer than ${MAX_TOKEN_LENGTH} characters`);
  const pieces = token.split("~~");
  checkLength(pieces);
  return pieces.map((piece, index) => readLink(index < pieces.length - 1 ? `${piece}~` : piece));
}

function checkLength({ length }: readonly unknown[]): void {
  if (length > MAX_LINKS) stop("mandate.malformed", `A chain has more than ${MAX_LINKS} links`);
}

function isHop({ jwt: { header }, claims }: Link): boolean {
  return hopTypeOf(header.typ) !== null || "sd_hash" in claims || "issuer_jwt_hash" in claims;
}

function hopTypeOf(typ: unknown): RegExpExecArray | null {
  return typeof typ === "string" ? HOP_TYPE.exec(typ) : null;
}

function rootOf(hop: Link, rooted: readonly Link[][]): Link[] {
  const candidates = rooted.filter((links) => follows(hop, links.at(-1) as Link));
  // With "issuer_jwt_hash", a hop follows each mandate under one signature.
  const suits = ({ mandate }: Link): boolean => !mandate || !hop.mandate || kindOf(mandate) === kindOf(hop.mandate);
  return (
    candidates.find((links) => links.every(suits)) ??
    stop("mandate.chain_broken", "A hop came without the mandate or credential that it continues")
  );
}

function follows({ claims: { sd_hash, issuer_jwt_hash } }: Link, previous: Link): boolean {
  if (sd_hash === undefined) return issuer_jwt_hash === previous.hashOf(previous.compact);
  return issuer_jwt_hash === undefined && sd_hash === previous.hashOf(previous.text);
}

function chainOf(links: Link[]): Chain {
  checkLength(links);
  const [root, ...hops] = links as [Link, ...Link[]];
  const { typ = "sd-jwt" } = root.jwt.header;
  if (typeof typ !== "string" || !typ.endsWith("sd-jwt"))
    stop("mandate.chain_broken", `The root's "typ" is no SD-JWT's`);
  for (const [index, hop] of hops.entries()) checkHop(hop, links[index] as Link);
  const mandates = links.filter((link): link is Link<Mandate> => link.mandate !== undefined);
  const [grant, last] = [mandates[0], mandates.at(-1)];
  if (grant === undefined || last === undefined) stop("mandate.not_closed", "A credential came without a mandate");
  const kind = kindOf(grant.mandate);
  if (mandates.some(({ mandate }) => kindOf(mandate) !== kind)) {
    stop("mandate.chain_broken", "A chain mixes checkout and payment mandates");
  }
  const isClosed = !isOpenLink(last);
  if (isClosed && "cnf" in last.mandate) stop("mandate.chain_broken", 'A closed mandate must have no "cnf"');
  return { kind, links, grant, last, isClosed };
}

function checkHop(hop: Link, previous: Link): void {
  const broken = (detail: string): never => stop("mandate.chain_broken", detail);
  if (previous.delegate === undefined) broken("A hop follows a closed mandate");
  if (hop.mandate === undefined) broken("A hop holds no mandate");
  const [type, delegates] = [hopTypeOf(hop.jwt.header.typ), isOpenLink(hop)];
  if (type === null || (type[1] !== undefined) !== delegates) {
    broken(
      `The "typ" of a hop with ${delegates ? "an open mandate must be kb+sd-jwt+kb" : "a closed mandate must be kb+sd-jwt"}`,
    );
  }
  const { iat, aud, nonce } = hop.claims;
  if (iat === undefined || !(typeof aud === "string" || Array.isArray(aud)) || typeof nonce !== "string" || !nonce) {
    broken('A hop needs "iat", "aud" and "nonce"');
  }
  if (!follows(hop, previous)) broken('A hop needs one of "sd_hash" and "issuer_jwt_hash", made of the link before it');
}

/** Checks the times of every JWT and of the mandate within it. Returns when the first of them expires. */
export function checkTimes(chains: readonly Chain[], now: number): number | undefined {
  let expiresAt: number | undefined;
  for (const { claims, mandate } of flatMap(chains, ({ links }) => links)) {
    for (const holder of mandate === undefined ? [claims] : [claims, mandate]) {
      const end = timeIn(holder, "exp");
      if (end !== undefined && now >= end) stop("mandate.expired", `The mandate expired at ${formatTime(end)}`);
      const start = Math.max(timeIn(holder, "nbf") ?? 0, timeIn(holder, "iat") ?? 0);
      if (start > now + LEEWAY_MS)
        stop("mandate.not_yet_valid", `The mandate is not valid before ${formatTime(start)}`);
      if (end !== undefined) expiresAt = Math.min(end, expiresAt ?? end);
    }
  }
  return expiresAt;
}

function timeIn(holder: object, name: string): number | undefined {
  const seconds: unknown = Reflect.get(holder, name);
  if (seconds === undefined) return undefined;
  if (typeof seconds === "number" && seconds >= 0 && seconds * SECOND_MS <= MAX_TIME) return seconds * SECOND_MS;
  stop("mandate.malformed", `"${name}" must be seconds since 1970`);
}

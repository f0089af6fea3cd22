import { quote } from "../../errors.js";
import { KIB } from "../../http/body.js";
import type { Issuer } from "../anchors/issuers.js";
import { type Jwt, readJwt } from "../keys/jws.js";
import type { Inquiry } from "../verify/inquiry.js";
import { stopped } from "./checks.js";

export const MAX_TOKEN_LENGTH = 16 * KIB;

const SCHEME = /^\s*(bearer|dpop)(?:\s|$)/i;
const TOKEN68 = /^[\w.~+/-]+=*$/;
const LOOKS_LIKE_JWT = /^eyJ[^.]*\.[^.]*\.[^.]*$/;

/** An access token as it came, of which nothing is checked yet. */
export interface Presented {
  scheme: "bearer" | "dpop";
  text: string;
  /** Undefined if it is opaque. */
  jwt: Jwt | undefined;
}

/** Undefined if there is none, or only a bearer token that may be the shop's own. */
export function findToken({ request: { headers }, policy, trusted }: Inquiry): Presented | undefined {
  const lines = headers.get("authorization") ?? [];
  const tokens = lines.flatMap(readLine);
  const isOurs = ({ scheme, jwt }: Presented): boolean =>
    scheme === "dpop" || (jwt !== undefined && issuerNamed(trusted.issuers, jwt.claims.iss) !== undefined);
  if (!policy.requiredLayers.includes("token") && !headers.has("dpop") && !tokens.some(isOurs)) return undefined;
  if (lines.length > 1) throw stopped("token.malformed", "There is more than one Authorization header");
  const [token] = tokens;
  if (token === undefined) throw stopped("token.missing", "No Authorization header has the scheme DPoP or Bearer");
  const { text, jwt } = token;
  if (text.length > MAX_TOKEN_LENGTH || !TOKEN68.test(text)) {
    throw stopped("token.malformed", `It is not one token of up to ${MAX_TOKEN_LENGTH} characters`);
  }
  if (jwt === undefined && LOOKS_LIKE_JWT.test(text)) throw stopped("token.malformed", "It is not a readable JWT");
  return token;
}

function readLine(line: string): Presented[] {
  const [head, scheme] = SCHEME.exec(line) ?? [];
  if (head === undefined) return [];
  const text = line.slice(head.length).trim();
  const jwt = text.length <= MAX_TOKEN_LENGTH && text.includes(".") ? readJwt(text) : undefined;
  return [{ scheme: scheme?.toLowerCase() as Presented["scheme"], text, jwt }];
}

function issuerNamed(issuers: readonly Issuer[], name: unknown): Issuer | undefined {
  return issuers.find(({ config }) => config.kind === "oauth" && config.issuer === name);
}

/** It never guesses between issuers, since the wrong one would learn a token that it could spend. */
export function issuerOfToken({ jwt }: Presented, { trusted: { issuers }, body }: Inquiry): Issuer {
  const expected = body.oauth?.issuer ?? undefined;
  if (jwt !== undefined) {
    const { iss } = jwt.claims;
    const issuer = (expected ?? iss) === iss ? issuerNamed(issuers, iss) : undefined;
    if (issuer !== undefined) return issuer;
    const why = typeof iss === "string" ? `The issuer ${quote(iss)} is not trusted here` : "The token names no issuer";
    throw stopped("token.issuer_untrusted", why);
  }
  const [issuer, another] = issuers.filter(
    ({ config }) => config.introspection !== undefined && (expected ?? config.issuer) === config.issuer,
  );
  if (another !== undefined) {
    throw stopped("token.issuer_ambiguous", 'Several issuers take opaque tokens, and "oauth.issuer" names none');
  }
  if (issuer !== undefined) return issuer;
  const which = expected === undefined ? "" : ` named ${quote(expected)}`;
  throw stopped("token.issuer_untrusted", `The token is opaque, and no issuer${which} has introspection`);
}

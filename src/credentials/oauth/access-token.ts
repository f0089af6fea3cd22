import { FIELDS } from "../../event/fields.js";
import { isObject, type Json, type JsonObject } from "../../event/json.js";
import { formatTime, MAX_TIME, SECOND_MS } from "../../event/time.js";
import { type Issuer, issuerKeys } from "../anchors/issuers.js";
import type { Check, Stopped } from "../checks.js";
import { type Jwt, verifyJwt } from "../keys/jws.js";
import { isAllowedAlgorithm } from "../keys/signatures.js";
import type { Inquiry } from "../verify/inquiry.js";
import { check, stopped } from "./checks.js";
import { introspect } from "./introspection.js";
import type { Presented } from "./presented.js";

const ACCESS_TOKEN_TYPE = /^(application\/)?at\+jwt$/i;
const ACCESS_TOKEN_KIND = /^(bearer|dpop|access|access_token)$/i;

/** A token that its issuer stands behind, for this merchant and at this time. */
export interface AccessToken {
  claims: JsonObject;
  /** What the issuer answered, if it did. */
  introspection: JsonObject | undefined;
  subject: string | undefined;
  client: string | undefined;
  issuedAt: number | undefined;
  expiresAt: number | undefined;
  /** The thumbprint of the key that it is bound to. */
  jkt: string | undefined;
}

/** @param checks gets those that do not stop it */
export async function checkAccessToken(
  { text, jwt }: Presented,
  issuer: Issuer,
  inquiry: Inquiry,
  checks: Check[],
): Promise<AccessToken> {
  const { introspection: endpoint } = issuer.config;
  const signed = jwt && (await checkSignature(jwt, issuer, inquiry));
  if (signed !== undefined) checks.push(check("token.signature_valid"));
  // What the signed claims refuse needs no call.
  const token = signed && readClaims(signed, issuer, inquiry);
  if (endpoint === undefined) return token as AccessToken;

  const { answer, trouble, isRefused } = await introspect(text, endpoint, inquiry.credentials);
  if (answer === undefined) {
    if (token === undefined) throw isRefused ? stopped("token.inactive", trouble) : unvouched(trouble);
    checks.push(check("token.issuer_unreachable", trouble));
    return token;
  }
  if (!answer.active) throw stopped("token.inactive", "Its issuer says that the token is not active");
  checks.push(check("token.active"));
  checkAnswer(answer, issuer);
  if (token === undefined) return { ...readClaims(answer, issuer, inquiry), introspection: answer };
  // The issuer may have narrowed the grant since it signed.
  const authorization_details = answer.authorization_details ?? token.claims.authorization_details ?? null;
  return { ...token, claims: { ...answer, ...token.claims, authorization_details }, introspection: answer };
}

/** Gives the claims, or undefined if only introspection can vouch for the token. */
async function checkSignature(jwt: Jwt, issuer: Issuer, inquiry: Inquiry): Promise<JsonObject | undefined> {
  const { typ, alg, kid } = jwt.header;
  if (typeof typ !== "string" || !ACCESS_TOKEN_TYPE.test(typ)) {
    throw stopped("token.wrong_type", 'Its "typ" is not at+jwt, so it is no access token');
  }
  if (!isAllowedAlgorithm(alg)) throw stopped("token.alg_not_allowed", 'Its "alg" is not an allowed, asymmetric one');
  if (jwt.claims.exp === undefined) throw stopped("token.malformed", 'It has no "exp"');
  const { jwks_uri, introspection } = issuer.config;
  if (issuer.keys.length === 0 && jwks_uri === undefined) return undefined;
  const { keys, trouble } = await issuerKeys(issuer, kid, inquiry.credentials.documents);
  const key = keys.find((each) => verifyJwt(jwt, each));
  if (key !== undefined) {
    if (inquiry.trusted.refuses(key)) throw stopped("token.test_key", "It is signed with a published test key");
    return jwt.claims;
  }
  if (trouble === undefined) throw stopped("token.signature_invalid", "No key of its issuer signed it");
  if (introspection === undefined) throw unvouched(`The issuer's key set ${trouble}`);
  return undefined;
}

/** Whoever reviews the payment must know what an approval rests on. */
function unvouched(trouble: string): Stopped {
  return stopped("token.issuer_unreachable", `${trouble}, so anyone may have made the token, and no limit was checked`);
}

/** An issuer also calls its refresh tokens active. */
function checkAnswer({ iss, token_type, token_use }: JsonObject, { config }: Issuer): void {
  if ((iss ?? config.issuer) !== config.issuer) {
    throw stopped("token.issuer_untrusted", "The introspection response names another issuer");
  }
  if (![token_type, token_use].every((kind = null) => kind === null || isAccessTokenKind(kind))) {
    throw stopped("token.wrong_type", "Its issuer says that it is no access token");
  }
}

function isAccessTokenKind(kind: Json): boolean {
  return typeof kind === "string" && ACCESS_TOKEN_KIND.test(kind);
}

function readClaims(claims: JsonObject, { config: { audience } }: Issuer, { request, policy }: Inquiry): AccessToken {
  const [subject, client] = [nameIn(claims, "sub"), nameIn(claims, "client_id")];
  if ((subject ?? client) === undefined) throw stopped("token.malformed", 'It has neither "sub" nor "client_id"');
  const [issuedAt, startsAt, expiresAt] = ["iat", "nbf", "exp"].map((name) => timeIn(claims, name));
  const { url, receivedAt } = request;
  const accepted = audience === undefined ? [url.origin, `${url.origin}/`, url.origin + url.pathname] : [audience];
  if (![claims.aud].flat().some((each) => accepted.includes(each as string))) {
    throw stopped("token.audience_mismatch", `Its "aud" does not name ${accepted[0]}`);
  }
  if (expiresAt !== undefined && receivedAt >= expiresAt) {
    throw stopped("token.expired", `It ended at ${formatTime(expiresAt)}`);
  }
  const validFrom = Math.max(issuedAt ?? 0, startsAt ?? 0);
  if (validFrom > receivedAt + policy.maxSkewMs) {
    throw stopped("token.not_yet_valid", `It starts at ${formatTime(validFrom)}`);
  }
  return { claims, introspection: undefined, subject, client, issuedAt, expiresAt, jkt: bindingOf(claims) };
}

function bindingOf({ cnf = null, token_type: type }: JsonObject): string | undefined {
  if (cnf === null && !(typeof type === "string" && type.toLowerCase() === "dpop")) return undefined;
  if (isObject(cnf) && typeof cnf.jkt === "string" && Object.keys(cnf).length === 1) return cnf.jkt;
  throw stopped("token.binding_unsupported", 'It is bound to its holder by something other than "cnf.jkt"');
}

function nameIn(claims: JsonObject, member: string): string | undefined {
  const value = claims[member] ?? undefined;
  if (value === undefined || FIELDS.user.read(value) !== null) return value as string | undefined;
  throw stopped("token.malformed", `Its "${member}" is not ${FIELDS.user.expected}`);
}

function timeIn(claims: JsonObject, member: string): number | undefined {
  const time = numericDate(claims[member]);
  if (time !== undefined || claims[member] === undefined) return time;
  throw stopped("token.malformed", `Its "${member}" is not a time in seconds`);
}

/** In milliseconds. */
export function numericDate(seconds: unknown): number | undefined {
  const time = typeof seconds === "number" ? Math.floor(seconds * SECOND_MS) : -1;
  return time >= 0 && time <= MAX_TIME ? time : undefined;
}

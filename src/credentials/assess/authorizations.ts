import { hash } from "node:crypto";
import type { JsonObject } from "../../event/json.js";
import { SECOND_MS } from "../../event/time.js";
import { issuerKeys } from "../anchors/issuers.js";
import { canonicalJson } from "../canonical.js";
import type { Check } from "../checks.js";
import { digestOf } from "../digest.js";
import type { Surroundings } from "../identity/signers.js";
import { type Jwt, readJwt, verifyJwt } from "../keys/jws.js";
import { readKeySet } from "../keys/public-key.js";
import { contentCheck } from "./checks.js";
import { valueAt } from "./terms.js";

/** The signed member of each AP2 v0.1 mandate, what it signs, and the claim that holds the hash. */
const AUTHORIZATIONS = {
  CartMandate: ["merchant_authorization", "contents", "cart_hash", "content.merchant_authorized"],
  PaymentMandate: ["user_authorization", "payment_mandate_contents", "transaction_data", "content.user_authorized"],
} as const;

/**
 * Undefined if the mandate has none. One that cannot be checked counts as absent, which gains its sender nothing,
 * since even a valid one carries no right to spend.
 */
export async function checkAuthorization(
  type: string,
  content: JsonObject,
  around: Surroundings,
): Promise<Check | undefined> {
  if (type !== "CartMandate" && type !== "PaymentMandate") return undefined;
  const [member, part, claim, passed] = AUTHORIZATIONS[type];
  const token = content[member] ?? undefined;
  if (token === undefined) return undefined;
  const pieces = typeof token === "string" ? token.split("~") : [];
  const issued = readJwt(pieces[0] ?? "");
  if (issued === undefined) return contentCheck("content.authorization_unchecked", `The ${member} is not a JWT`);
  const trouble = await checkIssuer(issued, member, around);
  if (trouble !== undefined) return trouble;

  const signer = pieces.length === 1 ? issued : keyBindingOf(issued, pieces, around);
  if (signer === undefined) {
    return contentCheck("content.authorization_signature", `The ${member} has no valid key binding`);
  }
  const hasExpired = ({ claims: { exp } }: Jwt): boolean =>
    exp !== undefined && !(typeof exp === "number" && exp * SECOND_MS > around.now);
  if ([issued, signer].some(hasExpired))
    return contentCheck("content.authorization_expired", `The ${member} has expired`);
  // AP2 v0.1 names neither the canonical form nor the encoding.
  const digest = hash("sha256", canonicalJson(content[part]) as string, "buffer");
  const stated = [signer.claims[claim]].flat();
  return stated.includes(digest.toString("base64url")) || stated.includes(digest.toString("hex"))
    ? contentCheck(passed)
    : contentCheck("content.authorization_hash", `The ${member} does not hold the hash of "${part}"`);
}

async function checkIssuer(jwt: Jwt, member: string, { trusted, documents }: Surroundings): Promise<Check | undefined> {
  const { iss } = jwt.claims;
  const issuers = trusted.issuers.filter(({ config }) => config.kind === "mandate" && (config.issuer ?? iss) === iss);
  const sets = await Promise.all(issuers.map((issuer) => issuerKeys(issuer, jwt.header.kid, documents)));
  if (sets.some(({ keys }) => keys.some((key) => !trusted.refuses(key) && verifyJwt(jwt, key)))) return undefined;
  // An issuer without a name is only tried, since the token may well be somebody else's.
  const named = sets.filter((_, index) => issuers[index]?.config.issuer !== undefined);
  if (named.length === 0)
    return contentCheck("content.authorization_unchecked", `No trusted issuer made the ${member}`);
  const { trouble } = named.find((set) => set.trouble !== undefined) ?? {};
  return trouble === undefined
    ? contentCheck("content.authorization_signature", `The ${member} is not signed by the issuer that it names`)
    : contentCheck("content.issuer_unreachable", `The issuer's key set ${trouble}`);
}

/** The last piece of an SD-JWT, if the credential's holder signed it over the rest. */
function keyBindingOf(issued: Jwt, pieces: readonly string[], { trusted }: Surroundings): Jwt | undefined {
  const binding = readJwt(pieces.at(-1) as string);
  const [holder] = readKeySet([valueAt(issued.claims, "cnf.jwk")]);
  if (binding === undefined || holder === undefined || trusted.refuses(holder)) return undefined;
  const isOverRest = binding.claims.sd_hash === digestOf(`${pieces.slice(0, -1).join("~")}~`);
  return isOverRest && verifyJwt(binding, holder) ? binding : undefined;
}

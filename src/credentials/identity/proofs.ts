import { MAX_ID_LENGTH } from "../../event/fields.js";
import { MINUTE_MS, SECOND_MS } from "../../event/time.js";
import { DEFAULT_ORGANIZATION } from "../../organizations/registry.js";
import { issuerKeys } from "../anchors/issuers.js";
import { keyOf } from "../digest.js";
import { type Jwt, readJwt, verifyJwt } from "../keys/jws.js";
import type { PublicKey } from "../keys/public-key.js";
import { isAllowedAlgorithm } from "../keys/signatures.js";
import { identityCheck, stop } from "./checks.js";
import { type Proven, proveSigner, refuseTestKey, registeredAs, type Surroundings } from "./signers.js";

export const PROOF_TYPE = "assay-proof+jwt";
const MAX_PROOF_AGE_MS = 5 * MINUTE_MS;
const SKEW_MS = MINUTE_MS;
const SPIFFE_ID = /^spiffe:\/\/([a-z\d._-]{1,255})(?:\/(?!\.\.?(?:\/|$))[\w.-]+)+$/;
const MAX_SPIFFE_ID_LENGTH = 2048;

export interface Binding {
  audience: string;
  organization: string;
  mandateHash: string;
  /** The key that the mandate names. */
  key: PublicKey | undefined;
}

/** A short-lived JWS by which an agent shows that it holds its key, to us and for one mandate. */
export async function checkProof(compact: string, binding: Binding, around: Surroundings): Promise<Proven> {
  const jwt = readJwt(compact);
  if (jwt?.header.typ !== PROOF_TYPE) stop("identity.malformed", `The proof must be a JWS of the type ${PROOF_TYPE}`);
  const { iat, mandate_hash, org = DEFAULT_ORGANIZATION } = jwt.claims;
  if (typeof iat !== "number") stop("identity.malformed", 'The proof has no "iat"');
  checkAudienceAndTime("proof", jwt, binding.audience, around.now);
  checkOrganization("proof", org, binding);
  const ageMs = around.now - iat * SECOND_MS;
  if (ageMs > MAX_PROOF_AGE_MS || ageMs < -SKEW_MS) {
    stop("identity.expired", "The proof was not made within the last five minutes");
  }
  if (mandate_hash !== binding.mandateHash) {
    stop("identity.other_mandate", `The proof is not for this mandate, whose hash is ${binding.mandateHash}`);
  }
  return proveSigner(jwt, binding.key, around);
}

/** A mandate travels, so it need name no receiver. One that does must name us or its payee. */
export async function checkSignedMandate(
  jwt: Jwt,
  payee: string | undefined,
  binding: Binding,
  around: Surroundings,
): Promise<Proven> {
  const { aud = binding.audience, org = binding.organization } = jwt.claims;
  if (![aud].flat().some((each) => each === binding.audience || each === payee)) {
    stop("identity.audience", `The mandate is neither for the audience ${binding.audience} nor for its payee`);
  }
  checkOrganization("mandate", org, binding);
  return proveSigner(jwt, binding.key, around);
}

/** A SPIFFE JWT-SVID. It is a bearer token, so only its audience and its lifetime bind it. */
export async function checkSvid(compact: string, { trusted, documents, now }: Surroundings): Promise<Proven> {
  const jwt = readJwt(compact) ?? stop("identity.malformed", "The SVID is not a JWT");
  const { typ = "JWT", alg, kid } = jwt.header;
  const { sub, exp } = jwt.claims;
  const id = typeof sub === "string" && sub.length <= MAX_SPIFFE_ID_LENGTH ? sub : "";
  const domain = SPIFFE_ID.exec(id)?.[1] ?? stop("identity.malformed", "The SVID's subject is not a SPIFFE ID");
  if ((typ !== "JWT" && typ !== "JOSE") || exp === undefined) {
    stop("identity.malformed", 'An SVID needs "exp", and its type is JWT or JOSE');
  }
  if (!isAllowedAlgorithm(alg)) stop("identity.algorithm", "The SVID's algorithm is not allowed");
  const issuer = trusted.issuers.find(({ config }) => config.kind === "spiffe" && config.issuer === domain);
  if (issuer === undefined) stop("identity.trust_domain", `The trust domain ${domain} is not trusted`);
  checkAudienceAndTime("SVID", jwt, issuer.config.audience as string, now);
  const { keys, trouble } = await issuerKeys(issuer, kid, documents);
  const key = keys.find((each) => verifyJwt(jwt, each));
  if (key === undefined && trouble !== undefined) stop("identity.unreachable", `The trust bundle ${trouble}`);
  if (key === undefined) stop("identity.signature", "No key of the trust domain signed the SVID");
  refuseTestKey(trusted, key);
  const agent = await registeredAs(trusted, [id]);
  const stranger = id.length <= MAX_ID_LENGTH ? id : `spiffe:${keyOf(id)}`;
  return {
    checks: [identityCheck("identity.svid_valid")],
    identity: agent ? { proof: "registered", agent } : { proof: "self_asserted", agent: stranger },
    names: [id],
    evidence: { spiffe_id: id, issuer: issuer.id },
  };
}

/** All of a server's organizations have one audience. */
function checkOrganization(noun: string, named: unknown, { organization }: Binding): void {
  if (named !== organization) stop("identity.audience", `The ${noun}'s "org" must be ${organization}`);
}

function checkAudienceAndTime(noun: string, { claims }: Jwt, audience: string, now: number): void {
  const { aud, exp = Number.POSITIVE_INFINITY, nbf = 0 } = claims;
  if (typeof exp !== "number" || typeof nbf !== "number")
    stop("identity.malformed", `The ${noun} has an improper time`);
  if (![aud].flat().includes(audience)) stop("identity.audience", `The ${noun} is not for the audience ${audience}`);
  if (exp * SECOND_MS <= now) stop("identity.expired", `The ${noun} has expired`);
  if (nbf * SECOND_MS > now + SKEW_MS) stop("identity.expired", `The ${noun} is not valid yet`);
}

import { protectObject } from "../../event/card-number.js";
import { FIELDS } from "../../event/fields.js";
import { MINUTE_MS } from "../../event/time.js";
import type { Issuer } from "../anchors/issuers.js";
import { type Check, Stopped } from "../checks.js";
import { digestOf, keyOf } from "../digest.js";
import { type Finding, type Identity, identityOfKey } from "../findings.js";
import type { Inquiry } from "../verify/inquiry.js";
import { type AccessToken, checkAccessToken } from "./access-token.js";
import { check, stopped } from "./checks.js";
import { checkProof, isServerNonce, serverNonce } from "./dpop.js";
import { evidenceOf } from "./evidence.js";
import { findToken, issuerOfToken, type Presented } from "./presented.js";
import { bestFit, drawsOf, metadataOf } from "./purchase.js";
import { PURCHASE_TYPE, readPurchaseDetails } from "./purchase-details.js";

/** An OAuth access token, its DPoP proof and its `authorization_details`. */
export async function checkToken(inquiry: Inquiry): Promise<Finding | undefined> {
  const presented = findToken(inquiry);
  if (presented === undefined) return undefined;
  // It is filled step by step, so that a proof is used up even if a later check stops the layer.
  const finding: Finding = { checks: [] };
  try {
    await examine(presented, inquiry, finding);
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    finding.checks.push(error.check);
  }
  return finding;
}

async function examine(presented: Presented, inquiry: Inquiry, finding: Finding): Promise<void> {
  const { checks } = finding;
  const { cart, draft, request, organization, now } = inquiry;
  const isBearer = presented.scheme === "bearer";
  if (isBearer) checks.push(check("token.bearer", "Whoever has a copy of the token can use it"));
  const issuer = issuerOfToken(presented, inquiry);
  const digest = digestOf(presented.text);
  if (isBearer && (issuer.config.require_dpop || request.headers.has("dpop"))) {
    const why = issuer.config.require_dpop ? "This issuer's tokens" : "Tokens that come with a proof";
    throw stopped("token.dpop_required", `${why} must have the scheme DPoP`);
  }
  // The proof comes first, so that a request without a sound one costs the issuer nothing.
  const thumbprint = isBearer ? undefined : checkPossession(digest, issuer, inquiry, finding);
  // Before the token too, so that a revoked key is refused even while the issuer cannot be reached.
  const holder = thumbprint === undefined ? undefined : await holderOf(thumbprint, inquiry);
  // So that a registered agent's status holds then as well.
  if (holder?.proof === "registered") finding.identity = holder;
  const token = await checkAccessToken(presented, issuer, inquiry, checks);
  if (token.jkt !== thumbprint) {
    throw isBearer
      ? stopped("token.dpop_required", "The token is bound to a key, and came as a bearer token")
      : stopped("token.dpop_key_mismatch", "The token is not bound to the proof's key");
  }
  if (!isBearer) checks.push(check("token.dpop_valid"));
  const name = issuer.config.issuer as string;
  const identity = holder?.proof === "registered" ? holder : identityOf(token, name);

  const { subject, client, issuedAt } = token;
  const entries = readPurchaseDetails(token.claims.authorization_details);
  const fit = bestFit(entries, inquiry);
  checks.push(...(fit?.checks ?? [withoutDetails(inquiry)]));
  const format = presented.jwt ? "jwt" : "opaque";
  const evidence = evidenceOf(token, { issuer: name, format, digest, checkedAt: now, entries, used: fit?.details });
  // A client that acts for itself is its token's subject.
  const isUser = draft.user === undefined && subject !== undefined && subject !== client;
  Object.assign(finding, {
    identity,
    attributes: client === undefined ? {} : { agent_platform: client },
    entities: isUser ? { user: FIELDS.user.read(subject) as string } : {},
    metadata: {
      ...(issuedAt !== undefined && {
        agent_token_age_minutes: String(Math.max(0, Math.floor((now - issuedAt) / MINUTE_MS))),
      }),
      ...(fit && metadataOf(fit.details, inquiry)),
    },
    evidence: protectObject(evidence, organization.surroundings.vault.token),
    ...(fit && {
      authority: "token",
      expiresAt: token.expiresAt,
      draws: cart ? drawsOf(fit.details, name, subject ?? (client as string), cart) : [],
    }),
  } satisfies Partial<Finding>);
}

/** Gives the thumbprint of the key that the agent holds. */
function checkPossession(tokenDigest: string, { config }: Issuer, inquiry: Inquiry, finding: Finding): string {
  const { request, policy, trusted, organization, now } = inquiry;
  if (config.require_dpop_nonce) finding.headers = { "dpop-nonce": serverNonce(organization, now) };
  const { key, nonce, use } = checkProof(request, tokenDigest, policy.maxSkewMs);
  if (trusted.refuses(key)) throw stopped("token.test_key", "The proof is signed with a published test key");
  if (config.require_dpop_nonce && !isServerNonce(nonce, organization, now)) {
    finding.isHandshake = policy.mode !== "monitor";
    if (finding.isHandshake) throw stopped("token.dpop_nonce_required", "The proof must hold the current DPoP-Nonce");
    // A monitored agent is never sent back, so this request stands for the one that it would have sent next.
    finding.checks.push(check("token.dpop_nonce_skipped", "Standard mode would first have asked for a DPoP-Nonce"));
  }
  finding.nonces = [use];
  return key.thumbprint;
}

async function holderOf(thumbprint: string, { trusted }: Inquiry): Promise<Identity> {
  const holder = await identityOfKey(trusted, thumbprint, "oauth");
  if (holder === undefined) throw stopped("token.dpop_key_revoked", "The proof's key is revoked");
  return holder;
}

function identityOf({ jkt, client, subject }: AccessToken, issuer: string): Identity {
  // A client may make a new key for each token, which must not give it a clean history.
  return { proof: "oauth", agent: `oauth:${keyOf(issuer, client ?? "", subject ?? "")}`, thumbprint: jkt };
}

/** A token that grants no purchase still says who is calling, unless the merchant has nothing else to go by. */
function withoutDetails({ policy: { requiredLayers: required } }: Inquiry): Check {
  const isReliedOn = required.length === 0 || required.includes("token");
  const hasOther = required.includes("mandate") || required.includes("allowance");
  const detail = `The token has no "authorization_details" of the type ${PURCHASE_TYPE}`;
  return check(isReliedOn && !hasOther ? "token.details_missing" : "token.identity_only", detail);
}

import { MINUTE_MS, SECOND_MS } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import type { CredentialParts } from "../credentials.js";
import type { Presentation } from "../presentations.js";
import { type AssessEvidence, standingOf } from "./records.js";
import type { DECIDERS, Verdict } from "./schemas.js";

export const VERDICT_TYPE = "assay-verdict+jwt";
/** A verdict cannot be called back, so it is short-lived. */
const VERDICT_MS = 15 * MINUTE_MS;

export type Signers = Pick<CredentialParts, "credentials" | "signingKeys">;

export interface Ruled {
  decision: Verdict;
  by: (typeof DECIDERS)[number];
}

export interface SignedVerdict extends Ruled {
  jws: string;
  kid: string;
  expiresAt: number;
}

/** The `iss` of verdicts, and the `aud` of proofs. */
export function ownName({ credentials }: Pick<Signers, "credentials">): string {
  return credentials.settings.publicUrl ?? "assay";
}

export function signVerdict(
  signers: Signers,
  organization: Organization,
  { event, decision, evidence }: Presentation<AssessEvidence>,
  ruled: Ruled,
  now: number,
): SignedVerdict {
  const { signingKeys } = signers;
  const { mandate, agent, a2a, livemode } = evidence;
  const identity = standingOf(evidence);
  const [issuer, subject] = [ownName(signers), agent?.id as string];
  const deadline = ruled.decision === "approve" && mandate.expires_at ? Date.parse(mandate.expires_at) : Infinity;
  const exp = Math.floor(Math.min(now + VERDICT_MS, deadline) / SECOND_MS);
  const jws = signingKeys.sign(VERDICT_TYPE, {
    iss: issuer,
    // Readers of risk_data know "iss" and "sub" by their long names.
    issuer,
    // The keys are the server's, so a receiver must be able to tell whose policy spoke.
    org: organization.id,
    ...(identity === "registered" && { sub: subject, subject }),
    jti: event.id,
    iat: Math.floor(now / SECOND_MS),
    exp,
    decision: ruled.decision,
    decided_by: ruled.by,
    score: decision.score,
    policy_version: decision.policy.version,
    identity,
    livemode,
    mandate_id: mandate.id,
    mandate_type: mandate.type,
    mandate_hash: mandate.content_hash,
    amount: mandate.amount,
    currency: mandate.currency,
    payee: mandate.payee,
    ...(a2a && { a2a }),
  });
  return { ...ruled, jws, kid: signingKeys.current.kid, expiresAt: exp * SECOND_MS };
}

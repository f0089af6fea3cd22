import { ownReasons } from "../../agents/payments.js";
import { formatTime } from "../../event/time.js";
import type { TrustTier } from "../../language/registered.js";
import type { Credentials } from "../credentials.js";
import { JWKS_PATH } from "../signing-key-routes.js";
import { type Assessment, standingOf, verdictOf } from "./records.js";
import { type AssessmentJson, KIND } from "./schemas.js";
import { type Concern, checksOfAssessment, concernsOf, confidencesOf } from "./signals.js";

/** @param agent the one whose own key is asking, which is not shown what the rules say */
export function presentAssessment(assessment: Assessment, { settings }: Credentials, agent?: string): AssessmentJson {
  const { event, decision, facts, evidence, audit, refinement } = assessment;
  const { decision: verdict, by, jws, kid, expiresAt } = verdictOf(assessment);
  const concerns = concernsOf(assessment, agent === undefined ? decision.reasons : ownReasons(decision));
  const objections = concerns.filter(({ severity }, index) => index === 0 || severity !== "low");
  if (by !== "policy" && verdict === "deny") objections.unshift(rejectionBy(by));
  const approval = by === "policy" ? "approved" : `approved_by_${by}`;
  const identity = standingOf(evidence);
  return {
    object: "assessment",
    id: event.id,
    created: formatTime(assessment.receivedAt),
    livemode: evidence.livemode,
    kind: KIND,
    outcome: {
      decision: verdict,
      risk_level: verdict === "deny" ? "highest" : levelOf(concerns),
      risk_score: decision.score,
      reason: verdict === "approve" ? approval : (objections[0]?.type ?? "risk_rule"),
      policy_version: decision.policy.version,
      decided_by: by,
    },
    confidences: confidencesOf(assessment, concerns),
    signals: concerns.map(({ category, type, severity }) => ({ category, type, severity })),
    rejection_reasons:
      verdict === "approve"
        ? []
        : objections.map(({ type, category, description }) => ({ key: type, category, description })),
    risk_payload: {
      jws,
      kid,
      alg: "EdDSA",
      verify_url: `${settings.publicUrl ?? ""}${JWKS_PATH}`,
      expires_at: formatTime(expiresAt),
    },
    // The chain is not sealed, so no entry is anchored.
    audit: { entry_id: `ae_${audit.hash}`, sequence: audit.position, status: "pending" },
    refinement: refinement && { status: refinement },
    agent:
      identity === "registered"
        ? {
            id: event.agent as string,
            trust_score: facts.registered?.agent_trust_score as number,
            risk_tier: facts.registered?.agent_trust_tier as TrustTier,
          }
        : null,
    latency_ms: assessment.latencyMs,
    identity,
    mandate: evidence.mandate,
    checks: checksOfAssessment(assessment).map(({ code, result, detail }) => ({
      code,
      result,
      ...(detail !== undefined && { detail }),
    })),
    a2a: evidence.a2a,
  };
}

function levelOf(concerns: readonly Concern[]): AssessmentJson["outcome"]["risk_level"] {
  if (concerns.some(({ severity }) => severity === "high")) return "highest";
  return concerns.some(({ severity }) => severity === "medium") ? "elevated" : "normal";
}

function rejectionBy(by: "person" | "model"): Concern {
  return { category: "policy", type: `rejected_by_${by}`, severity: "high", description: `A ${by} rejected its hold` };
}

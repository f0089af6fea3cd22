import { UNPROVEN } from "../../agents/warrant.js";
import type { Decision, Reason } from "../../engine/decision.js";
import { type Check, worstOf } from "../checks.js";
import type { Assessment } from "./records.js";
import type { AssessmentJson } from "./schemas.js";

type Signal = AssessmentJson["signals"][number];

export interface Concern extends Signal {
  description: string;
}

const SEVERITY_OF = { fail: "high", indeterminate: "medium", skipped: "low", pass: "low" } as const;
const BY_ACTION = { block: "high", review: "medium", challenge: "medium", allow: "low" } as const;
/** The words by which a reason's code tells that it is about who gets the money. */
const OF_RECIPIENT = /merchant|payee|seller|recipient|address/;
const OF_AGENT = /^(agent_(suspended|revoked)|unknown_agent|wrong_agent|low_trust)$/;
const IDENTITY_CONFIDENCE = {
  registered: 1,
  mandate: 0.75,
  oauth: 0.75,
  directory: 0.5,
  self_asserted: 0.25,
  anonymous: 0,
};

export function checksOfAssessment({ facts }: Assessment): Check[] {
  return facts.credentials?.checks ?? [];
}

/** The checks that did not pass and the decision's reasons, with what decided first. */
export function concernsOf(assessment: Assessment, reasons: readonly Reason[]): Concern[] {
  const { decision, facts } = assessment;
  const checks = checksOfAssessment(assessment).filter(({ result }) => result !== "pass");
  const ofChecks = checks.map(({ layer, code, result, detail = code }): Concern => {
    const category = layer === "identity" ? "identity" : "mandate";
    return { category, type: code, severity: SEVERITY_OF[result], description: detail };
  });
  // The reason that stands for a check would tell of it twice.
  const echo = checks.some(({ code }) => code === facts.ruling?.check) ? facts.ruling?.code : UNPROVEN;
  const ofReasons = reasons
    .filter(({ code, points }) => points !== 0 || code !== echo)
    .map((each) => concernOf(each, decision));
  const isByUnnamedRule = decision.action !== "allow" && decision.rule !== undefined && reasons[0]?.points !== 0;
  if (isByUnnamedRule) {
    const description = `A rule of the policy decided, at a score of ${decision.score}`;
    ofReasons.unshift(concernOf({ code: "risk_rule", points: 0, detail: description }, decision));
  }
  const deciding = ofChecks.find(({ type }) => type === decision.check) ?? ofReasons[0];
  return [...new Set([deciding ?? [], ...ofChecks, ...ofReasons].flat())];
}

function concernOf({ code, points, detail }: Reason, { action }: Decision): Concern {
  const usual = points === 0 ? "policy" : "behavior";
  const category = OF_RECIPIENT.test(code) ? "recipient" : OF_AGENT.test(code) ? "identity" : usual;
  const byPoints = points >= 70 ? "high" : points >= 40 ? "medium" : "low";
  return { category, type: code, severity: points === 0 ? BY_ACTION[action] : byPoints, description: detail };
}

/** Each is 1 where nothing speaks against it. They grade the evidence, and are not probabilities. */
export function confidencesOf(assessment: Assessment, concerns: readonly Concern[]): AssessmentJson["confidences"] {
  const { evidence, decision } = assessment;
  const checks = checksOfAssessment(assessment);
  const mandate = worstOf(checks.filter(({ layer }) => layer !== "identity"));
  const left = (category: Signal["category"]): number => {
    const severities = concerns.filter((each) => each.category === category).map(({ severity }) => severity);
    return severities.includes("high") ? 0 : severities.includes("medium") ? 0.5 : 1;
  };
  const lessPoints = (points: number): number => Math.round(100 - Math.min(100, Math.max(0, points))) / 100;
  const ofRecipient = decision.reasons.filter(({ code }) => OF_RECIPIENT.test(code));
  return {
    agent_identity: left("identity") === 0 ? 0 : IDENTITY_CONFIDENCE[evidence.agent?.proof ?? "anonymous"],
    mandate_validity: mandate === "fail" ? 0 : mandate === "indeterminate" ? 0.25 : backingOf(assessment),
    policy_adherence: left("policy"),
    behavioral_risk: Math.min(decision.degraded ? 0.5 : 1, lessPoints(decision.score)),
    recipient_risk: Math.min(
      evidence.mandate.payee === null ? 0.5 : 1,
      left("recipient"),
      lessPoints(ofRecipient.reduce((sum, { points }) => sum + points, 0)),
    ),
  };
}

function backingOf(assessment: Assessment): number {
  const { facts, evidence } = assessment;
  if (facts.registered?.payment_authority !== undefined) return 1;
  const isAuthorized = checksOfAssessment(assessment).some(({ code }) => code.endsWith("_authorized"));
  if (isAuthorized || "signature" in evidence.credentials) return 0.75;
  // What came signed and is still not backed has a signature that did not hold.
  return evidence.mandate.form === "json" ? 0.5 : 0;
}

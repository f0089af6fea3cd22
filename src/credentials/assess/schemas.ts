import { type Static, Type } from "@sinclair/typebox";
import { optional, textUpTo } from "../../compat/translating.js";
import { choice, closed, nullable, Time } from "../../http/schemas.js";
import { TRUST_TIERS } from "../../language/registered.js";
import { RESULTS } from "../checks.js";

export const KIND = "ap2_payment";
export const VERDICTS = ["approve", "review", "deny"] as const;
export const STANDINGS = ["registered", "self_asserted", "anonymous"] as const;
export const FORMS = ["json", "jws", "sd_jwt"] as const;
export const CATEGORIES = ["identity", "mandate", "policy", "behavior", "recipient"] as const;
export const SEVERITIES = ["low", "medium", "high"] as const;
export const REFINEMENTS = ["pending", "changed", "unchanged", "superseded", "failed"] as const;
export const DECIDERS = ["policy", "person", "model"] as const;
const MAX_TOKEN_LENGTH = 65_536;

const Text = Type.String();
const Id = textUpTo(256);
const anyObject = (description: string) => Type.Record(Type.String(), Type.Unknown(), { description });
const Mandate = Type.Union([anyObject("As JSON"), textUpTo(MAX_TOKEN_LENGTH)], {
  description: "an AP2 mandate: a JSON object, a compact JWS or an SD-JWT chain",
});
export const AgentCard = anyObject("an A2A Agent Card");

export const AssessRequest = closed({
  mandate: Mandate,
  kind: optional(Id),
  mandateType: optional(Id),
  a2a: optional(
    Type.Object({
      version: optional(Type.String({ maxLength: 32, description: "a version such as 1.0" })),
      task_id: optional(Id),
      context_id: optional(Id),
      agent_card: optional(AgentCard),
    }),
  ),
  idempotency_key: optional(Id),
  proof: optional(textUpTo(16_384)),
  svid: optional(textUpTo(16_384)),
  related_mandates: optional(
    Type.Array(textUpTo(MAX_TOKEN_LENGTH), { maxItems: 3, description: "a list of up to 3 SD-JWT chains" }),
  ),
  registered_mandate: optional(Id),
  event: optional(anyObject("an object of an event's fields, such as user, category and ip")),
});

const Confidence = Type.Number({ minimum: 0, maximum: 1 });
const TERMS = {
  amount: nullable(Type.String({ description: "A decimal, in major units" })),
  currency: nullable(Text),
  payee: nullable(Text),
  expires_at: nullable(Time),
};
const MANDATE = {
  id: Text,
  type: Text,
  form: choice(FORMS),
  content_hash: Type.String({ description: "SHA-256 of its RFC 8785 form, in base64url" }),
  ...TERMS,
};
const A2a = closed({ version: Text, task_id: nullable(Text), context_id: nullable(Text) });

export const AssessmentSchema = closed({
  object: Type.Literal("assessment"),
  id: Type.String({ description: "Also the id of its decision, hold and reservation" }),
  created: Time,
  livemode: Type.Boolean({ description: "False if the organization allowed published test keys" }),
  kind: Text,
  outcome: closed({
    decision: choice(VERDICTS),
    risk_level: choice(["normal", "elevated", "highest"]),
    risk_score: Type.Number(),
    reason: Text,
    policy_version: Type.Integer(),
    decided_by: choice(DECIDERS),
  }),
  confidences: closed({
    agent_identity: Confidence,
    mandate_validity: Confidence,
    policy_adherence: Confidence,
    behavioral_risk: Confidence,
    recipient_risk: Confidence,
  }),
  signals: Type.Array(closed({ category: choice(CATEGORIES), type: Text, severity: choice(SEVERITIES) })),
  rejection_reasons: Type.Array(closed({ key: Text, category: choice(CATEGORIES), description: Text })),
  risk_payload: closed({ jws: Text, kid: Text, alg: Type.Literal("EdDSA"), verify_url: Text, expires_at: Time }),
  audit: closed({ entry_id: Text, sequence: Type.Integer(), status: choice(["pending", "anchored"]) }),
  refinement: nullable(closed({ status: choice(REFINEMENTS) })),
  agent: nullable(closed({ id: Text, trust_score: Type.Integer(), risk_tier: choice(TRUST_TIERS) })),
  latency_ms: Type.Integer(),
  identity: choice(STANDINGS),
  mandate: closed(MANDATE),
  checks: Type.Array(closed({ code: Text, result: choice(RESULTS), detail: Type.Optional(Text) })),
  a2a: nullable(A2a),
});

export const AssessAnswer = closed({
  decision: choice(VERDICTS),
  score: Type.Number(),
  assessmentId: Text,
  mandateId: Text,
  riskPayloadJws: Text,
  mandate: Mandate,
  outcome: AssessmentSchema,
  repeat: Type.Boolean({ description: "The verdict was given before, and is no new leave to pay" }),
  idempotency_key: Type.Optional(Text),
});

export const AssessedMandateSchema = closed({
  object: Type.Literal("assessed_mandate"),
  ...MANDATE,
  content: anyObject("Without its tokens and card numbers"),
  created_at: Time,
});

export type Verdict = (typeof VERDICTS)[number];
export type Standing = (typeof STANDINGS)[number];
export type Refinement = (typeof REFINEMENTS)[number];
export type AssessRequestJson = Static<typeof AssessRequest>;
export type AssessAnswerJson = Static<typeof AssessAnswer>;
export type AssessmentJson = Static<typeof AssessmentSchema>;
export type AssessedMandateJson = Static<typeof AssessedMandateSchema>;

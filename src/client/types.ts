// The records take their types from the server's schemas, so the two cannot drift apart.
import type { Static } from "@sinclair/typebox";
import type * as inputs from "../agents/inputs.js";
import type { AgentJson, AgentKeyJson } from "../agents/schemas.js";
import type { AgentStatus, MandateStatus, ReservationStatus } from "../agents/terms.js";
import type { ValidationJson } from "../compat/intents/schemas.js";
import type { IssuerConfig } from "../credentials/anchors/schemas.js";
import type { AssessmentJson } from "../credentials/assess/schemas.js";
import type { NewChargeJson } from "../credentials/evidence/schemas.js";
import type { Decision } from "../engine/decision.js";
import type * as events from "../event/event.js";
import type { Action, Label } from "../event/status.js";
import type { HoldJson } from "../review/schemas.js";
import type { HoldStatus } from "../review/terms.js";
import type { OwnFieldsJson } from "../takeover/signing/schemas.js";

export type {
  AgentEntryJson as AgentHistoryEntry,
  AgentJson as Agent,
  AgentKeyJson as AgentKey,
  BudgetJson as Budget,
  MandateJson as Mandate,
  PrincipalJson as Principal,
  ReservationJson as Reservation,
} from "../agents/schemas.js";
export type { IntentJson as Intent, IntentStatus } from "../compat/intents/schemas.js";
export type { IssuerJson as Issuer, PublicKeyJson as PublicKey } from "../credentials/anchors/schemas.js";
export type {
  AssessAnswerJson as AssessAnswer,
  AssessmentJson as Assessment,
  AssessRequestJson as AssessInput,
} from "../credentials/assess/schemas.js";
export type {
  ChargeJson as Charge,
  PackageJson as EvidencePackage,
  SignedPackageJson as Evidence,
} from "../credentials/evidence/schemas.js";
export type {
  VerificationJson as Verification,
  VerifyRequestJson as VerifyInput,
} from "../credentials/verify/schemas.js";
export type { Decision, Reason } from "../engine/decision.js";
export type { RiskJson as Risk } from "../takeover/signing/schemas.js";

/** The server also takes an amount as a number, which may have been rounded by then. */
type WithTextAmounts<Input> = {
  [Name in keyof Input]: string extends Input[Name] ? Exclude<Input[Name], number> : Input[Name];
};
type Entities = Partial<Record<events.EntityKind, string>>;

export type EventInput = WithTextAmounts<events.EventInput>;
export type RiskInput = Partial<EventInput> &
  OwnFieldsJson & { signer_id?: string; document_id?: string; device_id?: string };
export type PrincipalInput = Static<typeof inputs.NewPrincipal>;
export type AgentPolicyInput = WithTextAmounts<inputs.AgentPolicyInput>;
export type AgentInput = Omit<Static<typeof inputs.NewAgent>, "policy"> & { policy?: AgentPolicyInput };
export type AgentChanges = Static<typeof inputs.ProfileInput> & { name?: string };
export type MandateInput = WithTextAmounts<inputs.MandateInput>;
export type ChargeInput = WithTextAmounts<NewChargeJson>;
export type IssuerInput = IssuerConfig;
export type PublicKeyInput = { jwk: object } | { did: string } | { spiffe_id: string };

/** The key is shown this once. */
export type CreatedAgent = AgentJson & { api_key: string };
export type CreatedAgentKey = AgentKeyJson & { api_key: string };
export type Hold = Omit<HoldJson, "event"> & { event: events.EventJson };
/** With `event` and `received_at` where `include` asked for them. */
export type StoredDecision = Decision & { event?: events.EventJson; received_at?: string; facts?: object };

export interface PaymentInput extends Omit<EventInput, "type" | "time" | "agent" | "ref" | "outcome" | "label"> {
  amount: string;
}

export interface IntentInput {
  /** Such as `transfer` or `swap`. */
  action: string;
  reason: string;
  /** In US dollars. */
  amount?: string;
  to?: string;
  token?: string;
  chain?: string;
}

export type Validation = Extract<ValidationJson, { allowed: true }>;

/** Without an amount, all that is left. */
export interface PaymentPart {
  amount?: string;
  currency?: string;
}

export interface HoldRuling {
  note?: string;
  label?: Label | null;
  /** The status that the caller saw. Any other is a conflict. */
  from?: HoldStatus;
}

export interface Jwks {
  keys: { kid: string; x: string }[];
}

/** What a signed verdict says. It holds only for the mandate, amount and payee that it names. */
export interface VerdictClaims extends Pick<AssessmentJson, "identity" | "livemode"> {
  iss: string;
  org: string;
  /** The agent, if it is registered. */
  sub?: string;
  /** The assessment's id. */
  jti: string;
  iat: number;
  exp: number;
  decision: AssessmentJson["outcome"]["decision"];
  decided_by: AssessmentJson["outcome"]["decided_by"];
  score: number;
  policy_version: number;
  mandate_id: string;
  mandate_type: string;
  mandate_hash: string;
  amount: string | null;
  currency: string | null;
  payee: string | null;
  a2a?: NonNullable<AssessmentJson["a2a"]>;
}

export interface Page<Item> {
  data: Item[];
  next_cursor: string | null;
}

export interface PageQuery {
  limit?: number | undefined;
  cursor?: string | undefined;
}

export interface DecisionQuery extends PageQuery, Entities {
  action?: Action;
  type?: string;
  reason?: string;
  min_score?: number;
  since?: string;
  until?: string;
  ref?: string;
  include?: "event" | "facts" | "event,facts";
}

export interface AgentQuery extends PageQuery {
  status?: AgentStatus | AgentStatus[];
  principal_id?: string;
}

export interface BudgetQuery extends PageQuery {
  agent_id?: string;
}

export interface MandateQuery extends BudgetQuery {
  status?: MandateStatus | MandateStatus[];
}

export interface ReservationQuery extends BudgetQuery {
  mandate_id?: string;
  status?: ReservationStatus | ReservationStatus[];
}

export interface HoldQuery extends PageQuery, Entities {
  status?: HoldStatus | HoldStatus[];
  order?: "newest" | "oldest";
}

export interface VerificationQuery extends PageQuery {
  merchant_id?: string;
}

export interface AssessmentQuery extends PageQuery {
  status?: VerdictClaims["decision"] | VerdictClaims["decision"][];
  agent?: string;
  mandate_id?: string;
  from?: string;
  to?: string;
}

import { type Static, Type } from "@sinclair/typebox";
import { choice, closed, nullable, Time } from "../http/schemas.js";
import { TRUST_TIERS } from "../language/registered.js";
import { ActorSchema } from "../review/schemas.js";
import { AGENT_ACTS, AGENT_STATUSES, BUDGET_KINDS, MANDATE_STATUSES, RESERVATION_STATUSES, WEEKDAYS } from "./terms.js";

const Text = Type.String();
const Texts = Type.Array(Text);
const Amount = Type.String({ description: "A decimal, in major units" });
const TrustSchema = closed({ score: Type.Integer(), tier: choice(TRUST_TIERS) });
const Drawn = { reserved: Amount, spent: Amount, remaining: nullable(Amount), uses: Type.Integer() };

export const PrincipalSchema = closed({
  id: Text,
  name: Text,
  user: nullable(Text),
  email: nullable(Text),
  created_at: Time,
});

export const PolicySchema = closed({
  spend_limit_per_tx_usd: nullable(Amount),
  spend_limit_per_day_usd: nullable(Amount),
  spend_limit_per_month_usd: nullable(Amount),
  schedule: nullable(
    closed({ days: Type.Array(choice(WEEKDAYS)), hours: Type.Array(Type.Integer()), time_zone: Text }),
  ),
  allowed_addresses: nullable(Texts),
  allowed_contracts: nullable(Texts),
  blocked_actions: Texts,
  blocked_selectors: Texts,
  max_gas_limit: nullable(Text),
  max_value_wei: nullable(Text),
  min_trust_score: nullable(Type.Integer()),
  require_approval_above_usd: nullable(Amount),
  require_approval_actions: Texts,
});

export const AgentSchema = closed({
  id: Text,
  name: Text,
  principal_id: nullable(Text),
  status: choice(AGENT_STATUSES),
  platform: nullable(Text),
  type: nullable(Text),
  capabilities: Texts,
  review_score: nullable(Type.Number()),
  block_score: nullable(Type.Number()),
  wallet_address: nullable(Text),
  policy: nullable(PolicySchema),
  trust: TrustSchema,
  circuit_breaker_active: Type.Boolean(),
  created_at: Time,
});

export const AgentEntrySchema = closed({
  act: choice(AGENT_ACTS),
  at: Time,
  actor: ActorSchema,
  note: Type.Optional(Text),
  from: Type.Optional(TrustSchema),
  to: Type.Optional(TrustSchema),
  cause: Type.Optional(Text),
  decision_id: Type.Optional(Text),
  fields: Type.Optional(Type.Array(Text, { description: "Those that were changed" })),
  digest: Type.Optional(Type.String({ description: "SHA-256 of the settings after the change" })),
});

export const AgentKeySchema = closed({ id: Text, hint: Text, created_at: Time, revoked_at: nullable(Time) });

export const MandateSchema = closed({
  id: Text,
  agent_id: Text,
  status: choice(MANDATE_STATUSES),
  purpose: nullable(Text),
  currency: Text,
  max_spend_per_transaction: nullable(Amount),
  max_spend_total: nullable(Amount),
  allowed_sellers: Texts,
  allowed_categories: Texts,
  valid_from: nullable(Time),
  expires_at: nullable(Time),
  max_uses: nullable(Type.Integer()),
  rate_limit: nullable(closed({ uses: Type.Integer(), per: Text })),
  settle_within: nullable(Text),
  ...Drawn,
  created_at: Time,
  revoked_at: nullable(Time),
});

export const BudgetSchema = closed({
  agent_id: Text,
  kind: choice(BUDGET_KINDS),
  mandate_id: nullable(Text),
  period: nullable(Type.String({ description: "A day or a month of UTC" })),
  currency: Text,
  limit: nullable(Amount),
  ...Drawn,
});

export const ReservationSchema = closed({
  id: Type.String({ description: "That of its payment, decision and hold" }),
  agent_id: nullable(Text, "Null if only credentials stand behind it"),
  mandate_id: nullable(Text),
  status: choice(RESERVATION_STATUSES),
  currency: Text,
  amount: Amount,
  settled: Amount,
  refunded: Amount,
  recipient: nullable(Type.String({ description: "The payment's payee, or else its merchant" })),
  reason: nullable(Type.String({ description: "As the agent stated it" })),
  created_at: Time,
  approved_at: nullable(Time),
  expires_at: nullable(Time),
});

export type PrincipalJson = Static<typeof PrincipalSchema>;
export type AgentPolicyJson = Static<typeof PolicySchema>;
export type AgentJson = Static<typeof AgentSchema>;
export type AgentEntryJson = Static<typeof AgentEntrySchema>;
export type AgentKeyJson = Static<typeof AgentKeySchema>;
export type MandateJson = Static<typeof MandateSchema>;
export type BudgetJson = Static<typeof BudgetSchema>;
export type ReservationJson = Static<typeof ReservationSchema>;

export const AGENT_STATUSES = ["active", "suspended", "revoked"] as const;
/** Only `active` and `revoked` are stored. The clock gives the others. */
export const MANDATE_STATUSES = ["active", "scheduled", "expired", "revoked"] as const;
export const RESERVATION_STATUSES = ["held", "reserved", "settled", "released", "rejected", "expired"] as const;
export const BUDGET_KINDS = ["mandate", "day", "month"] as const;
export const AGENT_ACTS = [
  "created",
  "changed",
  "policy_changed",
  "suspended",
  "resumed",
  "revoked",
  "trust_changed",
] as const;
/** In the order of `Date.getUTCDay`. */
export const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"] as const;

/** The agent of a reservation that only credentials stand behind. */
export const NO_AGENT = "";

/** The code of the restriction that stops an agent until somebody resets it. */
export const CIRCUIT_BREAKER = "circuit_breaker";
/** An agent's own limits are in this currency. */
export const QUOTA_CURRENCY = "USD";
/** Those limits take each of these for a dollar, unless a rate is loaded. */
export const DOLLAR_TOKENS: readonly string[] = ["USDC", "USDT", "DAI"];

export type AgentStatus = (typeof AGENT_STATUSES)[number];
export type MandateStatus = (typeof MANDATE_STATUSES)[number];
export type ReservationStatus = (typeof RESERVATION_STATUSES)[number];
export type BudgetKind = (typeof BUDGET_KINDS)[number];
export type AgentAct = (typeof AGENT_ACTS)[number];
export type Weekday = (typeof WEEKDAYS)[number];

import type { Decimal } from "../event/decimal.js";
import type { AgentStatus, MandateStatus, ReservationStatus, Weekday } from "./terms.js";

/** Amounts are decimal text. Null sets no limit. */
export interface AgentPolicy {
  spend_limit_per_tx_usd: string | null;
  spend_limit_per_day_usd: string | null;
  spend_limit_per_month_usd: string | null;
  schedule: { days: Weekday[]; hours: number[]; time_zone: string } | null;
  allowed_addresses: string[] | null;
  allowed_contracts: string[] | null;
  blocked_actions: string[];
  blocked_selectors: string[];
  max_gas_limit: string | null;
  max_value_wei: string | null;
  min_trust_score: number | null;
  require_approval_above_usd: string | null;
  require_approval_actions: string[];
}

export interface AgentProfile {
  platform: string | null;
  type: string | null;
  capabilities: string[];
  review_score: number | null;
  block_score: number | null;
  /** The EVM account that signs its transactions, in lower case. */
  wallet_address: string | null;
}

export interface Trust {
  score: number;
  changedAt: number;
}

export interface Agent {
  id: string;
  principal: string | null;
  /** Its principal's key in events. */
  user: string | null;
  status: AgentStatus;
  profile: AgentProfile;
  policy: AgentPolicy | null;
  trust: Trust;
  hasMandates: boolean;
  createdAt: number;
}

/** These never change. Amounts are decimal text, and null sets no limit. */
export interface MandateTerms {
  currency: string;
  maxPerPayment: string | null;
  maxTotal: string | null;
  sellers: string[];
  categories: string[];
  validFrom: number | null;
  expiresAt: number | null;
  maxUses: number | null;
  rate: { uses: number; perMs: number } | null;
  settleWithinMs: number | null;
}

export interface Mandate {
  id: string;
  agent: string;
  terms: MandateTerms;
  revokedAt: number | null;
}

/** What has been drawn on one mandate or credential, or on an agent's quota for one day or month. */
export interface Budget {
  /** An agent's id, or what names a credential. */
  holder: string;
  name: string;
  reserved: Decimal;
  /** Settled, less refunds. */
  spent: Decimal;
  uses: number;
  /** The times of the latest attempts, as many as the mandate's rate allows. */
  attempts: readonly number[];
  /** Of a credential: when the latest of the payments that count were made, in order. */
  usedAt: readonly number[];
  /** Of a credential: the latest payment on it that was held only because a check could not be made. */
  doubted: number | null;
}

/** One payment's claim on its budgets. */
export interface Reservation {
  /** Of the payment. */
  sequence: number;
  /** `NO_AGENT` unless it is registered. */
  agent: string;
  mandate: string | null;
  /** The names of the agent's own, and the keys of credentials'. */
  budgets: readonly string[];
  status: ReservationStatus;
  currency: string;
  /** How much of the budgets' currency one unit of the payment's took. */
  rate: Decimal;
  amount: Decimal;
  settled: Decimal;
  refunded: Decimal;
  createdAt: number;
  approvedAt: number | null;
  /** When it gives its amount back, unless it has moved on. */
  expiresAt: number | null;
  /** Fraud or a dispute was reported, and has cost the agent trust. */
  isFaulted: boolean;
}

/** A transaction that is about to be signed for an EVM chain. */
export interface ChainCall {
  /** Whether the caller's hash is that of the parameters. */
  hashMatches: boolean;
  /** The address called, where there is calldata. */
  contract: string | undefined;
  /** Those that its calldata names. */
  addresses: readonly string[];
  selector: string | undefined;
  gasLimit: bigint;
  valueWei: bigint;
}

export function mandateStatus({ revokedAt, terms }: Mandate, now: number): MandateStatus {
  if (revokedAt !== null) return "revoked";
  if (terms.expiresAt !== null && terms.expiresAt <= now) return "expired";
  return terms.validFrom !== null && now < terms.validFrom ? "scheduled" : "active";
}

import type { Vault } from "../../engine/vault.js";
import { type Decimal, formatDecimal, parseDecimal } from "../../event/decimal.js";
import type { Tables } from "../../store/tables.js";
import { budgetKey } from "../book.js";
import type { Agent, Budget, Mandate, Reservation } from "../model.js";

/** With its principal's `user`. */
export type AgentRow = Tables["agents"] & Pick<Tables["principals"], "user">;
export type MandateRow = Tables["mandates"];
export type BudgetRow = Tables["budgets"];
export type ReservationRow = Tables["reservations"];

const decimal = (text: string): Decimal => parseDecimal(text) as Decimal;

export function agentOf(row: AgentRow, vault: Vault): Agent {
  return {
    id: row.id,
    principal: row.principal,
    user: row.user === null ? null : vault.open(row.user),
    status: row.status,
    profile: JSON.parse(row.profile),
    policy: row.policy === null ? null : JSON.parse(row.policy),
    trust: { score: row.trust_score, changedAt: row.trust_changed_at },
    hasMandates: row.has_mandates === 1,
    createdAt: row.created_at,
  };
}

export function mandateOf({ id, agent, terms, revoked_at }: MandateRow): Mandate {
  return { id, agent, terms: JSON.parse(terms), revokedAt: revoked_at };
}

export function budgetOf({ key, reserved, spent, uses, attempts, used_at, doubted }: BudgetRow): Budget {
  const [holder, name] = key.split(" ") as [string, string];
  const times = { attempts: JSON.parse(attempts), usedAt: JSON.parse(used_at) };
  return { holder, name, reserved: decimal(reserved), spent: decimal(spent), uses, ...times, doubted };
}

export function budgetRow(organization: string, budget: Budget): BudgetRow {
  const { holder, name, reserved, spent, uses, attempts, usedAt, doubted } = budget;
  const times = { attempts: JSON.stringify(attempts), used_at: JSON.stringify(usedAt) };
  const amounts = { reserved: formatDecimal(reserved), spent: formatDecimal(spent) };
  return { organization, key: budgetKey(holder, name), ...amounts, uses, ...times, doubted };
}

export function reservationOf(row: ReservationRow): Reservation {
  return {
    sequence: row.sequence,
    agent: row.agent,
    mandate: row.mandate,
    budgets: JSON.parse(row.budgets),
    status: row.status,
    currency: row.currency,
    rate: decimal(row.rate),
    amount: decimal(row.amount),
    settled: decimal(row.settled),
    refunded: decimal(row.refunded),
    createdAt: row.created_at,
    approvedAt: row.approved_at,
    expiresAt: row.expires_at,
    isFaulted: row.faulted === 1,
  };
}

export function reservationRow(organization: string, reservation: Reservation, intent: string | null): ReservationRow {
  const { sequence, agent, mandate, budgets, currency, rate, amount, createdAt } = reservation;
  return {
    organization,
    sequence,
    agent,
    mandate,
    budgets: JSON.stringify(budgets),
    currency,
    rate: formatDecimal(rate),
    amount: formatDecimal(amount),
    created_at: createdAt,
    intent,
    ...changingColumns(reservation),
  };
}

export function changingColumns({
  status,
  settled,
  refunded,
  approvedAt,
  expiresAt,
  isFaulted,
}: Reservation): Pick<ReservationRow, "status" | "settled" | "refunded" | "approved_at" | "expires_at" | "faulted"> {
  const amounts = { settled: formatDecimal(settled), refunded: formatDecimal(refunded) };
  return { status, ...amounts, approved_at: approvedAt, expires_at: expiresAt, faulted: Number(isFaulted) };
}

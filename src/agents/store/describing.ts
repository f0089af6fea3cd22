import { eventsOf } from "../../decisions/event-log.js";
import type { EventJson } from "../../event/event.js";
import { formatDuration, formatTime } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import { forValues, timeOrNull } from "../../review/desk.js";
import type { Database } from "../../store/store.js";
import { mandateBudget } from "../book.js";
import { trippedAmong } from "../circuit-breaker.js";
import { isDue } from "../ledger.js";
import { mandateStatus } from "../model.js";
import { presentAmount, presentMandateBudget, presentTrust } from "../presenting.js";
import type { AgentJson, MandateJson, ReservationJson } from "../schemas.js";
import { NO_AGENT } from "../terms.js";
import { readBook } from "./books.js";
import { type AgentRow, agentOf, type MandateRow, mandateOf, type ReservationRow, reservationOf } from "./rows.js";

/** One organization's records at one moment. */
export interface View {
  database: Database;
  organization: Organization;
  now: number;
}

export async function describeAgents(view: View, rows: readonly AgentRow[]): Promise<AgentJson[]> {
  const { vault } = view.organization.surroundings;
  const tripped = await trippedAmong(
    view,
    rows.map(({ id }) => id),
  );
  return rows.map((row) => {
    const { id, principal, status, profile, policy, trust, createdAt } = agentOf(row, vault);
    return {
      id,
      name: vault.open(row.name),
      principal_id: principal,
      status,
      ...profile,
      policy,
      trust: presentTrust(trust.score),
      circuit_breaker_active: tripped.has(id),
      created_at: formatTime(createdAt),
    };
  });
}

export async function describeMandates(
  { database, organization, now }: View,
  rows: readonly MandateRow[],
): Promise<MandateJson[]> {
  const budgets = rows.map(({ id, agent }) => [agent, mandateBudget(id)] as const);
  const book = await readBook(database, organization, { agents: [], mandates: [], budgets });
  return rows.map((row) => {
    const mandate = mandateOf(row);
    const { id, agent, terms } = mandate;
    const { currency, rate, settleWithinMs } = terms;
    const amount = (text: string | null): string | null => (text === null ? null : presentAmount(text, currency));
    return {
      id,
      agent_id: agent,
      status: mandateStatus(mandate, now),
      purpose: row.purpose === null ? null : organization.surroundings.vault.open(row.purpose),
      currency,
      max_spend_per_transaction: amount(terms.maxPerPayment),
      max_spend_total: amount(terms.maxTotal),
      allowed_sellers: terms.sellers,
      allowed_categories: terms.categories,
      valid_from: timeOrNull(terms.validFrom),
      expires_at: timeOrNull(terms.expiresAt),
      max_uses: terms.maxUses,
      rate_limit: rate && { uses: rate.uses, per: formatDuration(rate.perMs) },
      settle_within: settleWithinMs === null ? null : formatDuration(settleWithinMs),
      ...presentMandateBudget(book.budget(agent, mandateBudget(id)), terms),
      created_at: formatTime(row.created_at),
      revoked_at: timeOrNull(row.revoked_at),
    };
  });
}

/** One whose deadline has passed is expired, even before the store says so. One whose event is erased is undefined. */
export async function describeReservations(
  { database, organization, now }: View,
  rows: readonly ReservationRow[],
): Promise<(ReservationJson | undefined)[]> {
  const events = eventsOf(database, organization.id).select(["sequence", "event"]);
  const found = await forValues(
    rows.map(({ sequence }) => sequence),
    (part) => events.where("sequence", "in", part).execute(),
  );
  const payments = new Map(found.map(({ sequence, event }) => [sequence, JSON.parse(event as string) as EventJson]));
  return rows.map((row) => {
    const payment = payments.get(row.sequence);
    const { currency } = row;
    return (
      payment && {
        id: payment.id,
        agent_id: row.agent === NO_AGENT ? null : row.agent,
        mandate_id: row.mandate,
        status: isDue(reservationOf(row), now) ? "expired" : row.status,
        currency,
        amount: presentAmount(row.amount, currency),
        settled: presentAmount(row.settled, currency),
        refunded: presentAmount(row.refunded, currency),
        recipient: payment.payee ?? payment.merchant ?? null,
        reason: payment.reason ?? null,
        created_at: formatTime(row.created_at),
        approved_at: timeOrNull(row.approved_at),
        expires_at: timeOrNull(row.expires_at),
      }
    );
  });
}

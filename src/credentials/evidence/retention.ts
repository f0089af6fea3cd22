import { MAX_FUTURE_MS } from "../../event/complete-event.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import { chargeOf } from "./charges.js";
import type { Purchase } from "./purchases.js";

/** Keeps a period that is being shortened in force for the payments made so far. */
export function keepPromise(
  { writes, database, now }: Change,
  { id: organization }: Organization,
  months: number,
): void {
  writes.execute(database.deleteFrom("evidence_periods").where((row) => row.and({ organization, months })));
  // Another node's clock may be ahead of this one's.
  writes.insert("evidence_periods", { organization, months, ended_at: now + MAX_FUTURE_MS });
}

/**
 * Until when a purchase's event, the reports on it, its presentation, hold, notice and mandate must be kept. Whatever
 * erases or expires data must ask this first. The answer for one purchase never gets earlier.
 */
export async function retainUntil(database: Database, organization: Organization, purchase: Purchase): Promise<number> {
  // In this order, a period that is shortened meanwhile shows in one of the two.
  const { evidence_months } = await organization.anchors.readSettings(database);
  const earlier = await database
    .selectFrom("evidence_periods")
    .select("months")
    .where("organization", "=", organization.id)
    .where("ended_at", ">=", purchase.receivedAt)
    .execute();
  const charge = await chargeOf(database, organization, purchase);
  const end = new Date(Math.max(purchase.receivedAt, charge ? Date.parse(charge.recorded_at) : 0));
  // A day that the last month lacks runs over into the next, which is never too early.
  return end.setUTCMonth(end.getUTCMonth() + Math.max(evidence_months, ...earlier.map(({ months }) => months)));
}

import { DEFAULT_PAGE_SIZE } from "../http/schemas.js";
import { newId } from "../ids.js";
import type { Organization } from "../organizations/organization.js";
import { type Database, type Store, Writes } from "../store/store.js";
import { DELIVERY_PREFIX, type Delivery, NOTICE_PREFIX, presentDelivery } from "./delivery.js";
import type { DeliveryView } from "./schemas.js";
import { DELIVERY_STATUSES, type DeliveryStatus } from "./terms.js";

/** A data folder has one writer, and a decision may be next in line for it. */
const ROWS_PER_COMMIT = 250;

export interface DeliveryFilter {
  channel_id?: string;
  status?: readonly DeliveryStatus[];
  limit?: number;
  cursor?: string;
}

/** Reads a page's worth of each status from an index, and merges them. The channel must be the organization's. */
export async function listDeliveries(
  database: Database,
  organization: Organization,
  { channel_id, status = DELIVERY_STATUSES, limit = DEFAULT_PAGE_SIZE, cursor }: DeliveryFilter,
): Promise<{ data: DeliveryView[]; next_cursor: string | null }> {
  const owner = channel_id === undefined ? { organization: organization.id } : { channel_id };
  const found = new Map<string, Delivery>();
  for (const each of new Set(status)) {
    const rows = await database
      .selectFrom("deliveries")
      .selectAll()
      .where((row) => row.and({ ...owner, status: each }))
      .$if(cursor !== undefined, (query) => query.where("id", "<", cursor as string))
      .orderBy("id", "desc")
      .limit(limit + 1)
      .execute();
    // One may change its status between two queries.
    for (const row of rows) if (row.organization === organization.id) found.set(row.id, row);
  }
  const page = [...found.values()].sort((a, b) => (a.id < b.id ? 1 : -1)).slice(0, limit);
  const next_cursor = found.size > limit ? (page.at(-1) as Delivery).id : null;
  return { data: page.map((delivery) => presentDelivery(organization, delivery)), next_cursor };
}

export function replayed(now: number): Pick<Delivery, "status" | "due_at" | "failures"> {
  return { status: "pending", due_at: now, failures: 0 };
}

/** Changes each of a channel's deliveries of one status, in small commits. Returns how many there were. */
export async function changeAll(
  store: Store,
  which: Pick<Delivery, "channel_id" | "status">,
  changes: Partial<Delivery>,
): Promise<number> {
  let count = 0;
  for (let after = ""; ; ) {
    const ids = await inOneCommit(store, async (database, writes) => {
      const rows = await database
        .selectFrom("deliveries")
        .select("id")
        .where((row) => row.and(which))
        .where("id", ">", after)
        .orderBy("id")
        .limit(ROWS_PER_COMMIT)
        .execute();
      const found = rows.map(({ id }) => id);
      const update = database.updateTable("deliveries").set(changes).where("status", "=", which.status);
      if (found.length > 0) writes.execute(update.where("id", "in", found));
      return found;
    });
    count += ids.length;
    if (ids.length < ROWS_PER_COMMIT) return count;
    after = ids.at(-1) as string;
  }
}

/** Deletes some of what was made before the time, which ids start with. Returns whether there may be more. */
export function forgetBefore(store: Store, time: number): Promise<boolean> {
  return inOneCommit(store, async (database, writes) => {
    for (const [table, prefix] of [
      ["deliveries", DELIVERY_PREFIX],
      ["notices", NOTICE_PREFIX],
    ] as const) {
      const old = database
        .selectFrom(table)
        .select("id")
        .where("id", "<", newId(prefix, Math.max(0, time)));
      const rows = await old
        .orderBy("id")
        .limit(ROWS_PER_COMMIT)
        .$if(store.dialect === "postgres", (query) => query.forUpdate().skipLocked())
        .execute();
      const ids = rows.map(({ id }) => id);
      if (ids.length > 0) writes.execute(database.deleteFrom(table).where("id", "in", ids));
      if (ids.length === ROWS_PER_COMMIT) return true;
    }
    return false;
  });
}

/** Outside the lane, since nothing in memory depends on a delivery. */
export function inOneCommit<Result>(
  store: Store,
  work: (database: Database, writes: Writes) => Result | Promise<Result>,
): Promise<Result> {
  return store.transact("delivery", async (transaction) => {
    const writes = new Writes();
    const result = await work(transaction.database, writes);
    if (writes.steps.length > 0) await transaction.commit(writes);
    return result;
  });
}

import { type SelectQueryBuilder, sql } from "kysely";
import { DEFAULT_PAGE_SIZE } from "../http/schemas.js";
import { newId } from "../ids.js";
import type { Organization } from "../organizations/organization.js";
import { type Database, type Store, Writes } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import { DELIVERY_PREFIX, type Delivery, NOTICE_PREFIX, presentDelivery } from "./delivery.js";
import type { DeliveryView } from "./schemas.js";
import { DELIVERY_STATUSES, type DeliveryStatus } from "./terms.js";

/** A data folder has one writer, and a decision may be next in line for it. */
const ROWS_PER_COMMIT = 250;
const AFTER_EVERY_ID = "~";

export interface DeliveryFilter {
  channel_id?: string;
  status?: readonly DeliveryStatus[];
  limit?: number;
  cursor?: string;
}

/** Written as a range of one index. Given `status = …`, PostgreSQL may walk every organization's rows by id instead. */
function latest(
  database: Database,
  owner: { organization: string } | { channel_id: string },
  status: DeliveryStatus,
  before = AFTER_EVERY_ID,
): SelectQueryBuilder<Tables, "deliveries", object> {
  return database
    .selectFrom("deliveries")
    .where((row) => row.and(owner))
    .where(sql<boolean>`(status, id) > (${status}, '') and (status, id) < (${status}, ${before})`)
    .orderBy("status", "desc")
    .orderBy("id", "desc");
}

/** Reads a page's worth of each status, and merges them. */
export async function listDeliveries(
  database: Database,
  organization: Organization,
  { channel_id, status = DELIVERY_STATUSES, limit = DEFAULT_PAGE_SIZE, cursor }: DeliveryFilter,
): Promise<{ data: DeliveryView[]; next_cursor: string | null }> {
  const owner = channel_id === undefined ? { organization: organization.id } : { channel_id };
  const found = new Map<string, Delivery>();
  for (const each of new Set(status)) {
    const rows = await latest(database, owner, each, cursor)
      .selectAll()
      .limit(limit + 1)
      .execute();
    // The channel may be another organization's, and a row may change its status between two queries.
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
  { channel_id, status }: Pick<Delivery, "channel_id" | "status">,
  changes: Partial<Delivery>,
): Promise<number> {
  let count = 0;
  for (let before = AFTER_EVERY_ID; ; ) {
    const ids = await inOneCommit(store, async (database, writes) => {
      const rows = await latest(database, { channel_id }, status, before).select("id").limit(ROWS_PER_COMMIT).execute();
      const found = rows.map(({ id }) => id);
      const update = database.updateTable("deliveries").set(changes).where("status", "=", status);
      if (found.length > 0) writes.execute(update.where("id", "in", found));
      return found;
    });
    count += ids.length;
    if (ids.length < ROWS_PER_COMMIT) return count;
    before = ids.at(-1) as string;
  }
}

export function cancelPending(store: Store, channel_id: string): Promise<number> {
  return changeAll(store, { channel_id, status: "pending" }, { status: "cancelled", due_at: null });
}

/** Returns how many are pending, after cancelling any that a crash or another node left to a deleted channel. */
export async function reviewPending(store: Store): Promise<number> {
  const backlogs = await store.reader
    .selectFrom("deliveries")
    .select((row) => [
      "channel_id",
      row.fn.countAll<number>().as("count"),
      row.selectFrom("channels").select("channels.id").whereRef("channels.id", "=", "channel_id").as("existing"),
    ])
    .where("due_at", "is not", null)
    .groupBy("channel_id")
    .execute();
  for (const { channel_id, existing } of backlogs) if (existing === null) await cancelPending(store, channel_id);
  return backlogs.reduce((sum, { count, existing }) => (existing === null ? sum : sum + count), 0);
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

import { sha256 } from "../../../audit/chain.js";
import { DAY_MS } from "../../../event/time.js";
import type { Change } from "../../../store/change.js";
import type { Database } from "../../../store/store.js";
import type { Tables } from "../../../store/tables.js";
import { type ListedBlob, RETENTION_MS } from "../api/activity-feed.js";
import type { Tenant } from "../tenants/rows.js";

const ID_LENGTH = 32;

export type Blob = Tables["microsoft_365_blobs"];
export type WaitingBlob = Blob & { path: string };

/** Rows for those that have none yet. */
export async function unknownAmong(database: Database, tenant: Tenant, listed: readonly ListedBlob[]): Promise<Blob[]> {
  const rows = new Map<string, Blob>();
  for (const { contentId, path, createdAt } of listed) {
    const id = sha256(contentId).slice(0, ID_LENGTH);
    rows.set(id, { tenant: tenant.id, id, created_at: createdAt, path, failures: 0, failed_in: "" });
  }
  if (rows.size === 0) return [];
  const known = database.selectFrom("microsoft_365_blobs").select("id").where("tenant", "=", tenant.id);
  for (const { id } of await known.where("id", "in", [...rows.keys()]).execute()) rows.delete(id);
  return [...rows.values()];
}

/** The next for this poll, oldest first. Those that have failed come last, so that they cannot hold up the rest. */
export function nextBlobs(database: Database, tenant: Tenant, limit: number): Promise<WaitingBlob[]> {
  return waiting(database, tenant)
    .selectAll()
    .where("failed_in", "!=", tenant.lease)
    .orderBy("failures")
    .orderBy("created_at")
    .limit(limit)
    .$castTo<WaitingBlob>()
    .execute();
}

export async function backlogOf(database: Database, tenant: Tenant): Promise<{ count: number; oldest: number | null }> {
  const { count, oldest } = await waiting(database, tenant)
    .select(({ fn }) => [fn.countAll().as("count"), fn.min<number | null>("created_at").as("oldest")])
    .executeTakeFirstOrThrow();
  return { count: Number(count), oldest };
}

export function updateBlob({ writes, database }: Change, { tenant, id }: Blob, columns: Partial<Blob>): void {
  const all = database.updateTable("microsoft_365_blobs").set(columns);
  writes.execute(all.where((row) => row.and({ tenant, id })));
}

/** Deletes the rows of those that are done with, and that Microsoft will not list again. */
export function forgetOldBlobs({ writes, database, now }: Change, tenant: Tenant): void {
  const done = database.deleteFrom("microsoft_365_blobs").where("tenant", "=", tenant.id).where("path", "is", null);
  writes.execute(done.where("created_at", "<", now - RETENTION_MS - DAY_MS));
}

function waiting(database: Database, tenant: Tenant) {
  return database.selectFrom("microsoft_365_blobs").where("tenant", "=", tenant.id).where("path", "is not", null);
}

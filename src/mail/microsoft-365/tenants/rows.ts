import { AssayError } from "../../../errors.js";
import type { PollRows } from "../../../outbound/polling/lease.js";
import type { Change } from "../../../store/change.js";
import type { Database } from "../../../store/store.js";
import type { Tables } from "../../../store/tables.js";

export type Tenant = Tables["microsoft_365_tenants"];
export type TenantName = Pick<Tenant, "organization" | "id">;

export const TENANT_ROWS: PollRows<TenantName, Tenant> = {
  due: (database, now, limit) =>
    database
      .selectFrom("microsoft_365_tenants")
      .select(["organization", "id"])
      .where((row) => row("enabled", "=", 1).and("due_at", "<=", now))
      .orderBy("due_at")
      .limit(limit)
      .execute(),
  async find(database, name) {
    const tenant = await findTenant(database, name);
    return tenant?.enabled ? tenant : undefined;
  },
  update: updateTenant,
};

export function tenantsOf(database: Database, organization: string): Promise<Tenant[]> {
  const all = database.selectFrom("microsoft_365_tenants").selectAll().orderBy("created_at").orderBy("id");
  return all.where("organization", "=", organization).execute();
}

export async function requireTenant(database: Database, name: TenantName): Promise<Tenant> {
  const tenant = await findTenant(database, name);
  if (tenant === undefined) throw new AssayError("not_found", "There is no such Microsoft 365 tenant.");
  return tenant;
}

export function updateTenant({ writes, database }: Change, { id }: TenantName, columns: Partial<Tenant>): void {
  writes.execute(database.updateTable("microsoft_365_tenants").set(columns).where("id", "=", id));
}

export function deleteTenant({ writes, database }: Change, { id }: TenantName): void {
  writes.execute(database.deleteFrom("microsoft_365_tenants").where("id", "=", id));
  writes.execute(database.deleteFrom("microsoft_365_blobs").where("tenant", "=", id));
}

function findTenant(database: Database, { organization, id }: TenantName): Promise<Tenant | undefined> {
  const all = database.selectFrom("microsoft_365_tenants").selectAll();
  return all.where((row) => row.and({ organization, id })).executeTakeFirst();
}

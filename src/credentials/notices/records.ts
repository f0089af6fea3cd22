import { sha256 } from "../../audit/chain.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";

export type PurchaseNotice = Tables["purchase_notices"];

export function noticeOf(
  database: Database,
  { id: organization }: Organization,
  sequence: number,
): Promise<PurchaseNotice | undefined> {
  const notices = database.selectFrom("purchase_notices").selectAll();
  return notices.where((row) => row.and({ organization, sequence })).executeTakeFirst();
}

export function noticeWithSecret(database: Database, secret: string): Promise<PurchaseNotice | undefined> {
  return database.selectFrom("purchase_notices").selectAll().where("link", "=", sha256(secret)).executeTakeFirst();
}

export function updateNotice(
  { writes, database }: Change,
  { organization, sequence }: Pick<PurchaseNotice, "organization" | "sequence">,
  changes: Partial<PurchaseNotice>,
): void {
  const update = database.updateTable("purchase_notices").set(changes);
  writes.execute(update.where((row) => row.and({ organization, sequence })));
}

import type { Standing } from "../../engine/restrictions.js";
import type { Organization } from "../../organizations/organization.js";
import { asOf, restrictionsOf } from "../../review/restrictions/records.js";
import type { Database } from "../../store/store.js";

const CODE = "device_blacklisted";

/** The blacklist is made of restrictions, so it is enforced, audited and announced as they are. */
export function blacklisting(id: string, reason: string): Standing {
  return { entity: { kind: "device", id }, code: CODE, reason, action: "block", types: null, until: Infinity };
}

/** The ids of the restrictions that have a device on the blacklist. */
export async function blacklistingsOf(
  database: Database,
  organization: Organization,
  id: string,
  now: number,
): Promise<string[]> {
  const rows = await restrictionsOf(database, organization, [{ kind: "device", id }])
    .where((row) => row.and({ status: "active", code: CODE, action: "block" }))
    .where("types", "is", null)
    .execute();
  return rows.filter((row) => asOf(row, now).status === "active").map((row) => row.id);
}

import type { Notifier } from "../notifications/notice.js";
import type { Organization } from "../organizations/organization.js";
import type { Organizations } from "../organizations/registry.js";
import type { Lane } from "../store/lane.js";
import type { Database } from "../store/store.js";
import { expireHolds } from "./holds/deciding.js";
import { type HoldRow, IS_WAITING } from "./holds/records.js";
import { IS_ACTIVE } from "./restrictions/records.js";
import { Restricting } from "./restrictions/restricting.js";

const ROWS_PER_ROUND = 100;

interface Due {
  holds: HoldRow[];
  restrictions: { organization: string; id: string }[];
}

/**
 * Records and announces one round of the holds and restrictions that have run out. Returns whether more may have.
 * They have no timers, since an attack makes thousands and each timer costs a commit.
 */
export async function expireDue(parts: {
  lane: Lane;
  organizations: Organizations;
  notifier: Notifier;
}): Promise<boolean> {
  const { lane, organizations, notifier } = parts;
  const seen = await findDue(lane.store.primary, Math.floor(lane.clock()));
  if (seen.holds.length + seen.restrictions.length === 0) return false;
  return lane.run(async (change) => {
    const { holds, restrictions } = await findDue(change.database, change.now);
    const owners = new Set([...holds, ...restrictions].map(({ organization }) => organization));
    // Locks are taken in the order of the ids, as a group of decisions takes them.
    for (const organization of [...owners].sort().map((id) => organizations.get(id))) {
      const [ownHolds, ownRestrictions] = [ownedBy(organization, holds), ownedBy(organization, restrictions)];
      if (ownHolds.length > 0) await expireHolds(change, organization, ownHolds, notifier);
      if (ownRestrictions.length === 0) continue;
      await (await Restricting.begin(change, organization, notifier)).expire(ownRestrictions.map(({ id }) => id));
    }
    return Math.max(holds.length, restrictions.length) === ROWS_PER_ROUND;
  });
}

async function findDue(database: Database, now: number): Promise<Due> {
  const holds = database.selectFrom("holds").selectAll().where(IS_WAITING);
  const restrictions = database.selectFrom("restrictions").select(["organization", "id"]).where(IS_ACTIVE);
  return {
    holds: await holds.where("expires_at", "<=", now).orderBy("expires_at").limit(ROWS_PER_ROUND).execute(),
    restrictions: await restrictions
      .where("expires_at", "<=", now)
      .orderBy("expires_at")
      .limit(ROWS_PER_ROUND)
      .execute(),
  };
}

function ownedBy<Row extends { organization: string }>({ id }: Organization, rows: readonly Row[]): Row[] {
  return rows.filter(({ organization }) => organization === id);
}

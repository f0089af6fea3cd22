import type { Notifier } from "../notifications/notice.js";
import type { Organization } from "../organizations/organization.js";
import type { Organizations } from "../organizations/registry.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import type { Database } from "../store/store.js";
import { deskLock } from "./desk.js";
import { expireHolds } from "./holds/deciding.js";
import { type HoldRow, IS_WAITING } from "./holds/records.js";
import type { Restriction } from "./restrictions/memory.js";
import { IS_ACTIVE } from "./restrictions/records.js";
import { Restricting } from "./restrictions/restricting.js";

const ROWS_PER_ROUND = 100;

/** Adds what follows from the expiry of the holds with these sequences. */
type OnExpired = (change: Change, organization: Organization, sequences: number[]) => void;

interface Due {
  holds: HoldRow[];
  restrictions: Restriction[];
}

/**
 * Records and announces one round of the holds and restrictions that have run out. Returns whether more may have.
 * They have no timers, since an attack makes thousands and each timer costs a commit.
 */
export async function expireDue(parts: {
  lane: Lane;
  organizations: Organizations;
  notifier: Notifier;
  onExpired: OnExpired;
}): Promise<boolean> {
  const { lane, organizations, notifier, onExpired } = parts;
  const seen = await findDue(lane.store.primary, Math.floor(lane.clock()));
  if (seen.holds.length + seen.restrictions.length === 0) return false;
  // In the order of the ids, as a group of decisions takes them.
  const locked = [...new Set(seen.restrictions.map(({ organization }) => organization))].sort();
  return lane.run(async (change) => {
    const { holds, restrictions } = await findDue(change.database, change.now);
    for (const id of new Set(holds.map(({ organization }) => organization))) {
      const [organization, rows] = [organizations.get(id), ownedBy(id, holds)];
      await expireHolds(change, organization, rows, notifier);
      onExpired(
        change,
        organization,
        rows.map(({ sequence }) => sequence),
      );
    }
    for (const id of locked) {
      await (await Restricting.begin(change, organizations.get(id), notifier)).expire(ownedBy(id, restrictions));
    }
    return Math.max(holds.length, restrictions.length) === ROWS_PER_ROUND;
  }, locked.map(deskLock));
}

async function findDue(database: Database, now: number): Promise<Due> {
  const holds = database.selectFrom("holds").selectAll().where(IS_WAITING);
  const restrictions = database.selectFrom("restrictions").selectAll().where(IS_ACTIVE);
  return {
    holds: await holds.where("expires_at", "<=", now).orderBy("expires_at").limit(ROWS_PER_ROUND).execute(),
    restrictions: await restrictions
      .where("expires_at", "<=", now)
      .orderBy("expires_at")
      .limit(ROWS_PER_ROUND)
      .execute(),
  };
}

function ownedBy<Row extends { organization: string }>(id: string, rows: readonly Row[]): Row[] {
  return rows.filter(({ organization }) => organization === id);
}

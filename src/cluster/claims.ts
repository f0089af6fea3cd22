import type { Change } from "../store/change.js";
import { lockNumber, prepared, sessionOf } from "../store/postgres/session.js";
import { hashText } from "../windows/scan.js";

const MAX_WRITERS = 100_000;
/** PostgreSQL's table of locks is small. A larger batch locks its whole organization instead. */
const MAX_LOCKED_IDS = 512;

const CLAIM = prepared(`
  select
    coalesce(nullif(current_setting('assay.writer', true), ''), (
      select set_config('assay.writer', 'w' || number, true)
      from (select generate_series(1, ${MAX_WRITERS}) as number) as writers
      where pg_try_advisory_xact_lock(${lockNumber("writers")} + number) limit 1
    )) as writer,
    (
      select count(case when $1 and place = 1 then pg_advisory_xact_lock_shared(number) else pg_advisory_xact_lock(number) end)
      from unnest($2::bigint[]) with ordinality as locks (number, place)
    )`);

/**
 * Takes the first writer that no other transaction has, so there are only as many as commits under way at once. Then
 * waits for any that is deciding one of these ids. Locks are taken in one order, so none waits in a circle.
 */
export async function claim(change: Change, organization: string, ids: readonly string[]): Promise<void> {
  const whole = lockNumber(`ids of ${organization}`);
  const isShared = ids.length <= MAX_LOCKED_IDS;
  const each = isShared ? ids.map((id) => idLock(whole, id)).sort((a, b) => a - b) : [];
  const locks = ids.length === 0 ? [] : [whole, ...each];
  const rows = await sessionOf(change.transaction).query<{ writer: string }>(CLAIM, [isShared, `{${locks}}`]);
  change.writer = (rows[0] as { writer: string }).writer;
}

/** Two ids that share a number only take turns. */
function idLock(organizationLock: number, id: string): number {
  return organizationLock + 1 + hashText(id);
}

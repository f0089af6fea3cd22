import { type Change, MAIN_WRITER } from "../store/change.js";
import { lockNumber, prepared, sessionOf } from "../store/postgres/session.js";

const MAX_WRITERS = 100_000;
/** PostgreSQL's table of locks is small. A larger batch locks its whole organization instead. */
const MAX_LOCKED_IDS = 512;
const WRITER_LOCKS = lockNumber("writers");

const CLAIM_WRITER = prepared(`
  select set_config('assay.writer', 'w' || number, true) as writer from (select generate_series(1, ${MAX_WRITERS}) as number) as writers
  where pg_try_advisory_xact_lock($1::bigint + number) limit 1`);
const LOCK_IDS = prepared(`
  select count(case when place = 1 then pg_advisory_xact_lock_shared(number) else pg_advisory_xact_lock(number) end)
  from unnest($1::bigint[]) with ordinality as locks (number, place)`);

/** Takes the first writer that no other transaction has, so there are only as many as nodes that commit at once. */
export async function claimWriter(change: Change): Promise<void> {
  if (change.writer !== MAIN_WRITER) return;
  const rows = await sessionOf(change.transaction).query<{ writer: string }>(CLAIM_WRITER, [WRITER_LOCKS]);
  change.writer = (rows[0] as { writer: string }).writer;
}

/** Waits for any other node that is deciding one of these ids. Locks go in one order, so none waits in a circle. */
export async function claimIds(change: Change, organization: string, ids: readonly string[]): Promise<void> {
  if (ids.length === 0) return;
  const session = sessionOf(change.transaction);
  const whole = `ids of ${organization}`;
  if (ids.length > MAX_LOCKED_IDS) return session.lock(whole);
  const numbers = ids.map((id) => lockNumber(`${whole} ${id}`)).sort((a, b) => a - b);
  await session.query(LOCK_IDS, [`{${lockNumber(whole)},${numbers}}`]);
}

import { type RawBuilder, sql } from "kysely";
import type { Decision } from "../engine/decision.js";
import type { Decided } from "../engine/pipeline.js";
import { ENTITY_KINDS, type EntityKind, type Event } from "../event/event.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Database, Dialect, Writes } from "../store/store.js";

// Tokens are random, so one index over all of them would cost each commit a page for every entity in it. This one is
// filled many events at a time, and in periods, which keeps the pages that are being written few. A search reads the
// events that are not in it yet, and then each period in turn. That is SQLite. PostgreSQL logs a row and not its page,
// and its sequences do not commit in order, so there each event is indexed at once, all in one period.
const EVENTS_PER_FILL = 1024;
const EVENTS_PER_PERIOD = 16_384;

export interface IndexKey {
  kind: EntityKind | `reason_${string}`;
  token: string;
}

/** PostgreSQL indexes a reason as if it were an entity. In SQLite that would slow each commit, so it scans `codes`. */
export function reasonKey({ id }: Organization, code: string): IndexKey {
  return { kind: `reason_${code}`, token: id };
}

/** Its reasons' codes, each with a space on either side. */
export function codesOf({ reasons }: Decision): string | null {
  let codes = " ";
  for (const { code } of reasons) codes += `${code} `;
  return reasons.length === 0 ? null : codes;
}

/** JSON from each kind of entity in the event to its token. */
export function entityTokens(event: Event, { surroundings }: Organization): string {
  let members = "";
  for (const kind of ENTITY_KINDS) {
    const entity = event[kind];
    if (entity !== undefined) members += `,"${kind}":"${surroundings.vault.token(entity)}"`;
  }
  return `{${members.slice(1)}}`;
}

export function mentions(dialect: Dialect, { kind, token }: IndexKey): RawBuilder<boolean> {
  const entities = dialect === "postgres" ? sql`events.entities::json` : sql`events.entities`;
  return sql`${entities} ->> ${sql.lit(kind)} = ${token}`;
}

/** For PostgreSQL. */
export function indexNow(writes: Writes, organization: Organization, { event, decision, sequence }: Decided): void {
  const { surroundings } = organization;
  for (const kind of ENTITY_KINDS) {
    const entity = event[kind];
    if (entity === undefined) continue;
    writes.insert("event_entities", { period: 0, token: surroundings.vault.token(entity), kind, sequence });
  }
  // A rule and a signal may have one code.
  for (const code of new Set(decision.reasons.map((reason) => reason.code))) {
    writes.insert("event_entities", { period: 0, ...reasonKey(organization, code), sequence });
  }
}

/** For PostgreSQL, after events were copied into it. */
export async function indexAll(database: Database): Promise<void> {
  await sql`
    insert into event_entities (period, token, kind, sequence)
    select 0, entity.value, entity.key, sequence from events, json_each_text(entities::json) as entity
    union all
    select distinct 0, organization, 'reason_' || code, sequence
    from events, unnest(string_to_array(trim(codes), ' ')) as code
  `.execute(database);
}

/** For SQLite. Call after logging events, with the last sequence. */
export function fillIndexIfDue(change: Change, { id, record }: Organization, sequence: number): void {
  if (sequence - record.indexed_through < EVENTS_PER_FILL) return;
  const { writes, database } = change;
  const entries = sql`
    select sequence / ${sql.lit(EVENTS_PER_PERIOD)}, entity.value, entity.key, sequence
    from events, json_each(events.entities) as entity
    where organization = ${id} and sequence > ${record.indexed_through}`;
  writes.execute(
    database.insertInto("event_entities").columns(["period", "token", "kind", "sequence"]).expression(entries),
  );
  writes.execute(database.updateTable("organizations").set({ indexed_through: sequence }).where("id", "=", id));
  change.onCommit(() => {
    record.indexed_through = sequence;
  });
}

/** How far the index goes before a sequence, and its periods, as a list that no limit on parameters applies to. */
export function indexedBefore(
  dialect: Dialect,
  { record }: Organization,
  before: number,
): { through: number; periods: RawBuilder<number> } {
  if (dialect === "postgres") return { through: before - 1, periods: sql`(0)` };
  const through = Math.max(0, Math.min(record.indexed_through, before - 1));
  return { through, periods: sql.raw(`(${[...Array(Math.floor(through / EVENTS_PER_PERIOD) + 1).keys()]})`) };
}

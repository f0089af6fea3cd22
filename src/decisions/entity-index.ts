import { type RawBuilder, sql } from "kysely";
import { ENTITY_KINDS, type EntityKind, type Event } from "../event/event.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/lane.js";

// Tokens are random, so one index over all of them would cost each commit a page for every entity in it. This one is
// filled many events at a time, and in periods, which keeps the pages that are being written few. A search reads the
// events that are not in it yet, and then each period in turn.
const EVENTS_PER_FILL = 1024;
const EVENTS_PER_PERIOD = 16_384;

/** JSON from each kind of entity in the event to its token. */
export function entityTokens(event: Event, { surroundings }: Organization): string {
  let members = "";
  for (const kind of ENTITY_KINDS) {
    const entity = event[kind];
    if (entity !== undefined) members += `,"${kind}":"${surroundings.vault.token(entity)}"`;
  }
  return `{${members.slice(1)}}`;
}

export function mentions(kind: EntityKind, token: string): RawBuilder<boolean> {
  return sql`events.entities ->> ${kind} = ${token}`;
}

/** Call after logging events. */
export function fillIndexIfDue(change: Change, organization: Organization): void {
  const { id, sequence, record } = organization;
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

/** The periods that hold sequences up to this one, as a list that no limit on parameters applies to. */
export function periodsThrough(sequence: number): RawBuilder<number> {
  const periods = Array(Math.floor(sequence / EVENTS_PER_PERIOD) + 1).keys();
  return sql.raw(`(${[...periods]})`);
}

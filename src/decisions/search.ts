import { type RawBuilder, sql } from "kysely";
import { ENTITY_KINDS, type EntityKind } from "../event/event.js";
import type { Action } from "../event/status.js";
import type { Organization } from "../organizations/organization.js";
import type { Dialect, Store } from "../store/store.js";
import { type IndexKey, indexedBefore, mentions, reasonKey } from "./entity-index.js";

export interface Filter extends Partial<Record<EntityKind, string>> {
  id?: string | undefined;
  ref?: string | undefined;
  action?: Action | undefined;
  type?: string | undefined;
  reason?: string | undefined;
  minScore?: number | undefined;
  since?: number | undefined;
  until?: number | undefined;
  /** Only events taken in before the one with this sequence. */
  before?: number | undefined;
}

/** `event`, `decision` and `facts` are JSON. */
export interface Found {
  sequence: number;
  received_at: number;
  event: string;
  decision: string;
  facts: string;
}

type Condition = RawBuilder<unknown>;

const COLUMNS = sql`events.sequence, received_at, event, decision, facts`;

/** The latest arrival comes first. */
export async function searchDecisions(
  { reader, dialect }: Store,
  organization: Organization,
  filter: Filter,
  limit: number,
): Promise<Found[]> {
  const { before = Number.MAX_SAFE_INTEGER } = filter;
  const keys = keysOf(dialect, organization, filter);
  const conditions = conditionsOf(dialect, organization, filter);
  const matching = (wanted: readonly IndexKey[]): Condition =>
    sql.join([...conditions, ...wanted.map((key) => mentions(dialect, key))], sql` and `);
  const [first, ...others] = keys;
  const { through, periods } = indexedBefore(dialect, organization, before);
  const indexed = first === undefined ? 0 : through;
  const { rows: found } = await sql<Found>`
    select ${COLUMNS} from ${eventsFor(dialect, filter)}
    where ${matching(keys)} and sequence > ${indexed} and sequence < ${before}
    order by sequence desc limit ${limit}`.execute(reader);
  if (first === undefined || found.length === limit || indexed <= 0) return found;

  // Both forms make the planner walk the key's entries in order, and stop when the page is full.
  const own = sql`events.sequence = entity.sequence and ${matching(others)}`;
  const joined =
    dialect === "postgres"
      ? sql`lateral (select ${COLUMNS} from events where ${own} limit 1) as events where`
      : sql`${eventsFor(dialect, filter)} where ${own} and`;
  const { rows: older } = await sql<Found>`
    select ${COLUMNS} from event_entities as entity cross join ${joined}
    entity.period in ${periods} and entity.token = ${first.token} and entity.kind = ${first.kind}
    and entity.sequence <= ${indexed}
    order by entity.period desc, entity.sequence desc limit ${limit - found.length}`.execute(reader);
  return [...found, ...older];
}

function keysOf(dialect: Dialect, organization: Organization, filter: Filter): IndexKey[] {
  const keys = ENTITY_KINDS.flatMap((kind): IndexKey | [] => {
    const entity = filter[kind];
    return entity === undefined ? [] : { kind, token: organization.surroundings.vault.token(entity) };
  });
  const { reason } = filter;
  return keys.length === 0 && reason !== undefined && dialect === "postgres" ? [reasonKey(organization, reason)] : keys;
}

function conditionsOf(dialect: Dialect, { id: organization }: Organization, filter: Filter): Condition[] {
  const { id, ref, action, type, reason, minScore, since, until } = filter;
  const conditions = [
    sql`organization = ${organization}`,
    id !== undefined && sql`id = ${id}`,
    ref !== undefined &&
      sql`subject = (select sequence from events where organization = ${organization} and id = ${ref})`,
    action !== undefined && sql`action = ${action}`,
    // The planner uses a partial index only when it sees the index's own condition.
    isStopped(action) && sql`action <> 'allow'`,
    type !== undefined && sql`type = ${type}`,
    reason !== undefined && sql`${sql.raw(dialect === "postgres" ? "strpos" : "instr")}(codes, ${` ${reason} `}) > 0`,
    minScore !== undefined && sql`score >= ${minScore}`,
    since !== undefined && sql`time >= ${since}`,
    until !== undefined && sql`time <= ${until}`,
    // An erased event has none.
    sql`salt is not null`,
  ];
  return conditions.filter((condition) => condition !== false);
}

/** SQLite's planner does not weigh that an index can rule a row out unread, so it is told which to take. */
function eventsFor(dialect: Dialect, { id, ref, action }: Filter): RawBuilder<unknown> {
  if (dialect === "postgres" || id !== undefined) return sql`events`;
  const index = ref !== undefined ? "events_by_subject" : isStopped(action) ? "events_not_allowed" : "events_in_brief";
  return sql`events indexed by ${sql.id(index)}`;
}

function isStopped(action: Action | undefined): boolean {
  return action !== undefined && action !== "allow";
}

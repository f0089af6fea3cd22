import { sql } from "kysely";
import { ENTITY_KINDS, type EntityKind } from "../event/event.js";
import type { Action } from "../event/status.js";
import type { Organization } from "../organizations/organization.js";
import type { Store } from "../store/store.js";
import { type IndexKey, indexedBefore, mentions, reasonKey } from "./entity-index.js";
import { eventsOf } from "./event-log.js";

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

/** The latest arrival comes first. */
export async function searchDecisions(
  { reader: database, dialect }: Store,
  owner: Organization,
  filter: Filter,
  limit: number,
): Promise<Found[]> {
  const { id: organization, surroundings } = owner;
  const { id, ref, action, type, minScore, since, until, before = Number.MAX_SAFE_INTEGER } = filter;
  let query = eventsOf(database, organization).select(["events.sequence", "received_at", "event", "decision", "facts"]);
  if (id !== undefined) query = query.where("id", "=", id);
  if (ref !== undefined) {
    query = query.where("subject", "=", eventsOf(database, organization).select("sequence").where("id", "=", ref));
  }
  if (action !== undefined) query = query.where("action", "=", action);
  // The planner uses a partial index only when it sees the index's own condition.
  if (action !== undefined && action !== "allow") query = query.where(sql<boolean>`action <> 'allow'`);
  if (type !== undefined) query = query.where("type", "=", type);
  if (minScore !== undefined) query = query.where("score", ">=", minScore);
  if (since !== undefined) query = query.where("time", ">=", since);
  if (until !== undefined) query = query.where("time", "<=", until);

  const entities = ENTITY_KINDS.flatMap((kind): IndexKey | [] => {
    const entity = filter[kind];
    return entity === undefined ? [] : { kind, token: surroundings.vault.token(entity) };
  });
  if (filter.reason !== undefined) entities.push(reasonKey(owner, filter.reason));
  for (const key of entities) query = query.where(mentions(dialect, key));
  const [first] = entities;
  const { through, periods } = indexedBefore(dialect, owner, before);
  const indexed = first === undefined ? 0 : through;
  const unindexed = query.where("sequence", ">", indexed).where("sequence", "<", before).orderBy("sequence", "desc");
  const found = await unindexed.limit(limit).execute();
  if (first === undefined || found.length === limit || indexed <= 0) return found as Found[];
  const older = query
    .innerJoin("event_entities as entity", "entity.sequence", "events.sequence")
    .where("entity.period", "in", periods)
    .where((row) => row.and({ "entity.token": first.token, "entity.kind": first.kind }))
    .where("entity.sequence", "<=", indexed)
    .orderBy("entity.period", "desc")
    .orderBy("entity.sequence", "desc");
  return [...found, ...(await older.limit(limit - found.length).execute())] as Found[];
}

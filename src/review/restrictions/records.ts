import { type SelectQueryBuilder, sql } from "kysely";
import { AssayError } from "../../errors.js";
import type { EntityName } from "../../event/measures.js";
import { formatTime } from "../../event/time.js";
import type { Notice } from "../../notifications/notice.js";
import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import { type Actors, nameActors } from "../actors.js";
import { columnsOf, forValues, timeOrNull } from "../desk.js";
import type { RestrictionJson } from "../schemas.js";
import { type Restriction, standingOf } from "./memory.js";

/** As the index of deadlines has it. */
export const IS_ACTIVE = sql<boolean>`status = 'active'`;

export type Restrictions = SelectQueryBuilder<Tables, "restrictions", Restriction>;

/** What a person did to a restriction after it was set. */
export interface Step {
  act: "extended" | "lifted";
  at: number;
  actor: string;
  note?: string | undefined;
}

export function stepsOf({ surroundings }: Organization, { history }: Restriction): Step[] {
  return history === null ? [] : JSON.parse(surroundings.vault.open(history));
}

/** The latest comes first. */
export function restrictionsOf(
  database: Database,
  organization: Organization,
  entities: readonly EntityName[],
): Restrictions {
  let query = database.selectFrom("restrictions").selectAll().orderBy("number", "desc");
  // A token belongs to one organization.
  if (entities.length === 0) query = query.where("organization", "=", organization.id);
  for (const entity of entities) query = query.where((row) => row.and(columnsOf(organization, entity)));
  return query;
}

export async function findRestriction(
  database: Database,
  organization: Organization,
  id: string,
): Promise<Restriction> {
  const found = await database.selectFrom("restrictions").selectAll().where("id", "=", id).executeTakeFirst();
  if (found?.organization !== organization.id) throw new AssayError("not_found", "There is no such restriction.");
  return found;
}

/** One whose end has come is expired, even before the store says so. */
export function asOf(row: Restriction, now: number): Restriction {
  if (row.status !== "active" || (row.expires_at ?? Infinity) > now) return row;
  return { ...row, status: "expired", ended_at: row.expires_at, ended_by: SERVER_ACTOR };
}

export async function restrictionsInForce(
  database: Database,
  organization: Organization,
  entity: EntityName,
  now: number,
): Promise<RestrictionJson[]> {
  const rows = await restrictionsOf(database, organization, [entity]).where("status", "=", "active").execute();
  return describeRestrictions(
    database,
    organization,
    rows.filter((row) => asOf(row, now).status === "active"),
  );
}

export async function describeRestrictions(
  database: Database,
  organization: Organization,
  rows: readonly Restriction[],
): Promise<RestrictionJson[]> {
  const actors = await nameActors(
    database,
    organization,
    rows.flatMap((row) => [row.created_by, ...stepsOf(organization, row).map(({ actor }) => actor)]),
  );
  const events = database.selectFrom("events").select(["sequence", "id"]).where("organization", "=", organization.id);
  const causes = await forValues(
    rows.flatMap(({ sequence }) => sequence ?? []),
    (part) => events.where("sequence", "in", part).execute(),
  );
  const ids = new Map<number | null, string | null>(causes.map(({ sequence, id }) => [sequence, id]));
  return rows.map((row) => presentRestriction(organization, row, actors, ids.get(row.sequence) ?? null));
}

export function presentRestriction(
  organization: Organization,
  row: Restriction,
  actors: Actors,
  decisionId: string | null,
): RestrictionJson {
  const { entity, agent, code, reason, action, types } = standingOf(row, organization.surroundings.vault);
  return {
    id: row.id,
    entity,
    ...(agent !== undefined && { agent }),
    code,
    reason,
    action,
    types: types && [...types],
    until_cleared: row.until_cleared === 1,
    while_held: row.while_held === 1,
    status: row.status,
    decision_id: decisionId,
    created_at: formatTime(row.created_at),
    created_by: actors(row.created_by),
    expires_at: timeOrNull(row.expires_at),
    ended_at: timeOrNull(row.ended_at),
    ended_by: row.ended_by === null ? null : actors(row.ended_by),
    history: stepsOf(organization, row).map((step) => ({
      ...step,
      at: formatTime(step.at),
      actor: actors(step.actor),
    })),
  };
}

export function restrictionNotice(shown: RestrictionJson, happened: string): Notice {
  const { entity, reason, action, types, expires_at, created_by, ended_by } = shown;
  return {
    data: shown,
    title: `Restriction ${happened}: ${entity.kind} ${entity.id}`,
    facts: [
      ["Why", reason],
      ...(shown.agent === undefined ? [] : [["Only for the agent", shown.agent] as const]),
      ["Action", types === null ? action : `${action} ${types.join(", ")}`],
      ["Set by", created_by.name],
      ended_by === null
        ? ["Until", expires_at ?? (shown.until_cleared ? "cleared" : "lifted")]
        : ["Ended by", ended_by.name],
    ],
    path: `/entities/${entity.kind}/${encodeURIComponent(entity.id)}`,
  };
}

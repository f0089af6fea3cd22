import type { SelectQueryBuilder } from "kysely";
import type { Decision } from "../../engine/decision.js";
import { AssayError } from "../../errors.js";
import { formatTime, MINUTE_MS } from "../../event/time.js";
import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import { type Actors, nameActors } from "../../review/actors.js";
import { forValues, timeOrNull } from "../../review/desk.js";
import { IS_WAITING } from "../../review/holds/records.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import { decisionsAt } from "./messages.js";
import type { EnforcementJson } from "./schemas.js";
import { actionAt, readMailSettings } from "./settings.js";

export type Enforcement = Tables["mail_enforcements"];
export type Enforcements = SelectQueryBuilder<Tables, "mail_enforcements", Enforcement>;
export type Counts = Pick<EnforcementJson, "message_count" | "quarantined_count">;

/** Whoever judges a sender's mail or ends their enforcement holds this until the commit. */
export function senderLock(token: string): string {
  return `mail of ${token}`;
}

export function enforcementsOf(database: Database, { id }: Organization): Enforcements {
  return database.selectFrom("mail_enforcements").selectAll().where("organization", "=", id);
}

export async function findEnforcement(
  database: Database,
  organization: Organization,
  id: string,
): Promise<Enforcement> {
  const row = await enforcementsOf(database, organization).where("id", "=", id).executeTakeFirst();
  if (row === undefined) throw new AssayError("not_found", "There is no such enforcement.");
  return row;
}

/** One whose end has come is expired, even before the store says so. */
export function asOf(row: Enforcement, now: number): Enforcement {
  if (row.status !== "active" || row.expires_at > now) return row;
  return { ...row, status: "expired", ended_at: row.expires_at, ended_by: SERVER_ACTOR };
}

export function saveEnforcement({ writes, database }: Change, { id, ...columns }: Enforcement): void {
  writes.execute(database.updateTable("mail_enforcements").set(columns).where("id", "=", id));
}

/**
 * The deadline of its holds while it is active. An attack extends it at every message, so they run to the next whole
 * minute and move at most once in one. Its expiry then ends them on time.
 */
export function holdDeadline({ expires_at }: Enforcement): number {
  return Math.ceil(expires_at / MINUTE_MS) * MINUTE_MS;
}

export function moveHolds({ writes, database }: Change, { id, organization }: Enforcement, expires_at: number): void {
  const messages = database.selectFrom("mail_messages").select("sequence").where("enforcement", "=", id);
  const holds = database.updateTable("holds").set({ expires_at }).where("organization", "=", organization);
  writes.execute(holds.where("sequence", "in", messages.where("status", "=", "quarantined")).where(IS_WAITING));
}

export async function describeEnforcements(
  database: Database,
  organization: Organization,
  rows: readonly Enforcement[],
): Promise<EnforcementJson[]> {
  const [ids, causes] = [rows.map(({ id }) => id), rows.map(({ cause }) => cause)];
  const enders = rows.map(({ ended_by }) => ended_by);
  const settings = await readMailSettings(database, organization);
  const decisions = await decisionsAt(database, organization, causes);
  const actors = await nameActors(database, organization, enders);
  const counts = await countMessages(database, ids);
  return rows.map((row) => {
    const action = row.status === "active" ? actionAt(settings, row.level) : row.action;
    const cause = decisions.get(row.cause) as Decision;
    return presentEnforcement(organization, { ...row, action }, cause, counts.get(row.id) as Counts, actors);
  });
}

export async function describeEnforcement(
  database: Database,
  organization: Organization,
  row: Enforcement,
): Promise<EnforcementJson> {
  return (await describeEnforcements(database, organization, [row]))[0] as EnforcementJson;
}

export async function countMessages(database: Database, ids: readonly string[]): Promise<Map<string, Counts>> {
  const groups = database
    .selectFrom("mail_messages")
    .select(["enforcement", "status", ({ fn }) => fn.countAll().as("count")])
    .groupBy(["enforcement", "status"]);
  const counts = new Map(ids.map((id) => [id, { message_count: 0, quarantined_count: 0 }]));
  for (const group of await forValues(ids, (part) => groups.where("enforcement", "in", part).execute())) {
    const total = counts.get(group.enforcement as string) as Counts;
    total.message_count += Number(group.count);
    if (group.status === "quarantined") total.quarantined_count = Number(group.count);
  }
  return counts;
}

export function presentEnforcement(
  { surroundings: { vault } }: Organization,
  row: Enforcement,
  cause: Decision,
  counts: Counts,
  actors: Actors,
): EnforcementJson {
  return {
    id: row.id,
    sender: vault.open(row.sender),
    status: row.status,
    level: row.level,
    action: row.action,
    decision_id: cause.id,
    score: cause.score,
    reasons: cause.reasons.filter(({ points }) => points !== 0),
    ...counts,
    started_at: formatTime(row.started_at),
    expires_at: formatTime(row.expires_at),
    ended_at: timeOrNull(row.ended_at),
    ended_by: row.ended_by === null ? null : actors(row.ended_by),
    note: row.note === null ? null : vault.open(row.note),
  };
}

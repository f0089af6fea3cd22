import { type SelectQueryBuilder, sql } from "kysely";
import type { Fresh } from "../../decisions/event-log.js";
import type { Decision } from "../../engine/decision.js";
import { ENTITY_KINDS, type EventJson, eventToJson } from "../../event/event.js";
import type { JsonObject } from "../../event/json.js";
import type { EntityName } from "../../event/measures.js";
import { formatTime } from "../../event/time.js";
import type { Notice, Notifier } from "../../notifications/notice.js";
import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import { type Actors, nameActors, OWN_ACTORS } from "../actors.js";
import { forValues } from "../desk.js";
import type { HoldJson } from "../schemas.js";
import type { HoldStatus } from "../terms.js";

/** As the index of deadlines has it, since a planner uses a partial index only when it sees its own condition. */
export const IS_WAITING = sql<boolean>`status in ('pending', 'verifying')`;

/** Mail has a queue of its own, since one stolen mailbox would bury every held payment. */
export const IS_NOT_MAIL = sql<boolean>`not exists (
  select 1 from mail_messages as mail where mail.organization = holds.organization and mail.sequence = holds.sequence)`;

export type HoldRow = Tables["holds"];
export type Holds = SelectQueryBuilder<Tables, "holds", HoldRow>;

export interface Step {
  status: HoldStatus;
  at: number;
  actor: string;
  note?: string | undefined;
}

export interface Hold extends Omit<HoldRow, "history"> {
  steps: Step[];
  event: EventJson;
  decision: Decision;
}

export function isWaiting(status: HoldStatus): boolean {
  return status === "pending" || status === "verifying";
}

export function restrictedWhileHeld({ decision }: Pick<Hold, "decision">): EntityName[] {
  return decision.restrictions?.flatMap(({ entity, while_held }) => (while_held ? entity : [])) ?? [];
}

export function createHold(change: Change, organization: Organization, decided: Fresh, notifier: Notifier): void {
  const { now } = change;
  const { sequence, event, decision } = decided;
  const row: HoldRow = {
    organization: organization.id,
    sequence,
    status: "pending",
    created_at: now,
    expires_at: now + (decided.holdMs ?? organization.record.hold_ms),
    history: null,
  };
  change.writes.insert("holds", row);
  notifier.notify(change, organization, "hold.created", () =>
    holdNotice(presentHold({ ...row, steps: [], event: eventToJson(event), decision }, OWN_ACTORS), "Held for review"),
  );
}

export function holdsOf(database: Database, { id }: Organization): Holds {
  return database.selectFrom("holds").selectAll().where("organization", "=", id);
}

/** Gives the rows their events. One whose deadline has passed is expired, even before the store says so. */
export async function loadHolds(
  database: Database,
  organization: Organization,
  rows: readonly HoldRow[],
  now: number,
): Promise<Hold[]> {
  const events = database
    .selectFrom("events")
    .select(["sequence", "event", "decision"])
    .where("organization", "=", organization.id);
  const found = await forValues(
    rows.map(({ sequence }) => sequence),
    (part) => events.where("sequence", "in", part).execute(),
  );
  const bySequence = new Map(found.map((row) => [row.sequence, row]));
  return rows.flatMap(({ history, ...row }) => {
    const { event, decision } = bySequence.get(row.sequence) ?? {};
    if (!event || !decision) return [];
    const steps: Step[] = history === null ? [] : JSON.parse(organization.surroundings.vault.open(history));
    const status = isWaiting(row.status) && row.expires_at <= now ? "expired" : row.status;
    if (status === "expired") steps.push({ status, at: row.expires_at, actor: SERVER_ACTOR });
    return { ...row, status, steps, event: JSON.parse(event), decision: JSON.parse(decision) };
  });
}

export function actorsOfHolds(database: Database, organization: Organization, holds: readonly Hold[]): Promise<Actors> {
  return nameActors(
    database,
    organization,
    holds.flatMap(({ steps }) => steps.map(({ actor }) => actor)),
  );
}

export function presentHold(
  { status, created_at, expires_at, steps, event, decision }: Hold,
  actors: Actors,
): HoldJson {
  return {
    id: decision.id,
    status,
    created_at: formatTime(created_at),
    expires_at: formatTime(expires_at),
    score: decision.score,
    reasons: decision.reasons,
    event,
    history: steps.map((step) => ({ ...step, at: formatTime(step.at), actor: actors(step.actor) })),
  };
}

export function holdNotice(shown: HoldJson, happened: string): Notice {
  const { id, score, reasons, history, status, expires_at } = shown;
  const event = shown.event as EventJson;
  const step = history.at(-1);
  const facts: (readonly [string, string | false | undefined])[] = [
    ["Score", String(score)],
    ["Why", reasons.map(({ detail }) => detail).join("; ")],
    ...ENTITY_KINDS.map(
      (kind) => [kind === "ip" ? "IP" : kind.charAt(0).toUpperCase() + kind.slice(1), event[kind]] as const,
    ),
    ["Stated reason", event.reason],
    ["Time", event.time],
    ["Expires", isWaiting(status) && expires_at],
    ["By", status !== "expired" && step?.actor.name],
    ["Note", step?.note],
  ];
  const money = event.amount === undefined ? "" : ` of ${event.amount} ${event.currency}`;
  return {
    data: shown as unknown as JsonObject,
    title: `${happened}: ${event.type} ${id}${money}`,
    facts: facts.filter((fact): fact is readonly [string, string] => Boolean(fact[1])),
    path: `/decisions/${encodeURIComponent(id)}`,
  };
}

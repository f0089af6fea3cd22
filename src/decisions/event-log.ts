import type { SelectQueryBuilder } from "kysely";
import type { Circumstances } from "../agents/circumstances.js";
import type { Decision, Facts } from "../engine/decision.js";
import type { Decided, Taken } from "../engine/pipeline.js";
import type { Completed } from "../event/complete-event.js";
import { eventFromJson, eventToJson, type FieldName } from "../event/event.js";
import type { Action } from "../event/status.js";
import { randomText } from "../ids.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import { codesOf, entityTokens } from "./entity-index.js";

const SALT_BYTES = 16;

/** An event in the log, with its decision as the JSON that was answered. */
export interface Logged extends Taken, Completed {
  decisionJson: string;
}

/** A new event. Its sequence, facts and decision are blank until it is decided. */
export interface Admitted extends Logged {
  /** The event that its `ref` names. */
  subject: Taken | undefined;
  receivedAt: number;
  /** By the process's own clock, for its latency. */
  submittedAt: number;
  /** It is being imported, so it must set nothing off. */
  isHistory: boolean;
  circumstances: Circumstances | undefined;
  /** How long its hold may wait, if not the organization's usual time. */
  holdMs: number | undefined;
  decision: Decision | undefined;
}

export interface Fresh extends Admitted {
  decision: Decision;
}

/** What the windows need of a logged event. */
export interface Past extends Taken {
  writer: string;
  action: Action;
  subject: Taken | undefined;
}

export type LoggedRow = Pick<Tables["events"], "sequence" | "event" | "facts" | "decision">;

type Events = SelectQueryBuilder<Tables, "events", object>;
type StoredFacts = Facts & { filled: FieldName[] };

/** In place, since a later event of the group may hold it as its subject. */
export function withDecision(entry: Admitted, { sequence, facts, decision }: Decided): Fresh {
  entry.sequence = sequence;
  entry.facts = facts;
  if (entry.isHistory) decision.imported = true;
  entry.decision = decision;
  entry.decisionJson = JSON.stringify(decision);
  return entry as Fresh;
}

export function logEvent(
  change: Change,
  organization: Organization,
  { event, sequence, facts, filled, decision, decisionJson, subject, receivedAt }: Fresh,
): void {
  const row: Tables["events"] = {
    organization: organization.id,
    sequence,
    writer: change.writer,
    type: event.type,
    time: event.time,
    received_at: receivedAt,
    action: decision.action,
    score: decision.score,
    codes: codesOf(decision),
    subject: subject?.sequence ?? null,
    id: event.id,
    entities: entityTokens(event, organization),
    event: JSON.stringify(eventToJson(event)),
    decision: decisionJson,
    facts: JSON.stringify({ filled, ...facts } satisfies StoredFacts),
    salt: randomText(SALT_BYTES, "base64url"),
  };
  change.writes.insert("events", row);
  organization.audit.recordDecision(change, row);
}

/** An organization's events, less the erased ones. */
export function eventsOf(database: Database, organization: string): Events {
  return database.selectFrom("events").where("organization", "=", organization).where("salt", "is not", null);
}

export async function findLogged(database: Database, organization: string, ids: string[]): Promise<Logged[]> {
  if (ids.length === 0) return [];
  const events = eventsOf(database, organization).select(["sequence", "event", "facts", "decision"]);
  return (await events.where("id", "in", ids).execute()).map(loggedOf);
}

export function loggedOf(row: LoggedRow): Logged {
  return { ...readRow(row), decisionJson: row.decision as string };
}

/** Some events, in the order of their arrival. */
export async function readLog(
  database: Database,
  organization: string,
  choose: (events: Events) => Events,
): Promise<Past[]> {
  const events = eventsOf(database, organization);
  const columns = ["sequence", "event", "facts"] as const;
  const rows = await choose(events)
    .select([...columns, "writer", "action", "subject"])
    .orderBy("sequence")
    .execute();
  const named = rows.flatMap(({ subject }) => subject ?? []);
  const subjectRows = named.length === 0 ? [] : await events.select(columns).where("sequence", "in", named).execute();
  const subjects = new Map<number | null, Taken>(subjectRows.map((row) => [row.sequence, readRow(row)]));
  return rows.map((row) => {
    const { sequence, event, facts } = readRow(row);
    return { sequence, event, facts, writer: row.writer, action: row.action, subject: subjects.get(row.subject) };
  });
}

function readRow(row: Pick<Tables["events"], "sequence" | "event" | "facts">): Taken & Completed {
  const { filled, ...facts } = JSON.parse(row.facts as string) as StoredFacts;
  return { sequence: row.sequence, event: eventFromJson(JSON.parse(row.event as string)), facts, filled };
}

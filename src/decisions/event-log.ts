import type { SelectQueryBuilder } from "kysely";
import type { Facts } from "../engine/decision.js";
import type { Decided, Pipeline, Taken } from "../engine/pipeline.js";
import type { Completed } from "../event/complete-event.js";
import { eventFromJson, eventToJson, type FieldName } from "../event/event.js";
import { randomText } from "../ids.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/lane.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import { entityTokens } from "./entity-index.js";

const SALT_BYTES = 16;
const REFILL_PAGE_SIZE = 500;

/** An event in the log, with its decision as the JSON that was answered. */
export interface Logged extends Taken, Completed {
  decisionJson: string;
}

/** An event that has just been decided, with the one that its `ref` named at that moment. */
export interface Fresh extends Logged, Decided {
  subject: Taken | undefined;
}

type StoredFacts = Facts & { filled: FieldName[] };

export function logEvent(
  change: Change,
  organization: Organization,
  { event, sequence, facts, filled, decision, decisionJson, subject }: Fresh,
): void {
  const row: Tables["events"] = {
    organization: organization.id,
    sequence,
    type: event.type,
    time: event.time,
    received_at: organization.receivedAt,
    action: decision.action,
    score: decision.score,
    subject: subject?.sequence ?? null,
    id: event.id,
    entities: entityTokens(event, organization),
    event: JSON.stringify(eventToJson(event)),
    decision: decisionJson,
    facts: JSON.stringify({ filled, lookups: facts.lookups, exact: facts.exact } satisfies StoredFacts),
    salt: randomText(SALT_BYTES, "base64url"),
  };
  change.writes.insert("events", row);
  organization.audit.recordDecision(change, row);
}

/** An organization's events, less the erased ones. */
export function eventsOf(database: Database, organization: string): SelectQueryBuilder<Tables, "events", object> {
  return database.selectFrom("events").where("organization", "=", organization).where("salt", "is not", null);
}

export async function findLogged(database: Database, organization: string, ids: string[]): Promise<Logged[]> {
  if (ids.length === 0) return [];
  const rows = await eventsOf(database, organization)
    .select(["sequence", "event", "facts", "decision"])
    .where("id", "in", ids)
    .execute();
  return rows.map((row) => ({ ...readRow(row), decisionJson: row.decision as string }));
}

export async function lastLogged(
  database: Database,
  organization: string,
): Promise<Pick<Organization, "sequence" | "receivedAt">> {
  const last = await database
    .selectFrom("events")
    .select(["sequence", "received_at as receivedAt"])
    .where("organization", "=", organization)
    .orderBy("sequence", "desc")
    .limit(1)
    .executeTakeFirst();
  return last ?? { sequence: 0, receivedAt: 0 };
}

/** Takes the log, from after one sequence on, into a pipeline's windows. Returns the last sequence taken. */
export async function refill(
  database: Database,
  organization: string,
  pipeline: Pipeline,
  after: number,
): Promise<number> {
  const events = eventsOf(database, organization).select(["sequence", "event", "facts"]);
  let reached = after;
  for (;;) {
    const page = await events
      .select(["action", "subject"])
      .where("sequence", ">", reached)
      .orderBy("sequence")
      .limit(REFILL_PAGE_SIZE)
      .execute();
    const named = page.flatMap(({ subject }) => subject ?? []);
    const subjectRows = named.length === 0 ? [] : await events.where("sequence", "in", named).execute();
    const subjects = new Map<number | null, Taken>(subjectRows.map((row) => [row.sequence, readRow(row)]));
    for (const row of page) {
      pipeline.absorb(readRow(row), row.action, subjects.get(row.subject));
      reached = row.sequence;
    }
    if (page.length < REFILL_PAGE_SIZE) return reached;
  }
}

function readRow(row: Pick<Tables["events"], "sequence" | "event" | "facts">): Taken & Completed {
  const { filled, ...facts } = JSON.parse(row.facts as string) as StoredFacts;
  return { sequence: row.sequence, event: eventFromJson(JSON.parse(row.event as string)), facts, filled };
}

import type { SelectQueryBuilder } from "kysely";
import type { Decision } from "../../engine/decision.js";
import type { EventJson } from "../../event/event.js";
import type { Alert, EntityName, Level } from "../../event/measures.js";
import { formatTime } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import { columnsOf } from "../desk.js";
import type { AlertJson } from "../schemas.js";
import { DISOWNED } from "../terms.js";

export interface AlertFilter {
  caseId?: string | undefined;
  sequence?: number | undefined;
  severity?: Level | undefined;
  entities?: readonly EntityName[];
  before?: number | undefined;
}

type AlertNumbers = SelectQueryBuilder<Tables, "alerts", { number: number }>;

/** SQLite takes an index for the numbers alone, where for whole rows it would read all of an organization's alerts. */
function numbersOf(database: Database, { id }: Organization): AlertNumbers {
  return database.selectFrom("alerts").select("number").where("organization", "=", id);
}

/** The earliest comes first. */
export function alertsAmong(
  database: Database,
  organization: Organization,
  choose: (alerts: AlertNumbers) => AlertNumbers,
): Promise<Tables["alerts"][]> {
  const alerts = database.selectFrom("alerts").selectAll().where("organization", "=", organization.id);
  return alerts
    .where("number", "in", choose(numbersOf(database, organization)))
    .orderBy("number")
    .execute();
}

/** The latest comes first. */
export async function findAlerts(
  database: Database,
  organization: Organization,
  { caseId, sequence, severity, entities = [], before }: AlertFilter,
  limit: number,
): Promise<AlertJson[]> {
  let query = database.selectFrom("alerts").selectAll();
  // A case's id and a token each belong to one organization. Naming it too would lead SQLite to the wrong index.
  if (caseId === undefined && entities.length === 0) query = query.where("organization", "=", organization.id);
  if (caseId !== undefined) query = query.where("case_id", "=", caseId);
  if (sequence !== undefined)
    query = query.where("number", "in", numbersOf(database, organization).where("sequence", "=", sequence));
  if (severity !== undefined) query = query.where("severity", "=", severity);
  if (before !== undefined) query = query.where("number", "<", before);
  for (const entity of entities) query = query.where((row) => row.and(columnsOf(organization, entity)));
  const found = await query.orderBy("number", "desc").limit(limit).execute();
  const rows = found.filter((row) => row.organization === organization.id);
  if (rows.length === 0) return [];
  const events = await database
    .selectFrom("events")
    .select(["sequence", "event", "decision"])
    .where("organization", "=", organization.id)
    .where("sequence", "in", [...new Set(rows.map((row) => row.sequence))])
    .execute();
  const decisions = new Map(events.map((row) => [row.sequence, JSON.parse(row.decision ?? "{}") as Decision]));
  const eventJsons = new Map(events.map((row) => [row.sequence, row.event]));
  return rows.flatMap((row) => {
    const { number, sequence, place, time, case_id } = row;
    const decision = decisions.get(sequence);
    const alert = row.detail === null ? decision?.alerts?.[place] : flagOf(organization, row, eventJsons.get(sequence));
    return decision && alert ? { number, ...alert, time: formatTime(time), decision_id: decision.id, case_id } : [];
  });
}

/** An alert that hindsight or a principal raised. Like any other, it goes when its event is erased. */
function flagOf(
  { surroundings }: Organization,
  { code, kind, severity, detail }: Tables["alerts"],
  eventJson: string | null | undefined,
): (Alert & { hindsight?: true }) | undefined {
  const id = (JSON.parse(eventJson ?? "{}") as Partial<EventJson>)[kind];
  if (id === undefined || detail === null) return undefined;
  return {
    code,
    entity: { kind, id },
    severity,
    trigger: code === DISOWNED,
    detail: surroundings.vault.open(detail),
    ...(code !== DISOWNED && { hindsight: true }),
  };
}

import type { Decision } from "../../engine/decision.js";
import type { EntityName, Level } from "../../event/measures.js";
import { formatTime } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import { columnsOf } from "../desk.js";
import type { AlertJson } from "../schemas.js";

export interface AlertFilter {
  caseId?: string | undefined;
  sequence?: number | undefined;
  severity?: Level | undefined;
  entities?: readonly EntityName[];
  before?: number | undefined;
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
  if (sequence !== undefined) query = query.where("sequence", "=", sequence);
  if (severity !== undefined) query = query.where("severity", "=", severity);
  if (before !== undefined) query = query.where("number", "<", before);
  for (const entity of entities) query = query.where((row) => row.and(columnsOf(organization, entity)));
  const found = await query.orderBy("number", "desc").limit(limit).execute();
  const rows = found.filter((row) => row.organization === organization.id);
  if (rows.length === 0) return [];
  const events = await database
    .selectFrom("events")
    .select(["sequence", "decision"])
    .where("organization", "=", organization.id)
    .where("sequence", "in", [...new Set(rows.map((row) => row.sequence))])
    .execute();
  const decisions = new Map(events.map((row) => [row.sequence, JSON.parse(row.decision ?? "{}") as Decision]));
  return rows.flatMap(({ number, sequence, place, time, case_id }) => {
    const decision = decisions.get(sequence);
    const alert = decision?.alerts?.[place];
    return decision && alert ? { number, ...alert, time: formatTime(time), decision_id: decision.id, case_id } : [];
  });
}

import type { SelectQueryBuilder } from "kysely";
import { eventsOf } from "../../decisions/event-log.js";
import type { JsonObject } from "../../event/json.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import type { Proof } from "../findings.js";
import { type Evidence, loadPresentations, type Presentation, presentationsOf } from "../presentations.js";
import type { AssessmentJson, Refinement, Standing } from "./schemas.js";
import type { SignedVerdict } from "./verdicts.js";

export const ID_PREFIX = "asmt_";

type Row = Tables["assessments"];

export interface AssessEvidence extends Evidence {
  agent: { id: string; proof: Proof; thumbprint: string | null } | null;
  /** Those of the agent's credentials. */
  names: string[];
  mandate: AssessmentJson["mandate"];
  content: JsonObject;
  a2a: AssessmentJson["a2a"];
  livemode: boolean;
}

export interface Assessment extends Presentation<AssessEvidence> {
  /** As they were issued. The first is the policy's, and the last stands. */
  verdicts: SignedVerdict[];
  refinement: Refinement | null;
  latencyMs: number;
}

export function standingOf({ agent }: Pick<AssessEvidence, "agent">): Standing {
  if (agent === null) return "anonymous";
  return agent.proof === "registered" ? "registered" : "self_asserted";
}

export function verdictOf({ verdicts }: Assessment): SignedVerdict {
  return verdicts.at(-1) as SignedVerdict;
}

export function insertAssessment({ writes }: Change, organization: Organization, assessment: Assessment): void {
  const { sequence, evidence, receivedAt, latencyMs } = assessment;
  writes.insert("assessments", {
    organization: organization.id,
    sequence,
    mandate: evidence.mandate.id,
    agent: evidence.agent && organization.surroundings.vault.token(evidence.agent.id),
    created_at: receivedAt,
    latency_ms: latencyMs,
    ...changingColumns(organization, assessment),
  });
}

export function updateAssessment({ writes, database }: Change, organization: Organization, changed: Assessment): void {
  const update = database.updateTable("assessments").set(changingColumns(organization, changed));
  writes.execute(update.where((row) => row.and({ organization: organization.id, sequence: changed.sequence })));
}

function changingColumns(
  { surroundings }: Organization,
  assessment: Assessment,
): Pick<Row, "status" | "verdicts" | "refinement"> {
  const { verdicts, refinement } = assessment;
  const status = verdictOf(assessment).decision;
  return { status, verdicts: surroundings.vault.pack(JSON.stringify(verdicts)), refinement };
}

/** @param agent only that agent's */
export function assessmentsOf(
  database: Database,
  { id, surroundings }: Organization,
  agent?: string,
): SelectQueryBuilder<Tables, "assessments", Row> {
  const all = database.selectFrom("assessments").selectAll().where("organization", "=", id);
  return agent === undefined ? all : all.where("agent", "=", surroundings.vault.token(agent));
}

/** In the order of the rows, less those whose events are erased. */
export async function loadAssessments(
  database: Database,
  organization: Organization,
  rows: readonly Row[],
): Promise<Assessment[]> {
  if (rows.length === 0) return [];
  const stored = presentationsOf(database, organization).where(
    "sequence",
    "in",
    rows.map(({ sequence }) => sequence),
  );
  const presentations = await loadPresentations<AssessEvidence>(database, organization, await stored.execute());
  const bySequence = new Map(presentations.map((each) => [each.sequence, each]));
  return rows.flatMap(({ sequence, verdicts, refinement, latency_ms: latencyMs }) => {
    const presentation = bySequence.get(sequence);
    if (presentation === undefined) return [];
    return {
      ...presentation,
      verdicts: JSON.parse(organization.surroundings.vault.unpack(verdicts)),
      refinement,
      latencyMs,
    };
  });
}

/** By its id, or by its sequence. */
export async function findAssessment(
  database: Database,
  organization: Organization,
  name: string | number,
  agent?: string,
): Promise<Assessment | undefined> {
  const sequence =
    typeof name === "number" ? name : eventsOf(database, organization.id).select("sequence").where("id", "=", name);
  const rows = await assessmentsOf(database, organization, agent).where("sequence", "=", sequence).execute();
  return (await loadAssessments(database, organization, rows))[0];
}

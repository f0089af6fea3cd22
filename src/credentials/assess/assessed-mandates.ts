import { formatTime } from "../../event/time.js";
import { page } from "../../http/schemas.js";
import type { Organization } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import { type Assessment, assessmentsOf, loadAssessments } from "./records.js";
import type { AssessedMandateJson } from "./schemas.js";

const ID = /^amdt_[\w-]{22}$/;

/** Equal content gives one id, so a mandate needs no row of its own: it is read from its first assessment. */
export function assessedMandateId({ surroundings }: Organization, contentHash: string): string {
  return `amdt_${surroundings.vault.token(`assessed mandate\n${contentHash}`)}`;
}

/** @param agent among those that this agent presented */
export async function findAssessedMandate(
  database: Database,
  organization: Organization,
  id: string,
  agent: string | undefined,
): Promise<AssessedMandateJson | undefined> {
  if (!ID.test(id)) return undefined;
  const rows = assessmentsOf(database, organization, agent).where("mandate", "=", id).orderBy("sequence").limit(1);
  const [first] = await loadAssessments(database, organization, await rows.execute());
  return first && present(first);
}

export function listAssessedMandates(
  database: Database,
  organization: Organization,
  query: Parameters<typeof page>[0],
  agent: string | undefined,
): ReturnType<typeof page> {
  const firsts = assessmentsOf(database, organization, agent).where(({ not, exists, selectFrom }) =>
    not(
      exists(
        selectFrom("assessments as earlier")
          .select("earlier.sequence")
          .where("earlier.organization", "=", organization.id)
          .whereRef("earlier.mandate", "=", "assessments.mandate")
          .whereRef("earlier.sequence", "<", "assessments.sequence")
          .$if(agent !== undefined, (same) => same.whereRef("earlier.agent", "=", "assessments.agent")),
      ),
    ),
  );
  return page(
    query,
    async (before = Number.MAX_SAFE_INTEGER, limit) => {
      const rows = await firsts.where("sequence", "<", before).orderBy("sequence", "desc").limit(limit).execute();
      return loadAssessments(database, organization, rows);
    },
    ({ sequence }) => sequence,
    present,
  );
}

function present({ evidence: { mandate, content }, receivedAt }: Assessment): AssessedMandateJson {
  return { object: "assessed_mandate", ...mandate, content, created_at: formatTime(receivedAt) };
}

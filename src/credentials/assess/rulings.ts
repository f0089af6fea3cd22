import { sha256 } from "../../audit/chain.js";
import { AssayError } from "../../errors.js";
import type { JsonObject } from "../../event/json.js";
import type { Notifier } from "../../notifications/notice.js";
import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import type { FindStake } from "../../review/holds/stakes.js";
import type { Change } from "../../store/change.js";
import type { Lane } from "../../store/lane.js";
import { presentAssessment } from "./outcome.js";
import { type Assessment, findAssessment, ID_PREFIX, updateAssessment } from "./records.js";
import { type Ruled, type Signers, signVerdict } from "./verdicts.js";

export interface RulingParts extends Signers {
  lane: Lane;
  notifier: Notifier;
}

/**
 * Adds to what a hold has at stake: an assessment's verdict is signed anew in the commit that decides its hold.
 * @param others finds the rest, such as its reservation
 */
export function assessmentStakes(parts: RulingParts, others: FindStake, by: "person" | "model"): FindStake {
  return async (organization, id) => {
    const stake = await others(organization, id);
    if (!id.startsWith(ID_PREFIX)) return stake;
    return {
      locks: stake?.locks ?? [],
      holdMs: stake?.holdMs ?? 0,
      async follow(change, event, outcome, expiresAt) {
        const assessment = await findAssessment(change.database, organization, id);
        if (assessment !== undefined && outcome === "approved") await refuseUnproven(change, organization, assessment);
        await stake?.follow(change, event, outcome, expiresAt);
        if (assessment === undefined || outcome === "verifying") return;
        revise(parts, change, organization, assessment, { decision: outcome === "approved" ? "approve" : "deny", by });
      },
    };
  };
}

async function refuseUnproven({ database }: Change, { id }: Organization, { evidence }: Assessment): Promise<void> {
  const refusal = (cause: string): AssayError => new AssayError("conflict", `It cannot be approved: ${cause}.`);
  if (evidence.agent === null) throw refusal("nothing proved who the agent is");
  if (evidence.names.length === 0) return;
  const keys = database.selectFrom("agent_keys").select("id").where("organization", "=", id);
  const revoked = keys.where("identity", "in", evidence.names).where("revoked_at", "is not", null);
  if (await revoked.executeTakeFirst()) throw refusal("the agent's key was revoked");
}

function revise(
  parts: RulingParts,
  change: Change,
  organization: Organization,
  before: Assessment,
  ruled: Ruled,
): void {
  const { decision, by } = ruled;
  const verdict = signVerdict(parts, organization, before, ruled, change.now);
  const ending = by === "model" ? "changed" : "superseded";
  const refinement = before.refinement === "pending" ? ending : before.refinement;
  const revised = { ...before, verdicts: [...before.verdicts, verdict], refinement };
  updateAssessment(change, organization, revised);
  const { sequence, event, evidence } = revised;
  const details = { sequence, decision, by, verdict: sha256(verdict.jws) };
  organization.audit.recordAct(change, "assessment.refined", SERVER_ACTOR, details);
  const { amount, currency, payee } = evidence.mandate;
  const facts = { Agent: event.agent, Payee: payee, Amount: amount && `${amount} ${currency}` };
  parts.notifier.notify(change, organization, "assessment.refined", () => ({
    data: presentAssessment(revised, parts.credentials) as unknown as JsonObject,
    title: `${decision === "approve" ? "Approved" : "Denied"} by a ${by}: assessment ${event.id}`,
    facts: Object.entries(facts).filter((fact): fact is [string, string] => Boolean(fact[1])),
    path: `/decisions/${encodeURIComponent(event.id)}`,
  }));
}

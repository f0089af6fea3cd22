import { reservationStakes } from "../../agents/reservations.js";
import { AssayError } from "../../errors.js";
import { type Organization, SERVER_ACTOR } from "../../organizations/organization.js";
import type { Organizations } from "../../organizations/registry.js";
import { type ModelClient, ModelFailure, openModelClient } from "../../reasons/model-client.js";
import { DEFAULT_JUDGE_CONCURRENCY, type JudgeSettings, MAX_JUDGE_DEADLINE_MS } from "../../reasons/settings.js";
import { decideHold, findHold, type HoldOutcome } from "../../review/holds/deciding.js";
import type { Change } from "../../store/change.js";
import type { Message, Outbox } from "../../store/outbox.js";
import { askAbout, mayApprove } from "./opinions.js";
import { type Assessment, findAssessment, updateAssessment } from "./records.js";
import { assessmentStakes, type RulingParts } from "./rulings.js";
import type { Refinement } from "./schemas.js";

const TOPIC = "refinement";
const MAX_ATTEMPTS = 3;

interface Parts extends RulingParts {
  outbox: Outbox;
  organizations: Organizations;
}

/** Undefined unless the operator has asked for one. */
export function openRefinerModel(settings: JudgeSettings): ModelClient | undefined {
  if (settings.refineAssessments !== "on") return undefined;
  const model = openModelClient(settings);
  if (model !== undefined) return model;
  throw new AssayError("invalid_setup", "--refine-assessments needs --judge-provider and --judge-model.");
}

/** Has a language model look at each held assessment, after its commit. The model acts as a person would: on the hold. */
export class Refiner {
  constructor(
    private readonly parts: Parts,
    private readonly model: ModelClient,
    concurrency = DEFAULT_JUDGE_CONCURRENCY,
  ) {
    const lease = { count: concurrency, durationMs: 2 * MAX_JUDGE_DEADLINE_MS };
    parts.outbox.handle(TOPIC, (message) => this.refine(message), lease);
  }

  enqueue(change: Change, { id }: Organization, { sequence }: Assessment): void {
    this.parts.outbox.add(change, id, TOPIC, sequence);
  }

  private async refine({ organization: id, payload, attempts }: Message): Promise<void> {
    const { lane, organizations } = this.parts;
    const organization = await organizations.find(id, lane);
    const assessment = await findAssessment(lane.store.primary, organization, payload as number);
    if (assessment?.refinement !== "pending") return;
    const end = (refinement: Refinement): Promise<void> =>
      lane.run(async (change) => {
        const current = await findAssessment(change.database, organization, assessment.sequence);
        if (current?.refinement === "pending") updateAssessment(change, organization, { ...current, refinement });
      });

    let opinion: Awaited<ReturnType<typeof askAbout>>;
    try {
      opinion = await askAbout(this.model, assessment);
    } catch (error) {
      if (error instanceof ModelFailure && attempts + 1 >= MAX_ATTEMPTS) return end("failed");
      throw error;
    }
    if (opinion === "review" || (opinion === "approve" && !mayApprove(assessment))) return end("unchanged");
    await this.rule(organization, assessment, opinion === "approve" ? "approved" : "rejected").catch(
      (error: unknown) => {
        // A person has stepped in, the hold has expired, or something now stands against an approval.
        if (error instanceof AssayError && ["conflict", "override_needed"].includes(error.code))
          return end("unchanged");
        throw error;
      },
    );
  }

  private async rule(organization: Organization, { event }: Assessment, outcome: HoldOutcome): Promise<void> {
    const { lane, notifier } = this.parts;
    const stake = await assessmentStakes(this.parts, reservationStakes(lane), "model")(organization, event.id);
    const ruling = { outcome, from: "pending", note: "On the opinion of a language model" } as const;
    await lane.run(async (change) => {
      const hold = await findHold(change.database, organization, event.id, change.now);
      await decideHold(change, { organization, actor: SERVER_ACTOR }, hold, ruling, notifier, stake);
    }, stake?.locks);
  }
}

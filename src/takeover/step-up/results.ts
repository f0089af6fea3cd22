import type { Draft } from "../../event/event.js";
import type { JsonObject } from "../../event/json.js";
import { SECOND_MS } from "../../event/time.js";
import type { Notice } from "../../notifications/notice.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { StepUpParts } from "./parts.js";
import { findStepUp, presentStepUp, type StepUp } from "./records.js";
import type { StepUpJson } from "./schemas.js";
import type { Failure } from "./terms.js";

const TOPIC = "step_ups.results";
const RETRY_AFTER_MS = 5 * SECOND_MS;

const WHY: Record<Failure, string> = {
  wrong_answers: "Too many wrong answers",
  declined: "The person said that it was not them",
};

/**
 * Turns results into `step_up` events. Those need a commit of their own, so the result's commit leaves a message that
 * makes sure of them. An event's id comes from its step-up, so it counts once.
 */
export class Results {
  constructor(private readonly parts: StepUpParts) {
    const { lane, outbox, organizations } = parts;
    outbox.handle(TOPIC, async (message) => {
      const organization = await organizations.find(message.organization, lane);
      await this.report(organization, await findStepUp(lane.store.primary, organization, message.payload as string));
    });
  }

  /** The caller stores the step-up. */
  finish(change: Change, organization: Organization, stepUp: StepUp, failure: Failure | null): void {
    const status = failure === null ? "passed" : "failed";
    Object.assign(stepUp, { status, finished_at: change.now });
    Object.assign(stepUp.state, { failure, codes: {}, visit: undefined });
    this.parts.outbox.add(change, organization.id, TOPIC, stepUp.id, RETRY_AFTER_MS);
    this.parts.notifier.notify(change, organization, `step_up.${status}`, () =>
      noticeOf(presentStepUp(stepUp, change.now)),
    );
  }

  /** Call before telling anyone a result, so that their next decision sees it. */
  async report(organization: Organization, { id: stepUpId, status, state }: StepUp): Promise<void> {
    if (status !== "passed" && status !== "failed") return;
    const id = `evt_${organization.surroundings.vault.token(`step_up\n${stepUpId}`)}`;
    const events = this.parts.lane.store.primary.selectFrom("events").select("sequence");
    if (await events.where((row) => row.and({ id, organization: organization.id })).executeTakeFirst()) return;
    const { decisionId: ref, method, failure } = state;
    const metadata = { step_up_id: stepUpId, ...(method && { method }), ...(failure && { failure }) };
    const draft: Draft = { id, type: "step_up", ref, success: status === "passed", metadata };
    await this.parts.intake.decide(organization, draft);
  }
}

function noticeOf(shown: StepUpJson): Notice {
  const { status, user, event_type, decision_id, method, failure } = shown;
  return {
    data: shown as JsonObject,
    title: `Step-up ${status}: ${event_type} ${decision_id}`,
    facts: [
      ["User", user],
      ...(method === null ? [] : [["Method", method] as const]),
      ...(failure === null ? [] : [["Why", WHY[failure]] as const]),
    ],
    path: `/decisions/${encodeURIComponent(decision_id)}`,
  };
}

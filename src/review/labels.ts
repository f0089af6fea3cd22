import { eventsOf } from "../decisions/event-log.js";
import type { Intake } from "../decisions/intake.js";
import { isFact } from "../engine/restrictions.js";
import type { Draft } from "../event/event.js";
import type { JsonObject } from "../event/json.js";
import type { Label } from "../event/status.js";
import { SECOND_MS } from "../event/time.js";
import type { Organization } from "../organizations/organization.js";
import type { Organizations } from "../organizations/registry.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import type { Outbox } from "../store/outbox.js";
import { historyOf } from "./cases/records.js";

const TOPIC = "review.labels";
const ALERTS_PER_BATCH = 250;
/** A request waits for no more than these. The outbox does the rest. */
const BATCHES_AT_ONCE = 4;
const RETRY_AFTER_MS = 5 * SECOND_MS;

/**
 * A case's closing, by its position in the history and the last alert by then; or holds or a disowned purchase, by
 * their events' sequences.
 */
export type Judgement =
  | { case: string; closing: number; through: number }
  | { hold: number | number[]; label: Label }
  | { disowned: number; sparesAgent: boolean };

/** Whether it is a label that the closing of a case made. */
export function isVerdict({ type, metadata }: Draft): boolean {
  return type === "label" && metadata?.source === "case";
}

interface Parts {
  lane: Lane;
  intake: Intake;
  outbox: Outbox;
  organizations: Organizations;
}

/**
 * Turns people's judgements into label events. Those need a commit of their own, so the judgement's commit leaves a
 * message that makes sure of them. Their ids come from the judgement, so each counts once.
 */
export class Labeller {
  constructor(private readonly parts: Parts) {
    parts.outbox.handle(TOPIC, async ({ organization, payload }) =>
      this.apply(await parts.organizations.find(organization, parts.lane), payload as Judgement, Infinity),
    );
  }

  /** Runs an act, and then takes in its labels, so that the caller's next decision sees them. */
  async around<Result>(
    organization: Organization,
    act: (label: (change: Change, judgement: Judgement) => void) => Promise<Result>,
  ): Promise<Result> {
    const judgements: Judgement[] = [];
    const result = await act((change, judgement) => {
      this.parts.outbox.add(change, organization.id, TOPIC, judgement, RETRY_AFTER_MS);
      judgements.push(judgement);
    });
    // The act stands whatever happens here, and the outbox reports a failure that lasts.
    for (const judgement of judgements)
      await this.apply(organization, judgement, BATCHES_AT_ONCE).catch(() => undefined);
    return result;
  }

  private async apply(organization: Organization, judgement: Judgement, maxBatches: number): Promise<void> {
    if ("hold" in judgement) {
      const subjects = await this.subjectsOf(organization, [judgement.hold].flat());
      return this.send(organization, subjects, judgement.label, "hold", { metadata: { source: "hold" } });
    }
    if ("disowned" in judgement) {
      const subjects = await this.subjectsOf(organization, [judgement.disowned]);
      const { sparesAgent } = judgement;
      return this.send(organization, subjects, "fraud", "disowned", { metadata: { source: "principal" }, sparesAgent });
    }
    const { reader } = this.parts.lane.store;
    for (let batches = 0, after = 0; batches < maxBatches; batches++) {
      const closing = (await historyOf(reader, organization, judgement.case)).findLast(({ act }) => act === "closed");
      // A late message must not undo a later verdict.
      if (closing?.position !== judgement.closing) return;
      const ofCase = reader
        .selectFrom("alerts")
        .select(["number", "sequence"])
        .where("case_id", "=", judgement.case)
        .where("number", "<=", judgement.through);
      const alerts = await ofCase.where("number", ">", after).orderBy("number").limit(ALERTS_PER_BATCH).execute();
      if (alerts.length === 0) return;
      const subjects = await this.subjectsOf(
        organization,
        alerts.map(({ sequence }) => sequence),
        closing.except,
      );
      const label = closing.verdict === "true_positive" ? "fraud" : "genuine";
      const metadata = { source: "case", case_id: judgement.case };
      await this.send(organization, subjects, label, `${judgement.case} ${judgement.closing}`, { metadata });
      after = (alerts.at(-1) as { number: number }).number;
    }
  }

  /** The ids of the events to label. A report, such as a dispute, stands for the event that it is about. */
  private async subjectsOf(
    { id }: Organization,
    sequences: number[],
    except: readonly string[] = [],
  ): Promise<string[]> {
    const events = eventsOf(this.parts.lane.store.reader, id);
    const rows = await events
      .select(["id", "type", "sequence", "subject"])
      .where("sequence", "in", sequences)
      .execute();
    const wanted = rows.flatMap((row) =>
      except.includes(row.id as string) ? [] : isFact(row.type) ? (row.subject ?? []) : row.sequence,
    );
    if (wanted.length === 0) return [];
    const subjects = await events.select("id").where("sequence", "in", wanted).orderBy("sequence").execute();
    return subjects.map((row) => row.id as string).filter((each) => !except.includes(each));
  }

  private async send(
    organization: Organization,
    subjects: readonly string[],
    label: Label,
    cause: string,
    { metadata, sparesAgent }: { metadata: JsonObject; sparesAgent?: boolean },
  ): Promise<void> {
    const { token } = organization.surroundings.vault;
    const drafts = subjects.map((ref): Draft => {
      return { id: `evt_${token(`label\n${cause}\n${ref}`)}`, type: "label", ref, label, metadata };
    });
    if (drafts.length > 0)
      await this.parts.intake.decideAll(organization, drafts, sparesAgent ? { circumstances: { sparesAgent } } : {});
  }
}

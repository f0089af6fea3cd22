import { setImmediate as nextTurn } from "node:timers/promises";
import type { Decision } from "../engine/decision.js";
import { AssayError, atIndex } from "../errors.js";
import { completeEvent, refuseFuture, requireSameEvent } from "../event/complete-event.js";
import type { Draft } from "../event/event.js";
import type { Organization } from "../organizations/organization.js";
import type { Change, Lane } from "../store/lane.js";
import { fillIndexIfDue } from "./entity-index.js";
import { type Fresh, findLogged, type Logged, logEvent } from "./event-log.js";

const EVENTS_PER_GROUP = 1000;
const MAX_WAITING_EVENTS = 50_000;
const EVENTS_PER_TURN = 250;

interface Submission {
  organization: Organization;
  drafts: readonly Draft[];
  /** An error then says which event is at fault. */
  isBatch: boolean;
  resolve(decisions: string[]): void;
  reject(error: unknown): void;
}

/** The events that a group's ids and refs may mean: those in the log, and those earlier in the group. */
type Known = Map<string, Logged>;

export type Effect = (change: Change, organization: Organization, decided: Fresh) => void;

/** Settles one submission. */
type Answer = () => void;

/** Decides the requests that are waiting as one group, commits them together, and only then answers them. */
export class Intake {
  /** Told of each new decision, once it is durable. */
  observe: (decision: Decision) => void = () => {};
  /** Each is given every new decision, and may add to the commit that stores it. */
  readonly effects: Effect[] = [];
  waitingEvents = 0;
  private readonly waiting: Submission[] = [];
  private running = false;

  constructor(private readonly lane: Lane) {}

  /** Resolves to the decision, as JSON. */
  async decide(organization: Organization, draft: Draft): Promise<string> {
    return (await this.submit(organization, [draft], false))[0] as string;
  }

  /** Takes all of the events, in order, or none. */
  decideAll(organization: Organization, drafts: readonly Draft[]): Promise<string[]> {
    return this.submit(organization, drafts, true);
  }

  private submit(organization: Organization, drafts: readonly Draft[], isBatch: boolean): Promise<string[]> {
    return new Promise((resolve, reject) => {
      if (this.waitingEvents + drafts.length > MAX_WAITING_EVENTS) {
        throw new AssayError("overloaded", "Too many events are waiting.", { limit: MAX_WAITING_EVENTS });
      }
      this.waitingEvents += drafts.length;
      this.waiting.push({ organization, drafts, isBatch, resolve, reject });
      if (!this.running) void this.run();
    });
  }

  private async run(): Promise<void> {
    this.running = true;
    // Requests that have arrived but are not yet read can then share the commit.
    await nextTurn();
    while (this.waiting.length > 0) {
      const group = this.takeGroup();
      try {
        const answers = await this.lane.run((change) => this.decideGroup(group, change));
        // The next group starts first, so that the disk works on it while these go out.
        setImmediate(() => {
          for (const answer of answers) answer();
        });
      } catch (error) {
        for (const { reject } of group) reject(error);
      }
    }
    this.running = false;
  }

  private takeGroup(): Submission[] {
    let events = 0;
    let count = 0;
    for (const { drafts } of this.waiting) {
      if (count > 0 && events + drafts.length > EVENTS_PER_GROUP) break;
      events += drafts.length;
      count++;
    }
    this.waitingEvents -= events;
    return this.waiting.splice(0, count);
  }

  private async decideGroup(group: readonly Submission[], change: Change): Promise<Answer[]> {
    const answers: Answer[] = [];
    for (const organization of new Set(group.map((submission) => submission.organization))) {
      const submissions = group.filter((submission) => submission.organization === organization);
      const logged = await findLogged(change.database, organization.id, idsIn(submissions));
      const known: Known = new Map(logged.map((entry) => [entry.event.id, entry]));
      const { history } = organization.pipeline;
      const undo = checkpoint(organization);
      organization.receivedAt = Math.max(organization.receivedAt, change.now);
      change.onCommit(() => history.commit());
      change.onAbort(() => {
        undo();
        history.commit();
      });
      for (const submission of submissions) answers.push(await this.decideSubmission(submission, known, change));
      fillIndexIfDue(change, organization);
    }
    return answers;
  }

  private async decideSubmission(submission: Submission, known: Known, change: Change): Promise<Answer> {
    const { organization, drafts, isBatch, resolve, reject } = submission;
    const undo = checkpoint(organization);
    const fresh: Fresh[] = [];
    const decisions: string[] = [];
    try {
      for (const draft of drafts) {
        let entry = draft.id === undefined ? undefined : known.get(draft.id);
        if (entry === undefined) {
          const decided = decideNew(organization, draft, known, change.now);
          fresh.push(decided);
          known.set(decided.event.id, decided);
          entry = decided;
        } else requireSameEvent(draft, entry);
        if (decisions.push(entry.decisionJson) % EVENTS_PER_TURN === 0) await nextTurn();
      }
    } catch (error) {
      undo();
      for (const { event } of fresh) known.delete(event.id);
      // Even a refusal waits for the commit, since it may rest on an earlier event of this group.
      return () => reject(isBatch ? atIndex(error, decisions.length) : error);
    }
    for (const entry of fresh) {
      logEvent(change, organization, entry);
      for (const effect of this.effects) effect(change, organization, entry);
    }
    return () => {
      for (const { decision } of fresh) this.observe(decision);
      resolve(decisions);
    };
  }
}

function decideNew(organization: Organization, draft: Draft, known: Known, now: number): Fresh {
  const subject = draft.ref === undefined ? undefined : known.get(draft.ref);
  refuseFuture(draft, now);
  const defaults = { now: organization.receivedAt, currency: organization.record.currency };
  const { event, filled } = completeEvent(draft, defaults, subject?.event);
  const { sequence, facts, decision } = organization.pipeline.decide(event, ++organization.sequence, subject);
  return { event, filled, sequence, facts, decision, subject, decisionJson: JSON.stringify(decision) };
}

/** Returns what puts the organization's windows and sequence back as they are now. */
function checkpoint(organization: Organization): () => void {
  const { sequence, pipeline } = organization;
  const mark = pipeline.history.savepoint();
  return () => {
    pipeline.history.rollback(mark);
    organization.sequence = sequence;
  };
}

function idsIn(submissions: readonly Submission[]): string[] {
  const ids: string[] = [];
  for (const { drafts } of submissions) {
    for (const { id, ref } of drafts) {
      if (id !== undefined) ids.push(id);
      if (ref !== undefined) ids.push(ref);
    }
  }
  return ids;
}

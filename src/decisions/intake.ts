import { setImmediate as nextTurn } from "node:timers/promises";
import type { Decision } from "../engine/decision.js";
import { AssayError, atIndex } from "../errors.js";
import { completeEvent, refuseFuture, requireSameEvent } from "../event/complete-event.js";
import type { Draft } from "../event/event.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import { type Admitted, type Fresh, type Logged, logEvent } from "./event-log.js";
import type { Wanted, Windows } from "./windows.js";

const EVENTS_PER_GROUP = 500;
/** Fewer than this are not worth a commit of their own. */
const MIN_SHARE = 32;
export const DEFAULT_MAX_WAITING = 50_000;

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
  private runs = 0;
  private eventsInHand = 0;

  constructor(
    private readonly lane: Lane,
    private readonly windows: Windows,
    private readonly maxWaiting = DEFAULT_MAX_WAITING,
  ) {}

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
      // A batch that is larger than the limit still gets in when nothing waits.
      if (this.waitingEvents > 0 && this.waitingEvents + drafts.length > this.maxWaiting) {
        throw new AssayError("overloaded", "Too many events are waiting.", { limit: this.maxWaiting });
      }
      this.waitingEvents += drafts.length;
      this.waiting.push({ organization, drafts, isBatch, resolve, reject });
      if (this.runs < this.groupsAtOnce) void this.run();
    });
  }

  /** In a cluster, one group is decided while another waits for PostgreSQL or Redis. */
  private get groupsAtOnce(): number {
    return this.lane.peers === undefined ? 1 : 2;
  }

  private async run(): Promise<void> {
    this.runs++;
    // Requests that have arrived but are not yet read can then share the commit.
    await nextTurn();
    while (this.waiting.length > 0) {
      const { group, events } = this.takeGroup();
      this.eventsInHand += events;
      await this.settle(group);
      this.eventsInHand -= events;
      // The other group keeps the store busy, so these callers can be answered and their next requests read first.
      if (this.eventsInHand > 0) await nextTurn().then(() => nextTurn());
    }
    this.runs--;
  }

  private async settle(group: readonly Submission[]): Promise<void> {
    try {
      const answers = await this.lane.runBesidePeers((change) => this.decideGroup(group, change));
      // The next group starts first, so that the disk works on it while these go out.
      setImmediate(() => {
        for (const answer of answers) answer();
      });
    } catch (error) {
      if (error instanceof AssayError || group.length === 1) for (const { reject } of group) reject(error);
      // A fault that one event brings out must not fail the others.
      else for (const submission of group) await this.settle([submission]);
    }
  }

  private takeGroup(): { group: Submission[]; events: number } {
    // Groups of like size overlap best.
    const share = Math.max(MIN_SHARE, (this.waitingEvents + this.eventsInHand) / this.groupsAtOnce);
    const limit = Math.min(EVENTS_PER_GROUP, Math.ceil(share));
    let events = 0;
    let count = 0;
    for (const { drafts } of this.waiting) {
      if (count > 0 && events + drafts.length > limit) break;
      events += drafts.length;
      count++;
    }
    this.waitingEvents -= events;
    return { group: this.waiting.splice(0, count), events };
  }

  private async decideGroup(group: readonly Submission[], change: Change): Promise<Answer[]> {
    const answers: Answer[] = [];
    const organizations = [...new Set(group.map(({ organization }) => organization))];
    for (const organization of organizations.sort((a, b) => (a.id < b.id ? -1 : 1))) {
      const submissions = group.filter((submission) => submission.organization === organization);
      const turn = await this.windows.begin(change, organization, wantedBy(submissions));
      const known: Known = new Map(turn.logged.map((entry) => [entry.event.id, entry]));
      const moment = { now: change.now, receivedAt: turn.receivedAt };
      const admitted: Admitted[] = [];
      change.onAbort(() => admitted.forEach(unfill));
      for (const submission of submissions) answers.push(admitAll(submission, known, moment, admitted));
      if (admitted.length === 0) continue;
      const fresh = await turn.decide(admitted);
      for (const entry of fresh) {
        logEvent(change, organization, entry);
        for (const effect of this.effects) effect(change, organization, entry);
      }
      change.onCommit(() => {
        for (const { decision } of fresh) this.observe(decision);
      });
    }
    return answers;
  }
}

interface Moment {
  now: number;
  receivedAt: number;
}

/** Adds a submission's new events to `admitted`: all of them, or none if one is refused. */
function admitAll(submission: Submission, known: Known, moment: Moment, admitted: Admitted[]): Answer {
  const { organization, drafts, isBatch, resolve, reject } = submission;
  const before = admitted.length;
  const entries: Logged[] = [];
  try {
    for (const draft of drafts) {
      let entry = draft.id === undefined ? undefined : known.get(draft.id);
      if (entry === undefined) {
        entry = admit(organization, draft, known, moment);
        admitted.push(entry as Admitted);
        known.set(entry.event.id, entry);
      } else requireSameEvent(draft, entry);
      entries.push(entry);
    }
  } catch (error) {
    for (const entry of admitted.splice(before)) {
      known.delete(entry.event.id);
      unfill(entry);
    }
    // Even a refusal waits for the commit, since it may rest on an earlier event of this group.
    return () => reject(isBatch ? atIndex(error, entries.length) : error);
  }
  return () => resolve(entries.map(({ decisionJson }) => decisionJson));
}

function admit({ record }: Organization, draft: Draft, known: Known, { now, receivedAt }: Moment): Admitted {
  const subject = draft.ref === undefined ? undefined : known.get(draft.ref);
  refuseFuture(draft, now);
  const { event, filled } = completeEvent(draft, { now: receivedAt, currency: record.currency }, subject?.event);
  return { event, filled, subject, receivedAt, sequence: 0, facts: {}, decision: undefined, decisionJson: "" };
}

/** Gives the caller its draft back as it was, so that it can be sent again. */
function unfill({ event, filled }: Admitted): void {
  for (const name of filled) delete event[name];
}

function wantedBy(submissions: readonly Submission[]): Wanted {
  const wanted: Wanted = { ids: [], refs: [], events: 0 };
  for (const { drafts } of submissions) {
    wanted.events += drafts.length;
    for (const { id, ref } of drafts) {
      if (id !== undefined) wanted.ids.push(id);
      if (ref !== undefined) wanted.refs.push(ref);
    }
  }
  return wanted;
}

import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { AssayError } from "../errors.js";
import { protectCardNumbers } from "../event/card-number.js";
import type { Draft } from "../event/event.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import { type Answer, admitAll, type Imported, type Known, type Needs, type Submission, unfill } from "./admission.js";
import { type Admitted, type Fresh, logEvent } from "./event-log.js";
import type { Gatekeeper } from "./gatekeeper.js";
import type { Wanted, Windows } from "./windows.js";

const EVENTS_PER_GROUP = 500;
/** Fewer than this are not worth a commit of their own. */
const MIN_SHARE = 32;
export const DEFAULT_MAX_WAITING = 50_000;

export type Effect = (change: Change, organization: Organization, decided: Fresh) => void;

/** Comes after all of a group is decided, so it may take a lock, and keeps it only for the commit. */
export type FollowUp = (change: Change, organization: Organization, decided: readonly Fresh[]) => Promise<void>;

type Terms = Pick<Submission, "kind" | "needs">;

/** Comes before a group's decisions are stored, those on history too, and may add to them. */
export type Annotator = (
  change: Change,
  organization: Organization,
  decided: readonly Fresh[],
) => Promise<void> | undefined;

/** Gives a group up, so that it can be decided again without these. */
class WindowsNeeded extends AssayError {
  constructor(readonly submissions: readonly Submission[]) {
    super("store_unavailable", "The windows are out of reach.");
  }
}

/** Decides the requests that are waiting as one group, commits them together, and only then answers them. */
export class Intake {
  /** Told of each new decision, once it is durable. */
  observe: (organization: Organization, decided: Fresh, latencyMs: number) => void = () => {};
  /** Each is given every new decision but those on history, and may add to the commit that stores it. */
  readonly effects: Effect[] = [];
  /** The same, with all of an organization's decisions in the group at once. */
  readonly followUps: FollowUp[] = [];
  gatekeeper: Gatekeeper | undefined;
  /** May have live events wait for a look-up, outside the lane. It must not fail. */
  prepare: ((organization: Organization, drafts: readonly Draft[]) => Promise<unknown> | undefined) | undefined;
  annotate: Annotator | undefined;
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
  async decide(organization: Organization, draft: Draft, needs: Needs = {}): Promise<string> {
    return (await this.submitLive(organization, [draft], { kind: "single", needs }))[0] as string;
  }

  /** Takes all of the events, in order, or none. */
  decideAll(organization: Organization, drafts: readonly Draft[], needs: Needs = {}): Promise<string[]> {
    return this.submitLive(organization, drafts, { kind: "batch", needs });
  }

  /** Decides live events, in order, for a source that can wait and needs no decisions back. One refusal spares the rest. */
  async decideEach(organization: Organization, drafts: readonly Draft[]): Promise<Imported[]> {
    await this.prepare?.(organization, drafts);
    return this.submit(organization, drafts, { kind: "feed", needs: { windows: true } }) as Promise<Imported[]>;
  }

  /** Takes past events, in order, into the log and the windows. They have no effects, and the metrics leave them out. */
  importAll(organization: Organization, drafts: readonly Draft[]): Promise<Imported[]> {
    return this.submit(organization, drafts, { kind: "history", needs: { windows: true } }) as Promise<Imported[]>;
  }

  /** Resolves once nothing is waiting or under way, even for a caller that has gone. */
  async finish(): Promise<void> {
    while (this.runs > 0) await sleep(10);
  }

  private submitLive(organization: Organization, drafts: readonly Draft[], terms: Terms): Promise<string[]> {
    const submit = (): Promise<string[]> => this.submit(organization, drafts, terms) as Promise<string[]>;
    return this.prepare?.(organization, drafts)?.then(submit) ?? submit();
  }

  private submit(
    organization: Organization,
    drafts: readonly Draft[],
    { kind, needs }: Terms,
  ): Promise<string[] | Imported[]> {
    return new Promise((resolve, reject) => {
      // A batch that is larger than the limit still gets in when nothing waits.
      if (this.waitingEvents > 0 && this.waitingEvents + drafts.length > this.maxWaiting) {
        throw new AssayError("overloaded", "Too many events are waiting.", { limit: this.maxWaiting });
      }
      for (const draft of drafts) protectCardNumbers(draft, organization.surroundings.vault.token);
      this.waitingEvents += drafts.length;
      this.waiting.push({ organization, drafts, kind, needs, submittedAt: performance.now(), resolve, reject });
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
      if (error instanceof WindowsNeeded) {
        for (const { reject } of error.submissions) reject(error);
        const others = group.filter((submission) => !error.submissions.includes(submission));
        if (others.length > 0) await this.settle(others);
      } else if (error instanceof AssayError || group.length === 1) for (const { reject } of group) reject(error);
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
    const live = new Map<Organization, Fresh[]>();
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
      const gates = await this.gatekeeper?.(change, organization, admitted);
      const fresh = await turn.decide(admitted, gates?.newGate);
      if (fresh[0]?.decision.degraded) {
        const waiting = submissions.filter(({ needs }) => needs.windows);
        if (waiting.length > 0) throw new WindowsNeeded(waiting);
      }
      await this.annotate?.(change, organization, fresh);
      for (const entry of fresh) {
        logEvent(change, organization, entry);
        entry.circumstances?.onDecided?.(change, entry);
        if (!entry.isHistory) for (const effect of this.effects) effect(change, organization, entry);
      }
      await gates?.record();
      live.set(
        organization,
        fresh.filter(({ isHistory }) => !isHistory),
      );
    }
    for (const [organization, decided] of live) {
      for (const followUp of this.followUps) await followUp(change, organization, decided);
      change.onCommit(() => {
        const now = performance.now();
        for (const entry of decided) this.observe(organization, entry, now - entry.submittedAt);
      });
    }
    return answers;
  }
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

import { indexNow } from "../decisions/entity-index.js";
import { type Admitted, type Fresh, loggedOf, withDecision } from "../decisions/event-log.js";
import type { Turn, Wanted, Windows } from "../decisions/windows.js";
import type { Enforcer } from "../engine/enforcer.js";
import type { Gate } from "../engine/gate.js";
import type { Pipeline } from "../engine/pipeline.js";
import { AssayError } from "../errors.js";
import { MAX_FUTURE_MS } from "../event/complete-event.js";
import type { Action } from "../event/status.js";
import type { Log } from "../log.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import { sessionOf } from "../store/postgres/session.js";
import type { History } from "../windows/history.js";
import { Attempt } from "./attempt.js";
import { claim } from "./claims.js";
import { Copies, type Source } from "./copies.js";
import { Recording } from "./entries.js";
import { type LogView, recordMark, viewLog } from "./log-view.js";
import { Rebuilder } from "./rebuilder.js";
import { type RedisLink, settlesWithin, WindowsUnavailable } from "./redis-link.js";
import type { Revisions } from "./revisions.js";
import { newAttempt, SharedTimelines } from "./shared-timelines.js";
import { sweepIfDue } from "./sweep.js";

const REBUILDING = "they are being rebuilt from PostgreSQL";

export interface ClusterWindowsSettings {
  lane: Lane;
  redis: RedisLink;
  revisions: Revisions;
  fallback: Action;
  cachedRows: number;
  log: Log;
}

/** Windows in Redis, as a cache of the log in PostgreSQL that every decision checks. */
export class ClusterWindows implements Windows {
  private readonly copies: Copies;
  private readonly rebuilder: Rebuilder;
  private readonly shared = new WeakMap<History, SharedTimelines>();
  /** The timelines that a decision found to be lacking. */
  private readonly lacking = new Set<SharedTimelines>();

  constructor(private readonly settings: ClusterWindowsSettings) {
    this.copies = new Copies(settings.cachedRows);
    this.rebuilder = new Rebuilder(settings.lane.store, settings.log);
  }

  get trouble(): string | undefined {
    for (const shared of this.lacking) if (!this.rebuilder.isRunning(shared)) this.lacking.delete(shared);
    return this.settings.redis.trouble ?? (this.lacking.size > 0 ? REBUILDING : undefined);
  }

  async open(organizations: readonly Organization[]): Promise<void> {
    for (const organization of organizations) {
      // Without Redis the node starts degraded, and a decision sets the rebuild off later.
      await this.fill(organization, organization.pipeline).catch(unlessUnavailable);
    }
  }

  async begin(change: Change, organization: Organization, { ids, refs, events }: Wanted): Promise<Turn> {
    const { lane, revisions } = this.settings;
    const { id } = organization;
    // One round trip. The view is taken once the locks are held.
    const [, view] = await Promise.all([
      claim(change, id, ids),
      viewLog(sessionOf(change.transaction), id, events, ids.concat(refs)),
    ]);
    if (Math.abs(view.clock - Date.now()) > MAX_FUTURE_MS) {
      throw new AssayError("store_unavailable", "This node's clock is more than five minutes from the database's.");
    }
    if (revisions.isNews(view.revision)) await lane.between(() => revisions.reach(change.database, view.revision));
    organization.restrictions.note(view.restricted);
    await organization.restrictions.catchUp(change.database);
    return {
      logged: view.found.map(loggedOf),
      receivedAt: Math.max(view.receivedAt, Math.floor(lane.clock())),
      decide: (admitted, newGate) => lane.between(() => this.decide(change, organization, view, admitted, newGate)),
    };
  }

  async fill(organization: Organization, next: Pipeline): Promise<() => Promise<void>> {
    await this.rebuilder.start(this.sharedOf(organization, next), organization, next.policy).done;
    // What comes in from now on is added when the first decision finds it missing.
    return () => Promise.resolve();
  }

  async read<Result>(organization: Organization, read: (pipeline: Pipeline) => Result): Promise<Result> {
    const { lane, revisions } = this.settings;
    const view = await this.view(organization);
    return lane.between(async () => {
      await revisions.reach(lane.store.primary, view.revision);
      let result: Result | undefined;
      await this.copies.rehearse(this.sourceOf(organization, view, performance.now()), "read", new Recording(), () => {
        result = read(organization.pipeline);
      });
      return result as Result;
    });
  }

  /** Finds a loss that no decision has met yet, and sweeps. */
  async tend(organizations: readonly Organization[], stopping: AbortSignal): Promise<void> {
    const { lane, redis } = this.settings;
    if (redis.trouble !== undefined && !redis.isFull) return;
    const inUse = organizations.map((organization) => {
      const { pipeline } = organization;
      return { organization, pipeline, shared: this.sharedOf(organization, pipeline) };
    });
    for (const { organization, pipeline, shared } of redis.isFull ? [] : inUse) {
      if (stopping.aborted) return;
      const { proof } = await this.view(organization);
      const replies = await Promise.all(shared.shards.map((shard) => shared.call(shard, proof, { action: "check" })));
      if (replies.every(([status]) => status === "ok")) continue;
      this.rebuilder.start(shared, organization, pipeline.policy);
      this.lacking.add(shared);
    }
    await sweepIfDue(lane, redis, inUse, stopping);
  }

  async close(): Promise<void> {
    await this.rebuilder.close();
    await this.settings.redis.close();
  }

  private async decide(
    change: Change,
    organization: Organization,
    view: LogView,
    admitted: readonly Admitted[],
    newGate: (() => Gate) | undefined,
  ): Promise<Fresh[]> {
    const { pipeline, audit, restrictions } = organization;
    const { writer, writes } = change;
    const newEnforcer = (): Enforcer => restrictions.enforcerAt(change.now);
    audit.resume(change, view.head);
    for (const [index, entry] of admitted.entries()) entry.sequence = view.sequences[index] as number;
    let fresh: Fresh[];
    // A name that Redis does not know makes it fetch these events from the log.
    let name = newAttempt();
    try {
      const source = this.sourceOf(organization, view, change.startedAt);
      const attempt = new Attempt(
        { source, copies: this.copies, pipeline, newEnforcer, newGate, writer, xid: view.xid },
        admitted,
      );
      fresh = (await attempt.judge()).map((evaluated, index) => {
        const { event, sequence, facts } = evaluated;
        return withDecision(admitted[index] as Admitted, {
          event,
          sequence,
          facts,
          decision: pipeline.decisionOf(evaluated),
        });
      });
      name = attempt.name;
    } catch (error) {
      unlessUnavailable(error);
      const [enforcer, gate] = [newEnforcer(), newGate?.()];
      fresh = admitted.map((entry) =>
        withDecision(entry, pipeline.decideWithoutWindows(entry, this.settings.fallback, enforcer, gate)),
      );
    }
    for (const entry of fresh) indexNow(writes, organization, entry);
    // After the rows, so that those go as one statement.
    change.beforeCommit(() => recordMark(change, organization.id, name, view, fresh));
    return fresh;
  }

  private view({ id }: Organization): Promise<LogView> {
    return this.settings.lane.store.transact("chore", (transaction) => viewLog(sessionOf(transaction), id));
  }

  /**
   * Readies the organization's copies for one use.
   * @param enteredAt when the deadline began, which all the organizations of a group share
   */
  private sourceOf(organization: Organization, { proof, streamTime }: LogView, enteredAt: number): Source {
    const { pipeline } = organization;
    const { history, policy } = pipeline;
    const { deadlineMs, trouble } = this.settings.redis;
    if (trouble !== undefined) throw new WindowsUnavailable(trouble);
    const shared = this.sharedOf(organization, pipeline);
    history.streamTime = streamTime;
    this.copies.makeRoom();
    const mend = async (): Promise<void> => {
      const { startedAt, done } = this.rebuilder.start(shared, organization, policy);
      this.lacking.add(shared);
      // Nobody waits for a rebuild that has already outlasted the deadline.
      const leftMs = Math.min(enteredAt, startedAt) + deadlineMs - performance.now();
      if (leftMs <= 0 || !(await settlesWithin(done, leftMs))) throw new WindowsUnavailable(REBUILDING);
      await done;
    };
    return { shared, history, proof, mend };
  }

  private sharedOf(organization: Organization, pipeline: Pipeline): SharedTimelines {
    const { redis } = this.settings;
    const shared = this.shared.get(pipeline.history) ?? new SharedTimelines(redis, organization, pipeline);
    this.shared.set(pipeline.history, shared);
    return shared;
  }
}

function unlessUnavailable(error: unknown): void {
  if (!(error instanceof WindowsUnavailable)) throw error;
}

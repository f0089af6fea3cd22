import { messageOf } from "../errors.js";
import type { Policy } from "../language/policy.js";
import type { Log } from "../log.js";
import type { Organization } from "../organizations/organization.js";
import { whenAlone } from "../store/alone.js";
import { sessionOf } from "../store/postgres/session.js";
import type { Store } from "../store/store.js";
import { Rebuild } from "./rebuild.js";
import { WindowsUnavailable } from "./redis-link.js";
import type { SharedTimelines } from "./shared-timelines.js";

/** While another node cannot reach Redis, each of its commits needs a rebuild, and the log need not hear of all. */
const QUIET_MS = 10_000;

export interface Rebuilding {
  startedAt: number;
  done: Promise<void>;
}

/** Runs one rebuild at a time for each set of timelines, among all nodes. */
export class Rebuilder {
  private readonly running = new Map<string, Rebuilding>();
  private quietUntil = 0;
  private readonly closing = new AbortController();

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {}

  isRunning(shared: SharedTimelines): boolean {
    return this.running.has(shared.name);
  }

  /** Joins the one that is running, if there is one. */
  start(shared: SharedTimelines, organization: Organization, policy: Policy): Rebuilding {
    const known = this.running.get(shared.name);
    if (known !== undefined) return known;
    const done = this.run(shared, organization, policy).finally(() => this.running.delete(shared.name));
    // Those who waited for it may have given up.
    done.catch(() => undefined);
    const rebuilding = { startedAt: performance.now(), done };
    this.running.set(shared.name, rebuilding);
    return rebuilding;
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled([...this.running.values()].map(({ done }) => done));
  }

  private async run(shared: SharedTimelines, organization: Organization, policy: Policy): Promise<void> {
    const { signal } = this.closing;
    try {
      const events = await whenAlone(
        this.store,
        `rebuild ${shared.name}`,
        (transaction) => new Rebuild(sessionOf(transaction), shared, organization, policy).run(signal),
        signal,
      );
      if (events > 0 && performance.now() > this.quietUntil) {
        this.quietUntil = performance.now() + QUIET_MS;
        this.log(`Redis lacked some of ${organization.id}'s windows. Events read from the log: ${events}.`);
      }
    } catch (error) {
      if (!signal.aborted) this.log(`Rebuilding the windows of ${organization.id} stopped. ${messageOf(error)}`);
      throw error instanceof WindowsUnavailable ? error : new WindowsUnavailable("their rebuild stopped");
    }
  }
}

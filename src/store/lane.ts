import { AssayError } from "../errors.js";
import type { Clock } from "../event/time.js";
import { Change } from "./change.js";
import { Queue } from "./queue.js";
import type { Store, Transaction } from "./store.js";

const MAX_WAITING_CHANGES = 1000;

type Work<Result> = (change: Change) => Result | Promise<Result>;

/** Keeps this node's memory in step with what other nodes commit. */
export interface Peers {
  /** Brings memory up to date, before a change is based on it. */
  follow(change: Change): Promise<void>;
  /** The same outside the lane: memory then shows every change that was committed before the call. */
  catchUp(): Promise<void>;
  /** Adds the change's announcements to its writes. */
  tell(change: Change): void;
}

/** Runs every change to the store, one after another. So none is ever based on one that may yet fail. */
export class Lane {
  /** Told of each commit: how long it took, and its error if it failed. */
  observe: (seconds: number, error?: unknown) => void = () => {};
  peers: Peers | undefined;
  private readonly onThisNode = new Queue();
  private readonly forLock = new Queue();

  constructor(
    readonly store: Store,
    readonly clock: Clock,
  ) {}

  /**
   * No other such change runs meanwhile, on any node, and memory shows all the earlier ones.
   * @param locks further ones, which decisions take too. Waiting for one inside `work` would stop this node's decisions.
   */
  async run<Result>(work: Work<Result>, locks: readonly string[] = []): Promise<Result> {
    if (this.forLock.length >= MAX_WAITING_CHANGES) {
      throw new AssayError("overloaded", "Too many changes are waiting.", { limit: MAX_WAITING_CHANGES });
    }
    return this.forLock.add(() =>
      this.store.transact("lane", async (transaction) => {
        // This node's decisions go on while it waits for another node's change.
        for (const name of ["lane", ...locks]) await transaction.lock(name);
        return this.onThisNode.add(() =>
          this.perform(transaction, async (change) => {
            await this.peers?.follow(change);
            const result = await work(change);
            this.peers?.tell(change);
            return result;
          }),
        );
      }),
    );
  }

  /**
   * For decisions. In a cluster they run side by side, also on one node: `work` takes the locks that it needs, and
   * touches memory only through `between`.
   */
  runBesidePeers<Result>(work: Work<Result>): Promise<Result> {
    const run = (): Promise<Result> => this.store.transact("lane", (transaction) => this.perform(transaction, work));
    return this.peers === undefined ? this.onThisNode.add(run) : run();
  }

  /** For work on memory that must not meet a change half made. */
  between<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return this.onThisNode.add(work);
  }

  private async perform<Result>(transaction: Transaction, work: Work<Result>): Promise<Result> {
    const change = new Change(transaction, Math.floor(this.clock()));
    let result: Result;
    try {
      result = await work(change);
      await change.finish();
      if (change.writes.steps.length > 0) await this.commit(change);
    } catch (error) {
      change.settle(false);
      throw error;
    }
    change.settle(true);
    return result;
  }

  private async commit({ transaction, writes }: Change): Promise<void> {
    const startedAt = performance.now();
    const seconds = (): number => (performance.now() - startedAt) / 1000;
    try {
      await transaction.commit(writes);
    } catch (error) {
      this.observe(seconds(), error);
      throw error;
    }
    this.observe(seconds());
  }
}

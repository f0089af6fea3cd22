import type { Clock } from "../event/time.js";
import { type Database, type Store, Writes } from "./store.js";

/** One commit in the making: its writes, and what memory must do once it has succeeded or failed. */
export class Change {
  readonly writes = new Writes();
  private readonly onSuccess: (() => void)[] = [];
  private readonly onFailure: (() => void)[] = [];

  /** @param database shows every earlier commit, and not this one's writes */
  constructor(
    readonly database: Database,
    readonly now: number,
  ) {}

  onCommit(action: () => void): void {
    this.onSuccess.push(action);
  }

  /** These run last to first. */
  onAbort(undo: () => void): void {
    this.onFailure.push(undo);
  }

  settle(committed: boolean): void {
    for (const action of committed ? this.onSuccess : this.onFailure.reverse()) action();
  }
}

/** Runs every change to the store, one after another. So none is ever based on one that may yet fail. */
export class Lane {
  /** Told of each commit: how long it took, and its error if it failed. */
  observe: (seconds: number, error?: unknown) => void = () => {};
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    readonly store: Store,
    readonly clock: Clock,
  ) {}

  run<Result>(work: (change: Change) => Result | Promise<Result>): Promise<Result> {
    const result = this.last.then(() => this.perform(work));
    this.last = result.catch(() => undefined);
    return result;
  }

  private async perform<Result>(work: (change: Change) => Result | Promise<Result>): Promise<Result> {
    const change = new Change(this.store.primary, Math.floor(this.clock()));
    let result: Result;
    try {
      result = await work(change);
      if (change.writes.steps.length > 0) await this.commit(change.writes);
    } catch (error) {
      change.settle(false);
      throw error;
    }
    change.settle(true);
    return result;
  }

  private async commit(writes: Writes): Promise<void> {
    const startedAt = performance.now();
    const seconds = (): number => (performance.now() - startedAt) / 1000;
    try {
      await this.store.commit(writes);
    } catch (error) {
      this.observe(seconds(), error);
      throw error;
    }
    this.observe(seconds());
  }
}

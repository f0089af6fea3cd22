import { on } from "node:events";
import { getHeapStatistics } from "node:v8";
import { Worker } from "node:worker_threads";
import type { BatchResult, ReplaySettings } from "./replayer.js";
import type { RowTable } from "./row-table.js";

const BATCH_ROWS = 2048;
/** How far deciding may run ahead of printing. */
const MAX_UNREAD_BATCHES = 128;

interface Thread {
  worker: Worker;
  results: AsyncIterator<BatchResult[]>;
  sentRows: number;
  sentTexts: number;
  unreadBatches: number;
}

/**
 * Has a table's rows decided on another thread. Most files are in time order, so it starts while they are still being
 * read. If a later row shows that guess to be wrong, the work is thrown away before any of it has been seen.
 */
export class ReplayRun {
  private thread: Thread;
  /** How many rows at the table's start are known to be in order. */
  private orderedRows = 0;
  private guessedWrong = false;

  constructor(
    private readonly rows: RowTable,
    private readonly settings: Omit<ReplaySettings, "refs">,
  ) {
    this.thread = this.start([]);
  }

  /** Call as the table grows. */
  keepUp(): void {
    if (this.guessedWrong || this.rows.length % BATCH_ROWS !== 0) return;
    if (this.isStillInOrder()) this.send(this.rows.length);
    else void this.close();
  }

  /** Call once the table is whole. */
  async *results(): AsyncGenerator<BatchResult> {
    const { rows } = this;
    let order: number[] | undefined;
    if (!this.isStillInOrder()) {
      await this.close();
      this.thread = this.start([...rows.refs]);
      if (!this.settings.keepOrder) order = this.inTimeOrder();
    }
    for (this.send(rows.length, order); this.thread.unreadBatches > 0; this.send(rows.length, order)) {
      const { value } = await this.thread.results.next();
      this.thread.unreadBatches--;
      yield value[0];
    }
  }

  timeOf(row: number): number {
    return this.rows.timeAt(row) ?? this.settings.now;
  }

  async close(): Promise<void> {
    await this.thread.worker.terminate();
  }

  private inTimeOrder(): number[] {
    const times = Float64Array.from({ length: this.rows.length }, (_, row) => this.timeOf(row));
    return [...times.keys()].sort((a, b) => (times[a] as number) - (times[b] as number));
  }

  private isStillInOrder(): boolean {
    // The thread keeps an event for a later report only if it was told of the `ref` at its start.
    this.guessedWrong ||= this.rows.refs.size > 0;
    for (; !this.settings.keepOrder && !this.guessedWrong && this.orderedRows < this.rows.length; this.orderedRows++) {
      this.guessedWrong = this.orderedRows > 0 && this.timeOf(this.orderedRows) < this.timeOf(this.orderedRows - 1);
    }
    return !this.guessedWrong;
  }

  private send(upTo: number, order?: readonly number[]): void {
    const { thread } = this;
    while (thread.sentRows < upTo && thread.unreadBatches < MAX_UNREAD_BATCHES) {
      const batch: number[] = [];
      for (; batch.length < BATCH_ROWS && thread.sentRows < upTo; thread.sentRows++) {
        batch.push(order?.[thread.sentRows] ?? thread.sentRows);
      }
      thread.worker.postMessage(this.rows.batchOf(batch, thread.sentTexts));
      thread.sentTexts = this.rows.sharedTexts;
      thread.unreadBatches++;
    }
  }

  private start(refs: string[]): Thread {
    const workerData: ReplaySettings = { ...this.settings, refs };
    const resourceLimits = { maxOldGenerationSizeMb: getHeapStatistics().heap_size_limit / 2 ** 20 };
    const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData, resourceLimits });
    return { worker, results: on(worker, "message"), sentRows: 0, sentTexts: 0, unreadBatches: 0 };
  }
}

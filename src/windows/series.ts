import { MINUTE_MS } from "../event/time.js";
import type { SeriesSpec } from "./spec.js";
import { type Row, Timeline } from "./timeline.js";

const KEYS_SWEPT_PER_EVENT = 8;
const MIN_ROWS_BETWEEN_SWEEPS = 100_000;

/** The timelines of every key for one group of features, and their expiry. */
export class Series {
  readonly timelines = new Map<string, Timeline>();
  rows = 0;
  /** How far back from an event its longest window reaches. */
  readonly retentionMs: number;
  /** Only first and last values of all time are read, so the rows between them can go. */
  readonly edgesOnly: boolean;
  private sweep: Iterator<Timeline> | undefined = undefined;
  private sweptAt = 0;
  private rowsAfterSweep = 0;

  constructor(readonly spec: SeriesSpec) {
    this.retentionMs = Math.max(...spec.windows.map((window) => window.spanMs + window.delayMs));
    this.edgesOnly = spec.windows.every(
      ({ aggregate, spanMs, delayMs, amendable }) =>
        (aggregate === "first" || aggregate === "last") && spanMs === Infinity && delayMs === 0 && !amendable,
    );
  }

  create(key: string, epoch: number): Timeline {
    const timeline = new Timeline(key, this.spec);
    timeline.epoch = epoch;
    this.timelines.set(key, timeline);
    return timeline;
  }

  insert(timeline: Timeline, row: Row): void {
    timeline.insert(row);
    this.rows++;
  }

  remove(timeline: Timeline, index: number, count: number): void {
    timeline.remove(index, count);
    this.rows -= count;
    if (timeline.length === 0) this.timelines.delete(timeline.key);
  }

  forget(key: string): number {
    const rows = this.timelines.get(key)?.length ?? 0;
    this.rows -= rows;
    this.timelines.delete(key);
    return rows;
  }

  /**
   * Does a few events' share of dropping the rows that no event from `horizon` on can see. A sweep starts when an
   * eighth of the history may have expired, so that the cost for each event is constant.
   */
  expire(horizon: number, events: number): void {
    if (this.sweep === undefined) {
      const aged = horizon - this.sweptAt > Math.max(MINUTE_MS, this.retentionMs / 8);
      const grown = this.rows > 2 * this.rowsAfterSweep + MIN_ROWS_BETWEEN_SWEEPS;
      if (!aged && !grown) return;
      this.sweep = this.timelines.values();
      this.sweptAt = horizon;
    }
    for (let step = 0; step < events * KEYS_SWEPT_PER_EVENT; step++) {
      const next = this.sweep.next();
      if (next.done) {
        this.sweep = undefined;
        this.rowsAfterSweep = this.rows;
        return;
      }
      if (this.edgesOnly) this.dropSuperseded(next.value, horizon);
      else this.dropExpired(next.value, horizon);
    }
  }

  private dropExpired(timeline: Timeline, horizon: number): void {
    const expired = timeline.firstFrom(horizon - this.retentionMs);
    if (expired > 0) this.remove(timeline, 0, expired);
  }

  dropSuperseded(timeline: Timeline, horizon: number): void {
    const settled = timeline.firstFrom(horizon);
    const needed = new Set([-1]);
    for (const { aggregate, cell } of this.spec.windows) {
      const step = aggregate === "first" ? 1 : -1;
      let index = step === 1 ? 0 : settled - 1;
      while (index >= 0 && index < settled && cell?.(timeline, index) === null) index += step;
      if (index < settled) needed.add(index);
    }
    let end = settled;
    for (const index of [...needed].sort((a, b) => b - a)) {
      if (end > index + 1) this.remove(timeline, index + 1, end - index - 1);
      end = index;
    }
  }
}

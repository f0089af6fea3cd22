import { type Amendment, amend } from "../event/status.js";
import { Series } from "./series.js";
import { loadChunk, Snapshot, type SnapshotChunk } from "./snapshot.js";
import type { SeriesSpec } from "./spec.js";
import type { Row, RowPlace, Timeline } from "./timeline.js";

/** Sees which keys are read, and what is done to them. */
export interface Witness {
  read(seriesIndex: number, key: string): void;
  append(seriesIndex: number, key: string, row: Row): void;
  amend(seriesIndex: number, key: string, place: RowPlace, news: Amendment): void;
}

/** Everything that one organization's windows remember. Every change goes through here, so it can be undone. */
export class History {
  /** The latest event time taken in. */
  streamTime = 0;
  witness: Witness | undefined = undefined;
  readonly series: readonly Series[];
  private journal: (() => void)[] | undefined = undefined;
  private snapshot: Snapshot | undefined = undefined;
  private epoch = 0;
  private eventsSinceExpiry = 0;

  constructor(
    specs: readonly SeriesSpec[],
    readonly latenessMs: number,
  ) {
    this.series = specs.map((spec) => new Series(spec));
  }

  get size(): { keys: number; rows: number } {
    return {
      keys: this.series.reduce((keys, series) => keys + series.timelines.size, 0),
      rows: this.series.reduce((rows, series) => rows + series.rows, 0),
    };
  }

  timeline(seriesIndex: number, key: string): Timeline | undefined {
    this.witness?.read(seriesIndex, key);
    return this.seriesAt(seriesIndex).timelines.get(key);
  }

  append(seriesIndex: number, key: string, row: Row): void {
    this.witness?.append(seriesIndex, key, row);
    const series = this.seriesAt(seriesIndex);
    const timeline = series.timelines.get(key) ?? series.create(key, this.epoch);
    this.snapshot?.preserve(seriesIndex, timeline);
    series.insert(timeline, row);
    this.journal?.push(removal(series, timeline, row));
  }

  /** Does nothing if the event has no row here, or no longer has one. */
  amend(seriesIndex: number, key: string, place: RowPlace, news: Amendment): void {
    this.witness?.amend(seriesIndex, key, place, news);
    const timeline = this.seriesAt(seriesIndex).timelines.get(key);
    const index = timeline?.indexOf(place.time, place.sequence) ?? -1;
    if (timeline === undefined || index < 0) return;
    this.snapshot?.preserve(seriesIndex, timeline);
    const status = timeline.statusAt(index);
    timeline.setStatus(index, amend(status, news));
    this.journal?.push(() => timeline.setStatus(index, status));
  }

  /** Takes out an event's row, if it has one. */
  drop(seriesIndex: number, key: string, { time, sequence }: RowPlace): void {
    const series = this.seriesAt(seriesIndex);
    const timeline = series.timelines.get(key);
    const index = timeline?.indexOf(time, sequence) ?? -1;
    if (timeline === undefined || index < 0) return;
    const row = timeline.rowAt(index);
    series.remove(timeline, index, 1);
    this.journal?.push(() => series.insert(series.timelines.get(key) ?? series.create(key, this.epoch), row));
  }

  /** For a copy of windows that are kept elsewhere. It cannot be undone. Returns how many rows went. */
  forget(seriesIndex: number, key: string): number {
    return this.seriesAt(seriesIndex).forget(key);
  }

  /** Call once for each event, after its rows are in. */
  advance(time: number): void {
    const previous = this.streamTime;
    if (time > previous) {
      this.streamTime = time;
      this.journal?.push(() => {
        this.streamTime = previous;
      });
    }
    if (++this.eventsSinceExpiry >= 16 && this.journal === undefined) this.expire();
  }

  /** Makes changes undoable until `commit`. Returns a mark to roll back to. */
  savepoint(): number {
    this.journal ??= [];
    return this.journal.length;
  }

  rollback(mark: number): void {
    for (const undo of this.journal?.splice(mark).reverse() ?? []) undo();
  }

  commit(): void {
    this.journal = undefined;
    this.expire();
  }

  /**
   * The history as it is now, in pieces that can be read while it goes on changing. Call it between transactions,
   * one at a time, and `close` it when done.
   */
  takeSnapshot(): Snapshot {
    this.snapshot = new Snapshot(this.series, ++this.epoch, () => {
      this.snapshot = undefined;
    });
    return this.snapshot;
  }

  restore(chunk: SnapshotChunk): void {
    loadChunk(chunk, (seriesIndex) => this.seriesAt(seriesIndex));
  }

  seriesAt(index: number): Series {
    return this.series[index] as Series;
  }

  private expire(): void {
    if (this.snapshot !== undefined) return;
    for (const series of this.series) series.expire(this.streamTime - this.latenessMs, this.eventsSinceExpiry);
    this.eventsSinceExpiry = 0;
  }
}

function removal(series: Series, timeline: Timeline, { time, sequence }: Row): () => void {
  return () => series.remove(timeline, timeline.indexOf(time, sequence), 1);
}

import { toBig } from "../event/decimal.js";
import type { Series } from "./series.js";
import type { Cell } from "./spec.js";
import type { Timeline } from "./timeline.js";

export type StoredCell = string | number | boolean | null | { decimal: string };

interface StoredTimeline {
  series: number;
  key: string;
  numberCount: number;
  values: StoredCell[] | undefined;
  wide: [string, string][] | undefined;
}

/** Plain data that survives structured cloning. `numbers` holds those of each timeline in turn. */
export interface SnapshotChunk {
  timelines: StoredTimeline[];
  numbers: Float64Array;
}

const NUMBERS_PER_CHUNK = 20_000;
const KEYS_PER_CHUNK = 1000;

/** A copy of the history at one moment. A timeline that is about to change is copied first; the rest on demand. */
export class Snapshot {
  private timelines: StoredTimeline[] = [];
  private numbers: number[][] = [];
  private numberCount = 0;

  constructor(
    private readonly series: readonly Series[],
    private readonly epoch: number,
    readonly close: () => void,
  ) {}

  preserve(series: number, timeline: Timeline): void {
    if (timeline.epoch === this.epoch) return;
    timeline.epoch = this.epoch;
    this.timelines.push({
      series,
      key: timeline.key,
      numberCount: timeline.numbers.length,
      values: timeline.values?.map(storeCell),
      wide: timeline.wide && [...timeline.wide].map(([place, value]) => [place, value.toString()]),
    });
    this.numbers.push(timeline.numbers.slice());
    this.numberCount += timeline.numbers.length;
  }

  *chunks(): Generator<SnapshotChunk> {
    for (const [index, series] of this.series.entries()) {
      for (const timeline of series.timelines.values()) {
        this.preserve(index, timeline);
        if (this.numberCount >= NUMBERS_PER_CHUNK || this.timelines.length >= KEYS_PER_CHUNK) yield this.flush();
      }
    }
    yield this.flush();
  }

  private flush(): SnapshotChunk {
    const chunk = { timelines: this.timelines, numbers: new Float64Array(this.numberCount) };
    let offset = 0;
    for (const numbers of this.numbers) {
      chunk.numbers.set(numbers, offset);
      offset += numbers.length;
    }
    this.timelines = [];
    this.numbers = [];
    this.numberCount = 0;
    return chunk;
  }
}

export function loadChunk(chunk: SnapshotChunk, seriesAt: (index: number) => Series): void {
  let offset = 0;
  for (const { series: seriesIndex, key, numberCount, values, wide } of chunk.timelines) {
    const numbers: number[] = [];
    while (numbers.length < numberCount) numbers.push(chunk.numbers[offset++] as number);
    const series = seriesAt(seriesIndex);
    const timeline = series.create(key, 0);
    timeline.load(numbers, values?.map(loadCell), wide && new Map(wide.map(([place, text]) => [place, toBig(text)])));
    series.rows += timeline.length;
  }
}

export function storeCell(cell: Cell | null): StoredCell {
  return typeof cell === "object" && cell !== null ? { decimal: cell.toString() } : cell;
}

export function loadCell(cell: StoredCell): Cell | null {
  return typeof cell === "object" && cell !== null ? toBig(cell.decimal) : cell;
}

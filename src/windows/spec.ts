import type { Decimal } from "../event/decimal.js";
import type { Scanner } from "./scan.js";
import type { Timeline } from "./timeline.js";

export const AGGREGATES = [
  "count",
  "sum",
  "avg",
  "min",
  "max",
  "stddev",
  "distinct",
  "percentile",
  "first",
  "last",
  "commonest",
  "novelty",
] as const;

export type Aggregate = (typeof AGGREGATES)[number];

/** What one event gives to one aggregate. */
export type Cell = Decimal | string | boolean;

/** Where a window lies, relative to the event that is being judged. */
export interface Extent {
  /** Infinity for `forever`. */
  spanMs: number;
  delayMs: number;
  tumbling: boolean;
}

export interface FoldSpec {
  aggregate: Aggregate;
  /** For `percentile`: from 0 to 1. */
  fraction?: Decimal | undefined;
  /** For `count` and `sum`: the age at which an event weighs half. Negative for events that lie ahead. */
  halfLifeMs?: number | undefined;
}

/** Cells that are just one column of numbers, in the rows whose status passes. */
export interface PlainColumn {
  /** Undefined where each row gives 1. */
  place: number | undefined;
  /** For each status, 1 if it passes. */
  passes: Uint8Array | undefined;
}

export interface WindowSpec extends Extent, FoldSpec {
  /** A row's cell, or null if the row does not count. Absent for a count of every row. */
  cell: ((timeline: Timeline, index: number) => Cell | null) | undefined;
  /** A quicker way to the result, for a window of a plain column. */
  scan: Scanner | undefined;
  /** Cells depend on the row's status, so an amendment can change them. */
  amendable: boolean;
  /** Cells depend on the event being judged, so no running total can be kept. */
  relative: boolean;
}

/** The windows that share one history for each key, and the columns that each row of it holds. */
export interface SeriesSpec {
  numberColumns: number;
  valueColumns: number;
  windows: readonly WindowSpec[];
}

export function windowStart({ spanMs, delayMs, tumbling }: Extent, time: number): number {
  return tumbling ? Math.floor(time / spanMs) * spanMs : time - delayMs - spanMs;
}

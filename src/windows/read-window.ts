import { createFold } from "./create-fold.js";
import { Cursor } from "./cursor.js";
import type { Fold } from "./fold.js";
import type { DistinctFold } from "./order-folds.js";
import { type Cell, type WindowSpec, windowStart } from "./spec.js";
import type { Timeline } from "./timeline.js";

/** Up to this many rows, folding afresh is as quick as a cursor and needs no memory. */
const SHORT_WINDOW = 12;
/** The most rows that a relative window reads, and the most neighbours that a hop visits. */
export const SCAN_LIMIT = 2000;

/** A question to one window of one key. */
export interface Query {
  window: WindowSpec;
  /** The window's place in its series. */
  slot: number;
  time: number;
  /** The cell of the event being judged, if it counts. */
  own: Cell | null;
  /** Set by the read when it stopped at `SCAN_LIMIT`. */
  truncated: boolean;
}

export function readWindow(timeline: Timeline | undefined, query: Query): Cell | null {
  const { window, time, own } = query;
  const end = timeline?.firstAfter(time - window.delayMs) ?? 0;
  let start = timeline?.firstFrom(windowStart(window, time)) ?? 0;
  if (window.cell === undefined && window.halfLifeMs === undefined) return end - start + (own === null ? 0 : 1);
  if (timeline === undefined || start === end) return createFold(window).result(own, time);
  if (window.relative && end - start > SCAN_LIMIT) {
    start = end - SCAN_LIMIT;
    query.truncated = true;
  }
  if (window.aggregate === "last" && own !== null) return own;
  if (window.aggregate === "first" || window.aggregate === "last") {
    const edge = probeEdge(timeline, window, start, end);
    if (edge !== null) return edge;
  }
  return foldOver(timeline, query, start, end).result(own, time);
}

/** The distinct cells of a `distinct` window, the newest first if there are too many. */
export function readMembers(timeline: Timeline | undefined, query: Query): Set<Cell> {
  const { window, time, own } = query;
  const members = new Set<Cell>(own === null ? [] : [own]);
  if (timeline === undefined) return members;
  const start = timeline.firstFrom(windowStart(window, time));
  const end = timeline.firstAfter(time - window.delayMs);
  let fold = window.relative ? undefined : (foldOver(timeline, query, start, end) as DistinctFold);
  if (fold === undefined || fold.counts.size > SCAN_LIMIT) {
    query.truncated = end - start > SCAN_LIMIT;
    fold = scan(timeline, query, Math.max(start, end - SCAN_LIMIT), end) as DistinctFold;
  }
  for (const member of fold.counts.keys()) members.add(member);
  return members;
}

/** Most rows have a cell, so the first or last one is usually within a few rows of the edge. */
function probeEdge(timeline: Timeline, window: WindowSpec, start: number, end: number): Cell | null {
  for (let step = 0; step < Math.min(end - start, SHORT_WINDOW); step++) {
    const cell = window.cell?.(timeline, window.aggregate === "first" ? start + step : end - 1 - step) ?? null;
    if (cell !== null) return cell;
  }
  return null;
}

function foldOver(timeline: Timeline, query: Query, start: number, end: number): Fold {
  const { window, slot } = query;
  if (window.relative || end - start <= SHORT_WINDOW) return scan(timeline, query, start, end);
  timeline.cursors ??= timeline.spec.windows.map(() => undefined);
  const cursor = timeline.cursors[slot] ?? new Cursor(timeline, window);
  timeline.cursors[slot] = cursor;
  cursor.moveTo(start, end, query.time);
  return cursor.fold;
}

function scan(timeline: Timeline, { window, time }: Query, start: number, end: number): Fold {
  const cursor = new Cursor(timeline, window);
  cursor.moveTo(start, end, time);
  return cursor.fold;
}

import { createFold } from "./create-fold.js";
import { Cursor } from "./cursor.js";
import type { Fold } from "./fold.js";
import type { Frame } from "./frame.js";
import type { DistinctFold } from "./order-folds.js";
import { MAX_SCANNED_ROWS } from "./scan.js";
import type { Cell, WindowSpec } from "./spec.js";
import type { Timeline } from "./timeline.js";

/** Up to this many rows, folding afresh is as quick as a cursor and needs no memory. */
const SHORT_WINDOW = 12;
/** The most rows that a relative window reads, and the most neighbours that a hop visits. */
export const SCAN_LIMIT = 2000;

/**
 * @param slot the window's place in its series
 * @param own the cell of the event being judged, if it counts
 */
export function readWindow(frame: Frame, window: WindowSpec, slot: number, own: Cell | null): Cell | null {
  const rows = frame.end - frame.start;
  if (window.cell === undefined && window.halfLifeMs === undefined) return own === null ? rows : rows + 1;
  const scanned = rows > MAX_SCANNED_ROWS ? undefined : window.scan?.(frame, own);
  return scanned === undefined ? readFold(frame, window, slot, own) : scanned;
}

function readFold(frame: Frame, window: WindowSpec, slot: number, own: Cell | null): Cell | null {
  const { timeline, end, time } = frame;
  if (timeline === undefined || frame.start === end) return createFold(window).result(own, time);
  const start = window.relative ? latestStart(frame) : frame.start;
  if (window.aggregate === "last" && own !== null) return own;
  if (window.aggregate === "first" || window.aggregate === "last") {
    const edge = probeEdge(timeline, window, start, end);
    if (edge !== null) return edge;
  }
  return foldOver(cursorFor(timeline, window, slot, end - start), start, frame).result(own, time);
}

/** The distinct cells of a `distinct` window, the newest first if there are too many. */
export function readMembers(frame: Frame, window: WindowSpec, slot: number, own: Cell | null): Set<Cell> {
  const { timeline, start, end } = frame;
  const members = new Set<Cell>(own === null ? [] : [own]);
  if (timeline === undefined) return members;
  const cursor = window.relative ? undefined : cursorFor(timeline, window, slot, end - start);
  let fold = cursor && (foldOver(cursor, start, frame) as DistinctFold);
  if (fold === undefined || fold.counts.size > SCAN_LIMIT) {
    fold = foldOver(new Cursor(timeline, window), latestStart(frame), frame) as DistinctFold;
  }
  for (const member of fold.counts.keys()) members.add(member);
  return members;
}

function latestStart(frame: Frame): number {
  frame.truncated = frame.end - frame.start > SCAN_LIMIT;
  return Math.max(frame.start, frame.end - SCAN_LIMIT);
}

/** Most rows have a cell, so the first or last one is usually within a few rows of the edge. */
function probeEdge(timeline: Timeline, window: WindowSpec, start: number, end: number): Cell | null {
  for (let step = 0; step < Math.min(end - start, SHORT_WINDOW); step++) {
    const cell = window.cell?.(timeline, window.aggregate === "first" ? start + step : end - 1 - step) ?? null;
    if (cell !== null) return cell;
  }
  return null;
}

function cursorFor(timeline: Timeline, window: WindowSpec, slot: number, rows: number): Cursor {
  if (window.relative || rows <= SHORT_WINDOW) return new Cursor(timeline, window);
  timeline.cursors ??= timeline.spec.windows.map(() => undefined);
  timeline.cursors[slot] ??= new Cursor(timeline, window);
  return timeline.cursors[slot];
}

function foldOver(cursor: Cursor, start: number, { end, time }: Frame): Fold {
  cursor.moveTo(start, end, time);
  return cursor.fold;
}

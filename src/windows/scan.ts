import type { Frame } from "./frame.js";
import { percentileOf } from "./order-folds.js";
import type { Aggregate, Cell, FoldSpec, PlainColumn } from "./spec.js";
import { Totals } from "./totals.js";

/** Up to this many rows, a pass over adjacent memory beats fetching a running total, and keeps no state. */
export const MAX_SCANNED_ROWS = 192;

const scanned = new Float64Array(MAX_SCANNED_ROWS + 1);
const TOTALLED: readonly Aggregate[] = ["count", "sum", "avg", "min", "max", "stddev"];

/** Reads a short window straight from its rows. Undefined where only a fold gives the exact result. */
export type Scanner = (frame: Frame, own: Cell | null) => Cell | null | undefined;

export function numberScanner({ aggregate, fraction = 0.5 }: FoldSpec, column: PlainColumn): Scanner | undefined {
  if (aggregate === "percentile") {
    return (frame, own) => {
      const sorted = scanned.subarray(0, gather(frame, column, own)).sort();
      return sorted.at(-1) === Number.POSITIVE_INFINITY ? undefined : percentileOf(sorted, sorted.length, fraction);
    };
  }
  if (!TOTALLED.includes(aggregate)) return undefined;
  return (frame, own) => {
    let totals = frame.totals;
    while (totals !== undefined && (totals.column !== column || totals.own !== own)) totals = totals.next;
    if (totals === undefined) {
      totals = new Totals(scanned, gather(frame, column, own), column, own, frame.totals);
      frame.totals = totals;
    }
    return totals.result(aggregate);
  };
}

/** Puts a frame's numbers in `scanned`, a wide one as Infinity. Returns how many. */
function gather({ timeline, start, end }: Frame, column: PlainColumn, own: Cell | null): number {
  const count = timeline?.copyNumbers(column, start, end, scanned) ?? 0;
  if (own === null) return count;
  scanned[count] = typeof own === "number" ? own : Number.POSITIVE_INFINITY;
  return count + 1;
}

const SLOTS = 1024;
const slotRounds = new Float64Array(SLOTS);
const slotRows = new Int32Array(SLOTS);
/** A slot is taken only if it was filled in this round, so the table never needs clearing. */
let round = 0;

/** FNV-1a. Kept beside each text, so that a scan reads a text only when another has the same hash. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >>> 2;
}

/** @param hashes the column of numbers that holds `hashText` of each text */
export function distinctScanner(hashes: PlainColumn, textPlace: number): Scanner {
  const { passes, place = 0 } = hashes;
  return ({ timeline, start, end }, own) => {
    const ownHash = own === null ? -1 : hashText(own as string);
    let count = own === null ? 0 : 1;
    round++;
    for (let row = start; timeline !== undefined && row < end; row++) {
      const hash = timeline.numberAt(row, place) as number | null;
      if (hash === null || passes?.[timeline.statusAt(row)] === 0) continue;
      if (hash === ownHash && timeline.valueAt(row, textPlace) === own) continue;
      let slot = hash & (SLOTS - 1);
      for (; slotRounds[slot] === round; slot = (slot + 1) & (SLOTS - 1)) {
        const other = slotRows[slot] as number;
        if (timeline.numberAt(other, place) !== hash) continue;
        if (timeline.valueAt(other, textPlace) === timeline.valueAt(row, textPlace)) break;
      }
      if (slotRounds[slot] === round) continue;
      slotRounds[slot] = round;
      slotRows[slot] = row;
      count++;
    }
    return count;
  };
}

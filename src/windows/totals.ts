import { fromMicros, toMicros } from "../event/decimal.js";
import type { Aggregate, Cell, PlainColumn } from "./spec.js";
import { deviationOf, MAX_SAFE_MICROS, meanOf } from "./total-folds.js";

/** What one pass over a column of numbers finds, in whole millionths. It serves every aggregate of that column. */
export class Totals {
  count = 0;
  private lowest = Number.POSITIVE_INFINITY;
  private highest = Number.NEGATIVE_INFINITY;
  // Measured from the first value, the terms stay small, and equal values deviate by exactly zero.
  private origin = 0;
  private offsets = 0;
  private squares = 0;

  constructor(
    readonly column: PlainColumn,
    readonly own: Cell | null,
    readonly next: Totals | undefined,
  ) {}

  add(value: number): void {
    const micros = toMicros(value);
    if (this.count++ === 0) this.origin = micros;
    const offset = micros - this.origin;
    this.offsets += offset;
    this.squares += offset * offset;
    if (value < this.lowest) this.lowest = value;
    if (value > this.highest) this.highest = value;
  }

  /** Undefined if a value was not in whole millionths or the sum is too large, so that only a fold is exact. */
  result(aggregate: Aggregate): Cell | null | undefined {
    const { count, lowest, highest, offsets } = this;
    if (aggregate === "count") return count;
    if (count === 0) return aggregate === "sum" ? 0 : null;
    if (Number.isNaN(offsets)) return undefined;
    if (aggregate === "min" || aggregate === "max") return aggregate === "min" ? lowest : highest;
    if (2e6 * count * Math.max(-lowest, highest) >= MAX_SAFE_MICROS) return undefined;
    if (aggregate === "stddev") return deviationOf(count * this.squares - offsets * offsets, count);
    const micros = count * this.origin + offsets;
    return aggregate === "sum" ? fromMicros(micros) : meanOf(micros, count);
  }
}

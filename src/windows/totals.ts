import { fromMicros, toMicros } from "../event/decimal.js";
import type { Aggregate, Cell, PlainColumn } from "./spec.js";
import { deviationOf, MAX_SAFE_MICROS, meanOf } from "./total-folds.js";

/** What one pass over a column of numbers finds, in whole millionths. It serves every aggregate of that column. */
export class Totals {
  private readonly count: number;
  /** In an array, which holds doubles without an object for each. */
  private readonly sums: [lowest: number, highest: number, origin: number, offsets: number, squares: number];

  constructor(
    values: Float64Array,
    count: number,
    readonly column: PlainColumn,
    readonly own: Cell | null,
    readonly next: Totals | undefined,
  ) {
    // Measured from the first value, the terms stay small, and equal values deviate by exactly zero.
    const origin = toMicros(values[0] as number);
    let lowest = Number.POSITIVE_INFINITY;
    let highest = Number.NEGATIVE_INFINITY;
    let offsets = 0;
    let squares = 0;
    for (let index = 0; index < count; index++) {
      const value = values[index] as number;
      const offset = toMicros(value) - origin;
      offsets += offset;
      squares += offset * offset;
      if (value < lowest) lowest = value;
      if (value > highest) highest = value;
    }
    this.count = count;
    this.sums = [lowest, highest, origin, offsets, squares];
  }

  /** Undefined if a value was not in whole millionths or the sum is too large, so that only a fold is exact. */
  result(aggregate: Aggregate): Cell | null | undefined {
    const { count } = this;
    const { 0: lowest, 1: highest, 2: origin, 3: offsets, 4: squares } = this.sums;
    if (aggregate === "count") return count;
    if (count === 0) return aggregate === "sum" ? 0 : null;
    if (Number.isNaN(offsets)) return undefined;
    if (aggregate === "min" || aggregate === "max") return aggregate === "min" ? lowest : highest;
    if (2e6 * count * Math.max(-lowest, highest) >= MAX_SAFE_MICROS) return undefined;
    if (aggregate === "stddev") return deviationOf(count * squares - offsets * offsets, count);
    const micros = count * origin + offsets;
    return aggregate === "sum" ? fromMicros(micros) : meanOf(micros, count);
  }
}

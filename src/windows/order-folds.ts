import { add, compare, type Decimal, floor, multiply, subtract, toNumber } from "../event/decimal.js";
import type { Fold } from "./fold.js";
import { SortedBag } from "./sorted-bag.js";
import type { Cell } from "./spec.js";

export class DistinctFold implements Fold {
  readonly counts = new Map<Cell, number>();

  add(cell: Cell): void {
    this.counts.set(cell, (this.counts.get(cell) ?? 0) + 1);
  }

  remove(cell: Cell): void {
    const count = this.counts.get(cell) ?? 0;
    if (count > 1) this.counts.set(cell, count - 1);
    else this.counts.delete(cell);
  }

  result(own: Cell | null): number {
    return this.counts.size + (own === null || this.counts.has(own) ? 0 : 1);
  }
}

abstract class SortedFold implements Fold {
  protected readonly values = new SortedBag<Decimal>(compare);

  add(cell: Cell): void {
    this.values.add(cell as Decimal);
  }

  remove(cell: Cell): void {
    this.values.remove(cell as Decimal);
  }

  abstract result(own: Cell | null): Decimal | null;
}

export class ExtremeFold extends SortedFold {
  /** @param direction 1 for the maximum, -1 for the minimum */
  constructor(private readonly direction: 1 | -1) {
    super();
  }

  result(cell: Cell | null): Decimal | null {
    const own = cell as Decimal | null;
    if (this.values.size === 0) return own;
    const extreme = this.values.at(this.direction === 1 ? this.values.size - 1 : 0);
    return own !== null && compare(own, extreme) * this.direction > 0 ? own : extreme;
  }
}

export class PercentileFold extends SortedFold {
  constructor(private readonly fraction: Decimal) {
    super();
  }

  result(own: Cell | null): Decimal | null {
    if (own === null) return this.interpolate();
    this.add(own);
    const value = this.interpolate();
    this.remove(own);
    return value;
  }

  private interpolate(): Decimal | null {
    return percentileOf(this.values, this.values.size, this.fraction);
  }
}

/** Interpolates between the two nearest of some sorted values. */
export function percentileOf(
  sorted: { at(rank: number): Decimal | undefined },
  size: number,
  fraction: Decimal,
): Decimal | null {
  if (size === 0) return null;
  const position = multiply(fraction, size - 1);
  const rank = toNumber(floor(position));
  const below = sorted.at(rank) as Decimal;
  const beyond = subtract(position, rank);
  return beyond === 0 ? below : add(below, multiply(subtract(sorted.at(rank + 1) as Decimal, below), beyond));
}

interface Entry {
  cell: Cell;
  time: number;
  sequence: number;
}

function byArrival(a: Entry, b: Entry): number {
  return a.time - b.time || a.sequence - b.sequence;
}

/** The first or last cell in time. Of equal times, the one taken in first comes first. */
export class EdgeFold implements Fold {
  private readonly entries = new SortedBag(byArrival);

  constructor(private readonly edge: "first" | "last") {}

  add(cell: Cell, time: number, sequence: number): void {
    this.entries.add({ cell, time, sequence });
  }

  remove(cell: Cell, time: number, sequence: number): void {
    this.entries.remove({ cell, time, sequence });
  }

  result(own: Cell | null): Cell | null {
    if (this.entries.size === 0) return own;
    return this.edge === "first" ? this.entries.at(0).cell : (own ?? this.entries.at(this.entries.size - 1).cell);
  }
}

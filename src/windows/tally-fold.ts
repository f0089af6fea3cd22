import type { Fold } from "./fold.js";
import { DistinctFold } from "./order-folds.js";
import type { Cell } from "./spec.js";

/** With more different values than this, none is called common, and so a read has a bounded cost. */
const MAX_TALLIED = 200;

/** Gives each cell with its count, as JSON. Cells are sealed, so only `commonestOf` can break their ties. */
export class TallyFold implements Fold {
  private readonly cells = new DistinctFold();

  add(cell: Cell): void {
    this.cells.add(cell);
  }

  remove(cell: Cell): void {
    this.cells.remove(cell);
  }

  result(own: Cell | null): string | null {
    const size = this.cells.result(own);
    if (size === 0 || size > MAX_TALLIED) return null;
    if (own !== null) this.add(own);
    const tally = JSON.stringify([...this.cells.counts]);
    if (own !== null) this.remove(own);
    return tally;
  }
}

/** The commonest texts of a tally, with commas between. Equally common ones are in the order of their characters. */
export function commonestOf(tally: string, ranks: number, open: (cell: string) => string): string {
  return (JSON.parse(tally) as [string, number][])
    .map(([cell, count]) => ({ text: open(cell), count }))
    .sort((a, b) => b.count - a.count || (a.text < b.text ? -1 : 1))
    .slice(0, ranks)
    .map(({ text }) => text)
    .join();
}

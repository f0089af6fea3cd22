import type { Cell } from "./spec.js";

/** The running state of one aggregate. Cells enter and leave in any order, and the result is as if computed afresh. */
export interface Fold {
  add(cell: Cell, time: number, sequence: number): void;
  remove(cell: Cell, time: number, sequence: number): void;
  /** @param own the cell of the event being judged, which is in no timeline yet */
  result(own: Cell | null, time: number): Cell | null;
  /** False if the state cannot give an accurate result at this time, and must be rebuilt. */
  serves?(time: number): boolean;
}

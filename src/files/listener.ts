import type { IdKind, MappedRow } from "./mapped-row.js";
import type { ReadOptions } from "./read-options.js";

export interface Rejection {
  line: number;
  column: string | undefined;
  cause: string;
  /** The row as it was written, or as near to that as is known. */
  text: string;
}

/** How a file is being read. */
export interface Description {
  format: string;
  headerLine: number | undefined;
  /** From each field, or `metadata.KEY`, to its column, as `--map` takes it. */
  map: Record<string, string>;
  metadata: string[];
  /** The columns that could give a label away. */
  withheld: string[];
}

export interface Listener {
  /** Called before any row. */
  describe(description: Description): void;
  note(text: string): void;
  /** @param length of its text, as a measure of its size */
  row(row: MappedRow, idKind: IdKind, line: number, length: number): void;
  reject(rejection: Rejection): void;
}

export interface ReadReport {
  /** Titles, totals and the like. Every other record was given to the listener, as a row or a rejection. */
  skipped: number;
  /** All that was guessed and settled too, so that the next such file is read the same way. */
  options: ReadOptions;
}

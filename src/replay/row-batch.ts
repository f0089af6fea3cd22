import { parseDecimal } from "../event/decimal.js";
import type { Draft } from "../event/event.js";

/** The cell of a row that lacks the field. */
export const ABSENT = Number.NaN;

/** One field of many rows. Unless it is numeric, a cell n is shared text n, and a cell -n is own value n - 1. */
export interface Column {
  name: string;
  numeric: boolean;
  cells: Float64Array;
}

/** Texts that may come again, kept once; and values that will not, such as ids and metadata. */
export interface Values {
  shared: readonly string[];
  own: readonly unknown[];
}

/** Some rows of a table, as plain data that can pass to another thread. */
export interface RowBatch {
  /** Their numbers in the table. */
  rows: number[];
  fields: Column[];
  labels: Column;
  outcomes: Column;
  /** The shared texts that no earlier batch brought. */
  newTexts: string[];
  own: unknown[];
}

export function valueAt({ numeric, cells }: Column, index: number, { shared, own }: Values): unknown {
  const cell = index < cells.length ? (cells[index] as number) : ABSENT;
  if (Number.isNaN(cell)) return undefined;
  if (numeric) return cell;
  return cell < 0 ? own[-cell - 1] : shared[cell];
}

/** A new object at each call. */
export function draftAt(columns: readonly Column[], index: number, values: Values): Draft {
  const fields: Record<string, unknown> = {};
  for (const column of columns) {
    const value = valueAt(column, index, values);
    if (value !== undefined) fields[column.name] = value;
  }
  // An amount that a double cannot hold travels as text.
  if (typeof fields.amount === "string") fields.amount = parseDecimal(fields.amount);
  return fields as unknown as Draft;
}

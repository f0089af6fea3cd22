import { type Decimal, parseDecimal } from "../event/decimal.js";
import type { Draft } from "../event/event.js";
import type { Label, Outcome } from "../event/status.js";

/** One field of many rows. An amount that a double cannot hold is text. */
export interface Column {
  name: string;
  values: unknown[];
}

/** Some rows of a table, as plain data that can pass to another thread. */
export interface RowBatch {
  /** Their numbers in the table. */
  rows: number[];
  columns: Column[];
  labels: (Label | undefined)[];
  outcomes: (Outcome | undefined)[];
}

/** A new object at each call. */
export function draftAt(columns: readonly Column[], index: number): Draft {
  const fields: Record<string, unknown> = {};
  for (const { name, values } of columns) {
    const value = index < values.length ? values[index] : undefined;
    if (value !== undefined) fields[name] = value;
  }
  if (typeof fields.amount === "string") fields.amount = parseDecimal(fields.amount) as Decimal;
  return fields as unknown as Draft;
}

import { basename } from "node:path";
import { isDecimal } from "../event/decimal.js";
import type { Draft } from "../event/event.js";
import type { Label, Outcome } from "../event/status.js";
import type { MappedRow } from "../files/mapping.js";
import { type Column, draftAt, type RowBatch } from "./row-batch.js";

/** A column stops looking for repeats once it has seen this many different texts. */
const MAX_SHARED_TEXTS = 200_000;

interface GrowingColumn extends Column {
  /** One copy of each text. */
  shared: Map<string, string> | undefined;
}

/**
 * Every row of a replay, numbered from 0 in file order. They are kept by column, since an object for each would take
 * four times the memory, and much of the run's time to collect.
 */
export class RowTable {
  length = 0;
  readonly labels: (Label | undefined)[] = [];
  private readonly outcomes: (Outcome | undefined)[] = [];
  private readonly lines: number[] = [];
  private readonly files: { file: string; firstRow: number }[] = [];
  private readonly columns: GrowingColumn[] = [];
  private readonly byName = new Map<string, GrowingColumn>();

  add({ draft, label, outcome }: MappedRow, file: string, line: number): void {
    const row = this.length++;
    if (this.files.at(-1)?.file !== file) this.files.push({ file, firstRow: row });
    this.lines.push(line);
    if (label !== undefined) setLast(this.labels, row, label);
    if (outcome !== undefined) setLast(this.outcomes, row, outcome);
    for (const name in draft) {
      const value = draft[name as keyof Draft];
      const column = this.byName.get(name) ?? this.addColumn(name);
      setLast(
        column.values,
        row,
        typeof value === "object" && isDecimal(value) ? value.toFixed() : share(column, value),
      );
    }
  }

  at(row: number): MappedRow {
    return { draft: draftAt(this.columns, row), label: this.labels[row], outcome: this.outcomes[row] };
  }

  /** A row without an id is given its place as one. */
  batchOf(rows: number[]): RowBatch {
    const pick = <Value>(values: readonly Value[]): (Value | undefined)[] =>
      values.length === 0 ? [] : rows.map((row) => values[row]);
    const others = this.columns
      .filter(({ name }) => name !== "id")
      .map(({ name, values }) => ({ name, values: pick(values) }));
    const columns = [{ name: "id", values: rows.map((row) => this.idAt(row)) }, ...others];
    return { rows, columns, labels: pick(this.labels), outcomes: pick(this.outcomes) };
  }

  idAt(row: number): string {
    const id = this.valuesOf("id")[row];
    if (id !== undefined) return id;
    const { file, line } = this.placeOf(row);
    return `${basename(file)}:${line}`;
  }

  placeOf(row: number): { file: string; line: number } {
    return { file: this.files.findLast(({ firstRow }) => firstRow <= row)?.file ?? "", line: this.lines[row] ?? 0 };
  }

  /** One field of every row, up to the last row that has it. */
  valuesOf<Name extends "id" | "ref" | "time">(name: Name): readonly Draft[Name][] {
    return (this.byName.get(name)?.values ?? []) as Draft[Name][];
  }

  private addColumn(name: string): GrowingColumn {
    const column: GrowingColumn = { name, values: [], shared: name === "id" ? undefined : new Map() };
    this.columns.push(column);
    this.byName.set(name, column);
    return column;
  }
}

/** Fills the gap before it, since an array with a wide hole turns into a slow dictionary. */
function setLast<Value>(values: (Value | undefined)[], row: number, value: Value): void {
  while (values.length < row) values.push(undefined);
  values.push(value);
}

function share(column: GrowingColumn, value: unknown): unknown {
  if (typeof value !== "string" || column.shared === undefined) return value;
  const known = column.shared.get(value);
  if (known !== undefined) return known;
  if (column.shared.set(value, value).size > MAX_SHARED_TEXTS) column.shared = undefined;
  return value;
}

import { basename, resolve } from "node:path";
import { isDecimal } from "../event/decimal.js";
import type { Draft } from "../event/event.js";
import type { Label, Outcome } from "../event/status.js";
import type { MappedRow } from "../files/mapping.js";
import { ABSENT, type Column, draftAt, type RowBatch, valueAt } from "./row-batch.js";

const MAX_SHARED_TEXTS = 1_000_000;

/**
 * Every row of a replay, numbered from 0 in file order. They are kept by column, since an object for each would take
 * far more memory, and much of the run's time to collect.
 */
export class RowTable {
  length = 0;
  /** Every `ref` of any row. */
  readonly refs = new Set<string>();
  private readonly values = { shared: [] as string[], own: [] as unknown[] };
  private readonly codes = new Map<string, number>();
  private readonly fields: Column[] = [];
  private readonly numericFields = new Map<string, Column>();
  private readonly otherFields = new Map<string, Column>();
  private readonly ids = this.field("id", false);
  private readonly types = this.field("type", false);
  private readonly times = this.field("time", true);
  private readonly labels = emptyColumn("label", false);
  private readonly outcomes = emptyColumn("outcome", false);
  private readonly lines = emptyColumn("line", true);
  private readonly files: { file: string; name: string; firstRow: number }[] = [];

  get sharedTexts(): number {
    return this.values.shared.length;
  }

  add({ draft, label, outcome }: MappedRow, file: string, line: number): void {
    const row = this.length++;
    if (this.files.at(-1)?.file !== file) {
      const isTaken = this.files.some(({ name }) => name === basename(file));
      this.files.push({ file, name: isTaken ? resolve(file) : basename(file), firstRow: row });
    }
    setCell(this.lines, row, line);
    if (label !== undefined) this.setLabel(row, label);
    if (outcome !== undefined) setCell(this.outcomes, row, this.share(outcome));
    if (draft.ref !== undefined) this.refs.add(draft.ref);
    for (const name in draft) {
      const value = draft[name as keyof Draft];
      if (typeof value === "number") setCell(this.field(name, true), row, value);
      else if (typeof value === "string" && name !== "id") setCell(this.field(name, false), row, this.share(value));
      else setCell(this.field(name, false), row, -this.values.own.push(isDecimal(value) ? value.toString() : value));
    }
  }

  at(row: number): MappedRow {
    const outcome = valueAt(this.outcomes, row, this.values) as Outcome | undefined;
    return { draft: draftAt(this.fields, row, this.values), label: this.labelAt(row), outcome };
  }

  labelAt(row: number): Label | undefined {
    return valueAt(this.labels, row, this.values) as Label | undefined;
  }

  setLabel(row: number, label: Label): void {
    setCell(this.labels, row, this.share(label));
  }

  typeAt(row: number): string {
    return valueAt(this.types, row, this.values) as string;
  }

  timeAt(row: number): number | undefined {
    return valueAt(this.times, row, this.values) as number | undefined;
  }

  givenIdAt(row: number): string | undefined {
    return valueAt(this.ids, row, this.values) as string | undefined;
  }

  /** A row without an id goes by its place. */
  idAt(row: number): string {
    return this.givenIdAt(row) ?? `${this.fileOf(row)?.name}:${this.lines.cells[row]}`;
  }

  placeOf(row: number): { file: string; line: number } {
    return { file: this.fileOf(row)?.file ?? "", line: this.lines.cells[row] ?? 0 };
  }

  /** @param knownTexts how many of the shared texts the receiver has */
  batchOf(rows: number[], knownTexts: number): RowBatch {
    const own: unknown[] = [];
    const pick = (column: Column): Column => {
      const cells = new Float64Array(rows.length);
      for (let index = 0; index < rows.length; index++) {
        const row = rows[index] as number;
        const cell = row < column.cells.length ? (column.cells[row] as number) : ABSENT;
        if (column === this.ids) cells[index] = -own.push(this.idAt(row));
        else cells[index] = cell < 0 && !column.numeric ? -own.push(this.values.own[-cell - 1]) : cell;
      }
      return { ...column, cells };
    };
    const newTexts = this.values.shared.slice(knownTexts);
    return {
      rows,
      fields: this.fields.map(pick),
      labels: pick(this.labels),
      outcomes: pick(this.outcomes),
      newTexts,
      own,
    };
  }

  private fileOf(row: number): { file: string; name: string } | undefined {
    return this.files.findLast(({ firstRow }) => firstRow <= row);
  }

  private share(text: string): number {
    let code = this.codes.get(text);
    if (code === undefined) {
      if (this.codes.size >= MAX_SHARED_TEXTS) return -this.values.own.push(text);
      code = this.values.shared.push(text) - 1;
      this.codes.set(text, code);
    }
    return code;
  }

  private field(name: string, numeric: boolean): Column {
    const byName = numeric ? this.numericFields : this.otherFields;
    let column = byName.get(name);
    if (column === undefined) {
      column = emptyColumn(name, numeric);
      byName.set(name, column);
      this.fields.push(column);
    }
    return column;
  }
}

function emptyColumn(name: string, numeric: boolean): Column {
  return { name, numeric, cells: new Float64Array(0) };
}

function setCell(column: Column, row: number, cell: number): void {
  if (row >= column.cells.length) {
    const cells = new Float64Array(2 * row + 1024).fill(ABSENT, column.cells.length);
    cells.set(column.cells);
    column.cells = cells;
  }
  column.cells[row] = cell;
}

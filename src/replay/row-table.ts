import type { Draft } from "../event/event.js";
import type { Action, Label, Outcome } from "../event/status.js";
import type { MappedRow } from "../files/mapping.js";

/** A column stops looking for repeats once it has seen this many different texts. */
const MAX_SHARED_TEXTS = 200_000;

interface Column {
  name: string;
  values: unknown[];
  /** One copy of each text. */
  shared: Map<string, string> | undefined;
}

/**
 * Every row of a replay, numbered from 0 in file order. They are kept by column, since an object for each would take
 * four times the memory, and most of the run's time to collect.
 */
export class RowTable {
  length = 0;
  /** NaN where a row has no time. */
  readonly times: number[] = [];
  readonly labels: (Label | undefined)[] = [];
  readonly outcomes: (Outcome | undefined)[] = [];
  /** Set once a row is decided. */
  readonly actions: (Action | undefined)[] = [];
  private readonly lines: number[] = [];
  private readonly files: { file: string; firstRow: number }[] = [];
  private readonly columns: Column[] = [];
  private readonly byName = new Map<string, Column>();

  add({ draft, label, outcome }: MappedRow, file: string, line: number): void {
    const row = this.length++;
    if (this.files.at(-1)?.file !== file) this.files.push({ file, firstRow: row });
    this.lines.push(line);
    this.times.push(draft.time ?? Number.NaN);
    this.labels.push(label);
    this.outcomes.push(outcome);
    this.actions.push(undefined);
    for (const name in draft) {
      if (name === "time") continue;
      const column = this.byName.get(name) ?? this.addColumn(name);
      while (column.values.length < row) column.values.push(undefined);
      column.values.push(share(column, draft[name as keyof Draft]));
    }
  }

  /** A new object at each call. */
  draftAt(row: number): Draft {
    const draft: Record<string, unknown> = {};
    const time = this.times[row];
    if (!Number.isNaN(time)) draft.time = time;
    for (const { name, values } of this.columns) {
      const value = row < values.length ? values[row] : undefined;
      if (value !== undefined) draft[name] = value;
    }
    return draft as unknown as Draft;
  }

  placeOf(row: number): { file: string; line: number } {
    return { file: this.files.findLast(({ firstRow }) => firstRow <= row)?.file ?? "", line: this.lines[row] ?? 0 };
  }

  /** One field of every row, up to the last row that has it. */
  valuesOf(name: "id" | "ref"): readonly (string | undefined)[] {
    return (this.byName.get(name)?.values ?? []) as (string | undefined)[];
  }

  private addColumn(name: string): Column {
    const column: Column = { name, values: [], shared: name === "id" ? undefined : new Map() };
    this.columns.push(column);
    this.byName.set(name, column);
    return column;
  }
}

function share(column: Column, value: unknown): unknown {
  if (typeof value !== "string" || column.shared === undefined) return value;
  const known = column.shared.get(value);
  if (known !== undefined) return known;
  if (column.shared.set(value, value).size > MAX_SHARED_TEXTS) column.shared = undefined;
  return value;
}

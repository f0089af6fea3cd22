import type { Status } from "../event/status.js";
import type { Evaluator } from "../language/compile.js";
import type { TypeSet } from "../language/node.js";
import type { Scope } from "../language/scope.js";
import type { Cell, PlainColumn, SeriesSpec, WindowSpec } from "../windows/spec.js";
import type { Row, Timeline } from "../windows/timeline.js";

export interface Column {
  /** Its cell for the event being judged. */
  capture: Evaluator;
  /** Among the numbers of a row, or among its other values. */
  place: number;
  numeric: boolean;
  read(timeline: Timeline, index: number): Cell | null;
}

/** The features with one key and one source. They share a history, and a column wherever they need the same value. */
export class SeriesPlan implements SeriesSpec {
  readonly windows: WindowSpec[] = [];
  /** Some window needs a row even for an event that fills no column. */
  everyRow = false;
  amendable = false;
  private readonly numbers: Evaluator[] = [];
  private readonly values: Evaluator[] = [];
  private readonly columns = new Map<string, Column>();
  private readonly plainColumns = new Map<string, PlainColumn>();
  private readonly scratch: Row = { time: 0, sequence: 0, status: 0, numbers: [], values: [] };
  private readonly slots = new Map<string, number>();

  /** @param key gives the token of an event's key, or null if a part of it is missing */
  constructor(
    readonly index: number,
    readonly from: TypeSet,
    readonly key: (scope: Scope) => string | null,
  ) {}

  get numberColumns(): number {
    return this.numbers.length;
  }

  get valueColumns(): number {
    return this.values.length;
  }

  /** Two series with the same layout can read each other's rows. */
  get layout(): string[] {
    return [...this.columns.keys(), ...this.slots.keys()];
  }

  column(name: string, numeric: boolean, build: () => Evaluator): Column {
    const known = this.columns.get(name);
    if (known !== undefined) return known;
    const capture = build();
    const place = (numeric ? this.numbers : this.values).push(capture) - 1;
    const column: Column = {
      capture,
      place,
      numeric,
      read: numeric
        ? (timeline, index) => timeline.numberAt(index, place)
        : (timeline, index) => timeline.valueAt(index, place),
    };
    this.columns.set(name, column);
    return column;
  }

  /** The same object for the same cells, so that their totals are taken once. */
  plainColumn(place: number | undefined, passes: Uint8Array | undefined): PlainColumn {
    const name = `${place} ${passes}`;
    const column = this.plainColumns.get(name) ?? { place, passes };
    this.plainColumns.set(name, column);
    return column;
  }

  /** Returns the window's place in the series. */
  addWindow(name: string, window: WindowSpec): number {
    const slot = this.slots.get(name) ?? this.windows.push(window) - 1;
    this.slots.set(name, slot);
    this.amendable ||= window.amendable;
    return slot;
  }

  /** Undefined if no window would ever read the row. It is the same object at each call, and is not to be kept. */
  row(scope: Scope, sequence: number, status: Status): Row | undefined {
    const { scratch } = this;
    const hasNumber = captureAll(this.numbers, scope, scratch.numbers);
    const hasValue = captureAll(this.values, scope, scratch.values);
    scratch.time = scope.event.time;
    scratch.sequence = sequence;
    scratch.status = status;
    return this.everyRow || hasNumber || hasValue ? scratch : undefined;
  }
}

/** Returns whether any cell is present. */
function captureAll(columns: readonly Evaluator[], scope: Scope, cells: (Cell | null)[]): boolean {
  let present = false;
  for (let place = 0; place < columns.length; place++) {
    cells[place] = (columns[place] as Evaluator)(scope);
    present ||= cells[place] !== null;
  }
  return present;
}

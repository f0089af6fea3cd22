import type Big from "big.js";
import type { Decimal } from "../event/decimal.js";
import { STATUS_RANGE, type Status } from "../event/status.js";
import type { Cursor } from "./cursor.js";
import type { Cell, PlainColumn, SeriesSpec } from "./spec.js";

/** One event as a series keeps it. */
export interface Row {
  time: number;
  /** The event's place in the order of arrival. */
  sequence: number;
  status: Status;
  numbers: (Decimal | null)[];
  values: (Cell | null)[];
}

export type RowPlace = Pick<Row, "time" | "sequence">;

/** Each row starts with its time, then its sequence and status in one double. */
const HEADER = 2;
const ROWS_STEPPED = 128;
const MISSING = Number.NaN;
const HELD_ASIDE = Number.POSITIVE_INFINITY;

/** The history of one key, ordered by time and then by arrival, in flat arrays so that a row costs no object. */
export class Timeline {
  length = 0;
  numbers: number[] = [];
  values: (Cell | null)[] | undefined = undefined;
  /** The numbers that a double cannot hold, by sequence and column. */
  wide: Map<string, Big> | undefined = undefined;
  /** One place for each window of the series. Only long windows get a cursor. */
  cursors: (Cursor | undefined)[] | undefined = undefined;
  /** The latest snapshot that has no further need of this timeline. */
  epoch = 0;
  private readonly stride: number;

  constructor(
    readonly key: string,
    readonly spec: SeriesSpec,
  ) {
    this.stride = HEADER + spec.numberColumns;
  }

  timeAt(index: number): number {
    return this.numbers[index * this.stride] as number;
  }

  sequenceAt(index: number): number {
    return Math.floor((this.numbers[index * this.stride + 1] as number) / STATUS_RANGE);
  }

  statusAt(index: number): Status {
    return (this.numbers[index * this.stride + 1] as number) & (STATUS_RANGE - 1);
  }

  numberAt(index: number, column: number): Decimal | null {
    const number = this.numbers[index * this.stride + HEADER + column] as number;
    if (number < HELD_ASIDE) return number;
    return number === HELD_ASIDE ? (this.wide?.get(`${this.sequenceAt(index)}:${column}`) ?? null) : null;
  }

  valueAt(index: number, column: number): Cell | null {
    return this.values?.[index * this.spec.valueColumns + column] ?? null;
  }

  rowAt(index: number): Row {
    const { numberColumns, valueColumns } = this.spec;
    return {
      time: this.timeAt(index),
      sequence: this.sequenceAt(index),
      status: this.statusAt(index),
      numbers: Array.from({ length: numberColumns }, (_, column) => this.numberAt(index, column)),
      values: Array.from({ length: valueColumns }, (_, column) => this.valueAt(index, column)),
    };
  }

  /** Copies the numbers that rows [start, end) have in a column, a wide one as Infinity. Returns how many. */
  copyNumbers({ place, passes }: PlainColumn, start: number, end: number, target: Float64Array): number {
    const { numbers, stride } = this;
    let count = 0;
    for (let offset = start * stride; offset < end * stride; offset += stride) {
      if (passes !== undefined && passes[(numbers[offset + 1] as number) & (STATUS_RANGE - 1)] === 0) continue;
      const number = place === undefined ? 1 : (numbers[offset + HEADER + place] as number);
      if (!Number.isNaN(number)) target[count++] = number;
    }
    return count;
  }

  /** The index of the first row at or after `time`. */
  firstFrom(time: number): number {
    const { numbers, stride } = this;
    let high = this.length;
    // Most windows are short and end at the latest row, and stepping back is kinder to the cache than halving.
    const near = Math.max(0, high - ROWS_STEPPED);
    while (high > near && (numbers[(high - 1) * stride] as number) >= time) high--;
    if (high > near) return high;
    let low = 0;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((numbers[middle * stride] as number) < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The index of the first row after `time`. Times are whole milliseconds. */
  firstAfter(time: number): number {
    return this.firstFrom(time + 1);
  }

  /** The index of an event's row, or -1. */
  indexOf(time: number, sequence: number): number {
    let low = this.firstFrom(time);
    let high = this.firstAfter(time);
    while (low < high) {
      const middle = (low + high) >>> 1;
      const found = this.sequenceAt(middle);
      if (found === sequence) return middle;
      if (found < sequence) low = middle + 1;
      else high = middle;
    }
    return -1;
  }

  insert(row: Row): void {
    let index = this.firstAfter(row.time);
    // The rows of other nodes may come a little out of turn.
    while (index > 0 && this.timeAt(index - 1) === row.time && this.sequenceAt(index - 1) > row.sequence) index--;
    const { numbers } = this;
    numbers.push(row.time, row.sequence * STATUS_RANGE + row.status);
    for (let column = 0; column < row.numbers.length; column++) {
      const number = row.numbers[column] ?? MISSING;
      if (typeof number === "number") numbers.push(number);
      else {
        numbers.push(HELD_ASIDE);
        this.wide = (this.wide ?? new Map<string, Big>()).set(`${row.sequence}:${column}`, number);
      }
    }
    if (row.values.length > 0) {
      this.values ??= [];
      for (const value of row.values) this.values.push(value);
    }
    if (index < this.length++) {
      numbers.splice(index * this.stride, 0, ...numbers.splice(-this.stride));
      this.values?.splice(index * row.values.length, 0, ...this.values.splice(-row.values.length));
      for (const cursor of this.cursors ?? []) cursor?.afterInsert(index);
    }
  }

  remove(index: number, count: number): void {
    for (const cursor of this.cursors ?? []) cursor?.beforeRemove(index, count);
    for (let row = index; this.wide !== undefined && row < index + count; row++) {
      for (let column = 0; column < this.spec.numberColumns; column++) {
        this.wide.delete(`${this.sequenceAt(row)}:${column}`);
      }
    }
    this.numbers.splice(index * this.stride, count * this.stride);
    this.values?.splice(index * this.spec.valueColumns, count * this.spec.valueColumns);
    this.length -= count;
  }

  setStatus(index: number, status: Status): void {
    const affected = this.cursors?.filter((cursor) => cursor?.window.amendable && cursor.covers(index)) ?? [];
    for (const cursor of affected) cursor?.exclude(index);
    this.numbers[index * this.stride + 1] = this.sequenceAt(index) * STATUS_RANGE + status;
    for (const cursor of affected) cursor?.include(index);
  }

  /** Takes over the arrays of a snapshot. */
  load(numbers: number[], values: Timeline["values"], wide: Timeline["wide"]): void {
    this.numbers = numbers;
    this.values = values;
    this.wide = wide;
    this.length = numbers.length / this.stride;
  }
}

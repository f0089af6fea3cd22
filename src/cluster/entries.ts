// An entry is what one commit does to one key, as JSON: [latest event time, attempt, assigned time or 0, ...steps].
// A step is a row, [time, sequence, status, ...cells]; news of a row, [time, sequence, {...}]; or a row's withdrawal,
// [time, sequence]. Cells hold tokens and sealed text, never a caller's own.
import { isDeepStrictEqual } from "node:util";
import type { Decimal } from "../event/decimal.js";
import type { Amendment } from "../event/status.js";
import type { History, Witness } from "../windows/history.js";
import { loadCell, type StoredCell, storeCell } from "../windows/snapshot.js";
import type { Cell } from "../windows/spec.js";
import type { Row, RowPlace } from "../windows/timeline.js";

/** Raise it when entries change their form, so that Redis is rebuilt. */
export const ENTRY_VERSION = 1;

export type Step = [time: number, sequence: number, status?: number | Amendment, ...cells: StoredCell[]];

/** One key of one series, and what some events do to it. A key that is only read has no steps. */
export interface Touch {
  series: number;
  key: string;
  isRead: boolean;
  steps: Step[];
  /** For each step, the sequence of the event that takes it. */
  sources: number[];
}

/** Notes the keys that some events touch. */
export class Recording implements Witness {
  readonly touches: Touch[] = [];
  /** Set it before each event, if the steps' sources matter. */
  source = 0;
  private readonly bySeries: Map<string, Touch>[] = [];

  read(series: number, key: string): void {
    this.touch(series, key).isRead = true;
  }

  append(series: number, key: string, { time, sequence, status, numbers, values }: Row): void {
    const step: Step = [time, sequence, status];
    for (const number of numbers) step.push(storeCell(number));
    for (const value of values) step.push(storeCell(value));
    this.add(series, key, step);
  }

  amend(series: number, key: string, { time, sequence }: RowPlace, news: Amendment): void {
    this.add(series, key, [time, sequence, news]);
  }

  find(series: number, key: string): Touch | undefined {
    return this.bySeries[series]?.get(key);
  }

  touch(series: number, key: string): Touch {
    let touch = this.find(series, key);
    if (touch === undefined) {
      touch = { series, key, isRead: false, steps: [], sources: [] };
      this.bySeries[series] ??= new Map();
      this.bySeries[series].set(key, touch);
      this.touches.push(touch);
    }
    return touch;
  }

  private add(series: number, key: string, step: Step): void {
    const { steps, sources } = this.touch(series, key);
    steps.push(step);
    sources.push(this.source);
  }
}

export function isRow(step: Step): boolean {
  return typeof step[2] === "number";
}

/** Empty for no steps. */
export function entryOf(steps: readonly Step[], attempt: string, assignedTime: number): string {
  if (steps.length === 0) return "";
  let latest = Number.NEGATIVE_INFINITY;
  for (const step of steps) latest = Math.max(latest, step[0]);
  return JSON.stringify([latest, attempt, assignedTime, ...steps]);
}

/** The steps that turn what was sent ahead of the decisions into what they came to. */
export function corrections(sent: readonly Step[], final: readonly Step[]): Step[] {
  if (sent.length === final.length && sent.every((step, index) => isSameStep(step, final[index]))) return [];
  const bySequence = (steps: readonly Step[]): Map<number, Step> =>
    new Map(steps.filter(isRow).map((row) => [row[1], row]));
  const [sentRows, finalRows] = [bySequence(sent), bySequence(final)];
  const withdrawals = [...sentRows.values()].filter(([time, sequence]) => finalRows.get(sequence)?.[0] !== time);
  return [
    ...withdrawals.map(([time, sequence]): Step => [time, sequence]),
    // News goes again, since a row that is replaced loses it.
    ...final.filter((step) => !isRow(step) || !isSameStep(step, sentRows.get(step[1]))),
  ];
}

function isSameStep(step: Step, other: Step | undefined): boolean {
  return (
    step.length === other?.length &&
    step.every((part, index) => part === other[index] || isDeepStrictEqual(part, other[index]))
  );
}

/** An undone entry leaves a mark at the end of its list: ! and a number that rises. */
export function undoingOf(entry: string): number | undefined {
  return entry[0] === "!" ? Number.parseInt(entry.slice(1), 10) : undefined;
}

export function stepsOf(entry: string): Step[] {
  return undoingOf(entry) === undefined ? JSON.parse(entry).slice(3) : [];
}

/** Returns the entry's assigned time. */
export function applyEntry(history: History, series: number, key: string, entry: string): number {
  if (undoingOf(entry) !== undefined) return 0;
  const [, , assignedTime, ...steps] = JSON.parse(entry) as [number, string, number, ...Step[]];
  const { numberColumns } = history.seriesAt(series).spec;
  for (const [time, sequence, status, ...stored] of steps) {
    const place = { time, sequence };
    if (typeof status === "object") {
      history.amend(series, key, place, status);
      continue;
    }
    history.drop(series, key, place);
    if (status === undefined) continue;
    const numbers: (Cell | null)[] = stored.map(loadCell);
    const values = numbers.splice(numberColumns);
    history.append(series, key, { time, sequence, status, numbers: numbers as (Decimal | null)[], values });
  }
  return assignedTime;
}

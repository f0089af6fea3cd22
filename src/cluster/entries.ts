// An entry is what one commit does to one key, as JSON: [latest event time, attempt, assigned time or 0, ...steps].
// A step is a row, [time, sequence, status, ...cells]; news of a row, [time, sequence, {...}]; or a row's withdrawal,
// [time, sequence]. Cells hold tokens and sealed text, never a caller's own.
import type { Decimal } from "../event/decimal.js";
import { type Amendment, asAllowed } from "../event/status.js";
import type { History, Witness } from "../windows/history.js";
import { loadCell, type StoredCell, storeCell } from "../windows/snapshot.js";
import type { Cell } from "../windows/spec.js";
import type { Row, RowPlace } from "../windows/timeline.js";

/** Raise it when entries change their form, so that Redis is rebuilt. */
export const ENTRY_VERSION = 1;

export interface Step extends RowPlace {
  isRow: boolean;
  /** The sequence of the event that takes it. */
  source: number;
  json: string;
}

/** One key of one series, and what some events do to it. A key that is only read has no steps. */
export interface Touch {
  series: number;
  key: string;
  isRead: boolean;
  steps: Step[];
}

/** Notes the keys that some events touch. */
export class Recording implements Witness {
  readonly touches = new Map<string, Touch>();
  /** Set it before each event, if the steps' sources matter. */
  source = 0;

  /** @param isPending whether rows count as allowed, since their events are not yet judged on all there is */
  constructor(private readonly isPending: boolean) {}

  read(series: number, key: string): void {
    this.touch(series, key).isRead = true;
  }

  append(series: number, key: string, { time, sequence, status, numbers, values }: Row): void {
    const step: StoredCell[] = [time, sequence, this.isPending ? asAllowed(status) : status];
    for (const number of numbers) step.push(storeCell(number));
    for (const value of values) step.push(storeCell(value));
    this.touch(series, key).steps.push({
      time,
      sequence,
      isRow: true,
      source: this.source,
      json: JSON.stringify(step),
    });
  }

  amend(series: number, key: string, { time, sequence }: RowPlace, news: Amendment): void {
    this.touch(series, key).steps.push({
      time,
      sequence,
      isRow: false,
      source: this.source,
      json: JSON.stringify([time, sequence, news]),
    });
  }

  /** The keys that were read and are not among the `fetched` names, which they then join. */
  takeUnread(fetched: Set<string>): Touch[] {
    const unread: Touch[] = [];
    for (const [name, touch] of this.touches) {
      if (!touch.isRead || fetched.has(name)) continue;
      fetched.add(name);
      unread.push(touch);
    }
    return unread;
  }

  private touch(series: number, key: string): Touch {
    const name = `${series}:${key}`;
    let touch = this.touches.get(name);
    if (touch === undefined) {
      touch = { series, key, isRead: false, steps: [] };
      this.touches.set(name, touch);
    }
    return touch;
  }
}

/** Runs `work` on a history, and leaves that as it was. */
export async function rehearse(history: History, recording: Recording, work: () => unknown): Promise<Recording> {
  const mark = history.savepoint();
  history.witness = recording;
  try {
    await work();
    return recording;
  } finally {
    history.witness = undefined;
    history.rollback(mark);
    history.commit();
  }
}

/** Empty for no steps. */
export function entryOf(steps: readonly Step[], attempt: string, assignedTime: number): string {
  if (steps.length === 0) return "";
  let latest = Number.NEGATIVE_INFINITY;
  let members = "";
  for (const { time, json } of steps) {
    latest = Math.max(latest, time);
    members += `,${json}`;
  }
  return `[${latest},"${attempt}",${assignedTime}${members}]`;
}

/** The steps that turn what was sent ahead of the decisions into what they came to. */
export function corrections(sent: readonly Step[], final: readonly Step[]): Step[] {
  if (sent.length === final.length && sent.every(({ json }, index) => json === final[index]?.json)) return [];
  const known = new Set(sent.map(({ json }) => json));
  const times = new Map(final.filter(({ isRow }) => isRow).map(({ sequence, time }) => [sequence, time]));
  const withdrawals = sent
    .filter(({ isRow, sequence, time }) => isRow && times.get(sequence) !== time)
    .map((step) => ({ ...step, isRow: false, json: `[${step.time},${step.sequence}]` }));
  // News goes again, since a row that is replaced loses it.
  return [...withdrawals, ...final.filter(({ isRow, json }) => !isRow || !known.has(json))];
}

type StoredStep = [time: number, sequence: number, status?: number | Amendment, ...cells: StoredCell[]];

/** Returns the entry's assigned time. */
export function applyEntry(history: History, series: number, key: string, entry: string): number {
  const [, , assignedTime, ...steps] = JSON.parse(entry) as [number, string, number, ...StoredStep[]];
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

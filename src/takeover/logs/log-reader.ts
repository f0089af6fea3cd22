import { AssayError, messageOf, quote } from "../../errors.js";
import { type Conventions, Unsettled } from "../../files/columns/conventions.js";
import { isNameOf } from "../../files/columns/names.js";
import { CellError } from "../../files/columns/row-mapper.js";
import { TimeColumn } from "../../files/columns/time-column.js";
import type { FileRecord, Records } from "../../files/formats/record.js";
import type { MappedRow } from "../../files/mapped-row.js";
import type { ReadSettings } from "../../files/read-file.js";
import { draftOf } from "./entries.js";
import { type Recognized, recognize, recognizeObject } from "./formats.js";
import type { Entry, Skipped } from "./log-format.js";
import { LogRecord } from "./log-record.js";
import { SecondFactors } from "./second-factors.js";
import { Echoes, LoginNames } from "./survey.js";

/** Reads the records of one file that are from a vendor's log. */
export class LogReader {
  /** Of the logs that the file's first records are from. */
  readonly titles: readonly string[];
  private nameless = 0;
  private passes = 0;
  private readonly unreadable = new Map<string, number>();
  private readonly header: LogRecord | undefined;
  private readonly echoes = new Echoes();
  private readonly factors = new SecondFactors();
  private readonly names: LoginNames;

  constructor(
    private readonly records: Records,
    first: readonly FileRecord[],
    private readonly settings: ReadSettings,
  ) {
    const header = records.header && LogRecord.ofHeader(records.header.names);
    const ofTable = header && recognize(header);
    this.header = ofTable && header;
    const found = header === undefined ? first.map((record) => this.recognize(record)) : [ofTable];
    this.titles = [...new Set(found.flatMap((each) => each?.format.title ?? []))];
    this.names = settings.loginNames ?? new LoginNames();
  }

  get isTable(): boolean {
    return this.header !== undefined;
  }

  recognize({ object, cells }: FileRecord): Recognized | undefined {
    if (object !== undefined) return recognizeObject(object);
    return this.header && recognize(this.header.withCells(cells));
  }

  /** Whether an object among a log's records has no sign of being an event, and would pass for a payment. */
  isStray({ object }: FileRecord): boolean {
    if (object === undefined || this.titles.length === 0 || this.settings.options.type) return false;
    return object.type === undefined && !Object.keys(object).some((key) => isNameOf("amount", key));
  }

  /** Reads the file through, for what one record alone cannot show. */
  async survey(conventions: Conventions): Promise<void> {
    if (this.titles.length === 0) return;
    let number = 0;
    for await (const run of this.records.read()) {
      this.settings.signal?.throwIfAborted();
      for (const each of run) {
        number++;
        const found = each.fault === undefined ? this.recognize(each) : undefined;
        if (found === undefined) continue;
        const read = found.format.read(found.record);
        const entry = "event" in read ? read : undefined;
        const step = found.format.stepOf(found.record);
        if (entry === undefined && step?.passed === undefined) continue;
        if (entry !== undefined) this.names.learn(entry);
        const time = await this.settledTimeOf(found, conventions);
        if (time === undefined) continue;
        if (entry !== undefined) this.echoes.meet(entry, time, number);
        if (entry?.event.change === "mfa") this.factors.change(personOf(entry), time);
        if (step !== undefined) this.factors.meet(step, time, entry?.event.success ? number : undefined);
      }
    }
  }

  /** @param number the record's place in the file, from 1 */
  read(found: Recognized, number: number, conventions: Conventions): MappedRow | Skipped {
    const { format, record } = found;
    const entry = format.read(record);
    if ("fault" in entry) throw new AssayError("invalid_event", entry.fault);
    // A table's row with no time may be a total or a footnote, which its refusal brings out.
    const needsTime = this.isTable && format.timePaths.length > 0;
    const written = "skipped" in entry && !needsTime ? undefined : this.timeOf(found, conventions);
    if (written === undefined && needsTime) {
      const column = format.timePaths.map((path) => record.nameOf(path)).find(Boolean) ?? "time";
      throw new CellError(column, `Column ${quote(column)} is empty, and a row needs its time.`);
    }
    if ("skipped" in entry) return entry;
    const time = entry.time ?? written;
    const user = this.names.userOf(entry);
    if (user === undefined) return { skipped: `${entry.kind} (no user)` };
    if (time === undefined) return { skipped: `${entry.kind} (no time)` };
    if (this.echoes.has(number)) return { skipped: `${entry.kind} (told by another record)` };
    if (entry.name === undefined && user === entry.accountId) this.nameless++;
    const { unreadable } = this;
    const leftOut = (field: string): void => void unreadable.set(field, (unreadable.get(field) ?? 0) + 1);
    const draft = { ...draftOf(entry, user, format.provider, leftOut), time };
    const passed = this.factors.passedBy(number, personOf(entry), time);
    if (passed !== undefined) this.passes++;
    return { draft, label: undefined, outcome: undefined, passed };
  }

  *notes(): Generator<string> {
    const counts = [...this.unreadable].map(([field, count]) => `${count} of ${field}`);
    if (counts.length > 0) yield `Values that could not be read, and were left out: ${counts.join(", ")}.`;
    if (this.passes > 0) yield `Logins that passed a second factor, which counts as a step-up: ${this.passes}.`;
    if (this.nameless > 0) yield `Events whose user is an id, since no record gives its login name: ${this.nameless}.`;
  }

  private timeOf(found: Recognized, conventions: Conventions): number | undefined {
    const written = writtenTimeOf(found);
    if (written === undefined) return undefined;
    const { column, text } = written;
    try {
      return new TimeColumn(column, this.settings.options.timezone, conventions).read(text);
    } catch (error) {
      if (error instanceof Unsettled) throw error;
      throw new CellError(column, `Column ${quote(column)} holds ${quote(text)}, but ${messageOf(error)}`);
    }
  }

  private async settledTimeOf(found: Recognized, conventions: Conventions): Promise<number | undefined> {
    try {
      return this.timeOf(found, conventions);
    } catch (error) {
      if (!(error instanceof Unsettled)) return undefined;
      await conventions.settle(error);
      return this.settledTimeOf(found, conventions);
    }
  }
}

function personOf({ accountId, name = "" }: Entry): string {
  return accountId ?? name.toLowerCase();
}

export function writtenTimeOf({ format, record }: Recognized): { column: string; text: string } | undefined {
  for (const path of format.timePaths) {
    const text = record.text(path);
    if (text !== undefined) return { column: record.nameOf(path) as string, text };
  }
  return undefined;
}

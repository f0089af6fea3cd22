import { quote } from "../errors.js";
import { type Event, eventToJson } from "../event/event.js";
import type { Input } from "../files/input.js";
import type { Description, Rejection } from "../files/listener.js";
import type { MappedRow } from "../files/mapped-row.js";
import { type ReadSettings, readFile } from "../files/read-file.js";
import type { ReadOptions } from "../files/read-options.js";
import { Spool } from "../files/spool.js";
import { LoginNames } from "../takeover/logs/survey.js";
import { BatchStore } from "./batch-store.js";
import { BatchWriter, type RowBatch, type RowPlace, SharedTexts, timeAt } from "./row-batch.js";
import { SharedIds } from "./shared-ids.js";
import { keepRows, SORT_LIMITS, sortRows } from "./sort.js";

/** Told what the reading of files finds. */
export interface Observer {
  describe(file: string, description: Description): void;
  note(file: string, text: string): void;
  reject(file: string, rejection: Rejection): void;
  /** Each batch as it is read, before any row has been moved, renamed or left out. */
  read?(batch: RowBatch): void;
}

export interface Order {
  /** Otherwise it is time order, with ties in file order. */
  keepsFileOrder: boolean;
  /** The time of a row that has none. */
  now: number;
}

/** The rows of some files, in memory that does not grow with their number. */
export class RowSet {
  /** How many have been read as events. */
  length = 0;
  readonly counts = { skipped: 0, rejected: 0, timeless: 0 };
  /** Every `ref` of any row. */
  readonly refs = new Set<string>();
  readonly texts = new SharedTexts();
  private readonly loginNames = new LoginNames();
  private readonly spool: Spool;
  private readonly store: BatchStore;
  private readonly writer = new BatchWriter();
  private readonly files: { name: string; firstRow: number }[] = [];
  private sharedIds: SharedIds | undefined;
  private unreadable = 0;
  private lastId = "";
  private lastTime = 0;
  /** Ids that only ever rise cannot repeat. */
  private idsRise = true;
  private isInOrder = true;

  constructor(
    readonly order: Order,
    private readonly observer: Observer,
    private readonly limits = SORT_LIMITS,
  ) {
    this.spool = new Spool(limits.memoryBytes);
    this.store = new BatchStore(this.spool);
  }

  /** All that the files have, but for their headers and empty rows. */
  get total(): number {
    return this.length + this.unreadable + this.counts.skipped;
  }

  get repeats(): number {
    return this.sharedIds?.repeats ?? 0;
  }

  /** Whether, as far as is known, `inOrder` gives just the batches that the observer is shown. */
  get isAsRead(): boolean {
    return this.isInOrder && this.sharedIds?.changeAnything !== true;
  }

  /** Resolves to the options that would read the file the same way with no guess. */
  async read(input: Input, settings: ReadSettings): Promise<ReadOptions> {
    const { observer, counts, writer, texts } = this;
    const { name } = input;
    this.files.push({ name, firstRow: this.length });
    const shared = { ...settings, loginNames: this.loginNames };
    const { skipped, options } = await readFile(input, shared, {
      describe: (description) => observer.describe(name, description),
      note: (text) => observer.note(name, text),
      reject: (rejection) => {
        this.unreadable++;
        counts.rejected++;
        observer.reject(name, rejection);
      },
      row: (row, idKind, line, length) => {
        this.watch(row);
        writer.add(row, { number: this.length++, line, length, idKind }, texts);
        if (writer.isFull) this.endBatch();
      },
    });
    counts.skipped += skipped;
    return options;
  }

  /** Call after the last file. */
  async finish(): Promise<void> {
    if (!this.writer.isEmpty) this.endBatch();
    if (this.idsRise) return;
    this.sharedIds = new SharedIds({
      length: this.length,
      texts: this.texts.all,
      limits: this.limits,
      batches: () => this.store.all(),
      fileOf: (number) => this.fileOf(number),
      conflict: (row, place, earlier) => {
        const where = `${this.fileOf(earlier.number).name}, line ${earlier.line}`;
        this.reject(row, place, `The id ${quote(row.draft.id as string)} is used for another event at ${where}.`);
      },
    });
    await this.sharedIds.settle();
  }

  /** @param first while `isAsRead`, how many batches the caller has had already */
  inOrder(first = 0): AsyncIterable<RowBatch> {
    const { sharedIds } = this;
    let batches = this.store.all(first);
    if (sharedIds?.changeAnything) batches = keepRows(batches, (batch, index) => sharedIds.idAt(batch, index));
    return this.isInOrder
      ? batches
      : sortRows(batches, (batch, index) => timeAt(batch, index, this.order.now), this.limits);
  }

  /** For a row that was read well, and then could not be taken. */
  reject({ draft }: MappedRow, { number, line }: RowPlace, cause: string): void {
    const json = eventToJson({ ...draft, time: draft.time ?? 0 } as Event);
    const text = JSON.stringify({ ...json, time: draft.time === undefined ? undefined : json.time });
    this.counts.rejected++;
    this.observer.reject(this.fileOf(number).name, { line, column: undefined, cause, text });
  }

  close(): void {
    this.spool.close();
  }

  private watch({ draft }: MappedRow): void {
    const { lastId, order } = this;
    const { id = "", time = order.now, ref } = draft;
    this.idsRise &&= id.length > lastId.length || (id.length === lastId.length && id > lastId);
    this.isInOrder &&= order.keepsFileOrder || time >= this.lastTime;
    this.lastId = id;
    this.lastTime = time;
    if (draft.time === undefined) this.counts.timeless++;
    if (ref !== undefined) this.refs.add(` ${ref}`.slice(1));
  }

  private endBatch(): void {
    const batch = this.writer.finish();
    this.store.add(batch);
    this.observer.read?.(batch);
  }

  private fileOf(number: number): { name: string } {
    return this.files.findLast(({ firstRow }) => firstRow <= number) as { name: string };
  }
}

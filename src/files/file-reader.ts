import { RecentMap } from "../engine/recent-map.js";
import { AssayError, quote } from "../errors.js";
import { ENTITY_KINDS } from "../event/event.js";
import { standsInForCharge } from "../stripe/charges.js";
import { isStripeRecord, stripeRows } from "../stripe/objects.js";
import type { Recognized } from "../takeover/logs/formats.js";
import { LogReader, writtenTimeOf } from "../takeover/logs/log-reader.js";
import { isDatedTotal } from "./asides.js";
import { type Cell, Conventions, Unsettled } from "./columns/conventions.js";
import { Layout } from "./columns/layout.js";
import { CellError, type Reading, RowMapper } from "./columns/row-mapper.js";
import { requireUsualSigns } from "./columns/signs.js";
import { Findings } from "./findings.js";
import type { FileRecord, Records } from "./formats/record.js";
import type { Listener, ReadReport } from "./listener.js";
import { derivedId, type MappedRow } from "./mapped-row.js";
import type { ReadSettings } from "./read-file.js";
import { Refusals } from "./refusals.js";

const NAMING_TARGETS = ["time", "id", ...ENTITY_KINDS];

/** Takes one file's records to rows, and accounts for each that is none. */
export class FileReader {
  private readonly layout: Layout;
  private readonly reading: Reading;
  private readonly tableMapper: RowMapper | undefined;
  private readonly mappers = new RecentMap<string, RowMapper>(1000);
  private readonly findings: Findings;
  private readonly logs: LogReader;
  /** How many records have been dealt with. */
  private taken = 0;
  private readonly refusals: Refusals;

  constructor(
    private readonly file: string,
    private readonly records: Records,
    first: readonly FileRecord[],
    private readonly settings: ReadSettings,
    private readonly listener: Listener,
  ) {
    const { header, format } = records;
    const logs = new LogReader(records, first, settings);
    this.logs = logs;
    const own = first.filter((record) => this.needsMapping(record));
    // Flags for the columns of another file do not concern a log.
    const isLog = logs.titles.length > 0 && own.every(({ object }) => object === undefined);
    const options = isLog ? { ...settings.options, map: new Map() } : settings.options;
    const layout = new Layout(file, logs.isTable ? undefined : header, own, options, settings.audience);
    const conventions = new Conventions({
      file,
      isTable: layout.isTable,
      isSheet: format.startsWith("xlsx"),
      mark: options.decimal,
      order: options.dateOrder,
      cellsOf: (target) => this.cellsOf(target),
      note: (text) => listener.note(text),
    });
    this.layout = layout;
    this.findings = new Findings(layout, header?.rowsAbove ?? 0);
    this.refusals = new Refusals(file, header?.names, this.findings, listener);
    this.reading = { layout, conventions, hasCommaNumbers: !format.endsWith("commas"), amounts: new Map() };
    this.tableMapper = header && !logs.isTable ? new RowMapper(header.names, this.reading) : undefined;
    const map = Object.fromEntries([...this.mapping()].filter(([, column]) => column !== ""));
    const hasStripes = first.some(({ object }) => object !== undefined && isStripeRecord(object));
    const sources = [...(hasStripes ? ["Stripe's objects"] : []), ...logs.titles].join(" and ");
    listener.describe({
      format: sources === "" ? format : `${format} of ${sources}`,
      headerLine: header?.line,
      map,
      ...layout.rest,
    });
    if (layout.type !== "payment" && !options.type)
      listener.note(`Its rows are taken as ${layout.type}s. --type changes that.`);
    if (layout.isInMinorUnits && !options.minorUnits) listener.note("By their header, its amounts are in minor units.");
  }

  async read(): Promise<ReadReport> {
    const { conventions } = this.reading;
    await this.logs.survey(conventions);
    for await (const run of this.records.read()) {
      this.settings.signal?.throwIfAborted();
      for (let index = 0; index < run.length; index++) {
        const unsettled = this.take(run[index] as FileRecord);
        if (unsettled === undefined) this.taken++;
        else {
          await conventions.settle(unsettled);
          index--;
        }
      }
    }
    const { layout } = this;
    layout.requireMappedColumns();
    requireUsualSigns(this.file, this.reading);
    this.refusals.endFile();
    for (const note of [...this.findings.notes(), ...this.logs.notes()]) this.listener.note(note);
    const settled = { dateOrder: conventions.order, decimal: conventions.amountMark };
    const type = layout.type === "payment" ? undefined : layout.type;
    return { skipped: this.findings.skipped, options: { ...layout.options, ...settled, type, map: this.mapping() } };
  }

  private mapping(): Map<string, string> {
    return new Map([...this.layout.columns].map(([target, names]) => [target, names.join("+")]));
  }

  private needsMapping(record: FileRecord): boolean {
    const { object } = record;
    if (object !== undefined && isStripeRecord(object)) return false;
    return this.logs.recognize(record) === undefined && !this.logs.isStray(record);
  }

  /** Returns what must be settled before it can. */
  private take(record: FileRecord): Unsettled | undefined {
    const { line, text, object, fault } = record;
    const length = text?.length ?? 16 * record.cells.length;
    let row: MappedRow;
    try {
      if (fault !== undefined) throw new AssayError("invalid_event", fault);
      if (object !== undefined && isStripeRecord(object)) {
        const rows = stripeRows(object);
        if (rows.length === 0) this.findings.skip("Stripe's objects that hold no event", line);
        const idKind = rows.some(({ draft }) => standsInForCharge(draft)) ? "provisional" : "restated";
        for (const each of rows) this.listener.row(each, idKind, line, length / rows.length);
        return undefined;
      }
      const logged = this.logs.recognize(record);
      if (logged !== undefined || this.logs.isStray(record)) {
        this.takeLogged(logged, line, length);
        return undefined;
      }
      row = this.mapperFor(record).map(cellsIn(record));
    } catch (error) {
      if (error instanceof Unsettled) return error;
      if (!(error instanceof AssayError) || ["invalid_file", "invalid_setup"].includes(error.code)) throw error;
      this.refuse(record, error);
      return undefined;
    }
    const { draft } = row;
    if (isDatedTotal(draft, record.cells)) {
      this.findings.skip("totals", line);
      return undefined;
    }
    this.refusals.rejectClosing();
    this.findings.count(draft);
    const idKind = draft.id === undefined ? "derived" : "given";
    draft.id ??= derivedId(draft, this.settings.audience.currency);
    this.listener.row(row, idKind, line, length);
    return undefined;
  }

  private takeLogged(logged: Recognized | undefined, line: number, length: number): void {
    if (logged === undefined) {
      this.findings.skip("records of no known kind", line);
      return;
    }
    const row = this.logs.read(logged, this.taken + 1, this.reading.conventions);
    this.refusals.rejectClosing();
    if ("skipped" in row) {
      this.findings.skipLogged(logged.format.title, row.skipped);
      return;
    }
    const { draft } = row;
    this.findings.countLogged(draft);
    const idKind = draft.id === undefined ? "derived" : "logged";
    draft.id ??= derivedId(draft, this.settings.audience.currency);
    this.listener.row(row, idKind, line, length);
  }

  private mapperFor(record: FileRecord): RowMapper {
    if (this.tableMapper !== undefined) return this.tableMapper;
    const keys = Object.keys(record.object as object);
    const shape = keys.join("\n");
    const known = this.mappers.get(shape);
    if (known !== undefined) return known;
    for (const target of this.layout.meet(record)) {
      const column = this.mapping().get(target) as string;
      if (column !== target) this.listener.note(`From line ${record.line} on, ${target} is ${quote(column)}.`);
    }
    return this.mappers.set(shape, new RowMapper(keys, this.reading));
  }

  private async *cellsOf(target: string): AsyncGenerator<Cell[]> {
    for await (const run of this.records.read()) {
      this.settings.signal?.throwIfAborted();
      const cells: Cell[] = [];
      for (const record of run) {
        if (record.fault !== undefined) continue;
        const logged = target === "time" ? this.logs.recognize(record) : undefined;
        if (logged !== undefined) cells.push({ line: record.line, text: writtenTimeOf(logged)?.text ?? "" });
        if (!this.needsMapping(record)) continue;
        const value = this.mapperFor(record).valueFor(target, cellsIn(record));
        // A real number has no decimal mark to show.
        if (typeof value === "string" || target === "time") cells.push({ line: record.line, text: String(value) });
      }
      yield cells;
    }
  }

  private refuse(record: FileRecord, error: AssayError): void {
    const { tableMapper, logs } = this;
    const { line, text, cells, object } = record;
    const column = error instanceof CellError ? error.column : undefined;
    // A log's record may hold tokens.
    const mayBeLogged = object === undefined ? logs.titles.length > 0 : logs.recognize(record) !== undefined;
    const rejection = { line, column, cause: error.message, text: mayBeLogged ? "" : (text ?? cells.join("\t")) };
    const namesSomething = NAMING_TARGETS.some((target) => tableMapper?.valueFor(target, cells) !== "");
    this.refusals.add(rejection, cells, namesSomething);
  }
}

function cellsIn({ object, cells }: FileRecord): readonly unknown[] {
  return object === undefined ? cells : Object.values(object);
}

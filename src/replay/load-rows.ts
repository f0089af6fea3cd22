import { isDeepStrictEqual } from "node:util";
import { RecentMap } from "../engine/recent-map.js";
import { AssayError, quote } from "../errors.js";
import { ENTITY_KINDS } from "../event/event.js";
import { suggest } from "../event/suggest.js";
import { type MappedRow, type Mapping, RowMapper } from "../files/mapping.js";
import { type RecordSink, readRecords } from "../files/records.js";
import type { RowTable } from "./row-table.js";

export interface LoadListener {
  added(): void;
  rejected(file: string, line: number, cause: string): void;
}

/** Collects the rows of several files. A row that repeats an earlier one's id and content counts once. */
export class RowLoader {
  repeats = 0;
  /** Ids that only ever rise cannot repeat, so this is not made until one does not. */
  private rowsById: Map<string, number> | undefined;
  private highestId = "";

  constructor(
    private readonly rows: RowTable,
    private readonly mapping: Mapping,
    private readonly metadataKeys: ReadonlySet<string>,
    private readonly listener: LoadListener,
  ) {}

  async load(file: string): Promise<void> {
    const mappers = new RecentMap<string, RowMapper>(1000);
    const unseen = new Set(this.mapping.values());
    const sink: RecordSink = {
      table: (header) => {
        const mapper = this.mapperForHeader(file, header);
        unseen.clear();
        return (cells, line) => this.add(mapper, cells, file, line);
      },
      object: (record, line) => {
        const keys = Object.keys(record);
        const shape = keys.join("\n");
        const mapper = mappers.get(shape) ?? mappers.set(shape, new RowMapper(keys, this.mapping, this.metadataKeys));
        for (const column of unseen) if (!mapper.absent.includes(column)) unseen.delete(column);
        this.add(mapper, Object.values(record), file, line);
      },
      unreadable: (cause, line) => this.listener.rejected(file, line, cause),
    };
    await readRecords(file, sink);
    for (const column of unseen) throw new AssayError("invalid_file", `No line of ${file} has ${quote(column)}.`);
  }

  private mapperForHeader(file: string, header: readonly string[]): RowMapper {
    const mapper = new RowMapper(header, this.mapping, this.metadataKeys);
    const refuse = (message: string): never => {
      const columns = header.slice(0, 40).map(quote).join(", ");
      throw new AssayError("invalid_file", `${file} ${message}\nIts columns are ${columns}.`);
    };
    const repeated = header.find((name, index) => name !== "" && header.indexOf(name) !== index);
    if (repeated !== undefined) refuse(`has two columns named ${quote(repeated)}.`);
    for (const column of mapper.absent) refuse(`has no column ${quote(column)}.${suggest(column, header)}`);
    // Without these every row would be allowed, or all would seem to happen at once.
    if (!mapper.has("time")) refuse("has no time column. Name it with --map time=COLUMN.");
    if (!mapper.has("amount") && !ENTITY_KINDS.some((kind) => mapper.has(kind))) {
      refuse("has no amount, card, user or other entity. Name them, as in --map card=COLUMN.");
    }
    return mapper;
  }

  private add(mapper: RowMapper, cells: readonly unknown[], file: string, line: number): void {
    let mapped: MappedRow;
    try {
      mapped = mapper.map(cells);
    } catch (error) {
      if (!(error instanceof AssayError)) throw error;
      this.listener.rejected(file, line, error.message);
      return;
    }
    const { rows } = this;
    const { id } = mapped.draft;
    const earlier = id === undefined ? undefined : this.claim(id);
    if (earlier === undefined) {
      rows.add(mapped, file, line);
      this.listener.added();
      return;
    }
    if (isDeepStrictEqual(rows.at(earlier), mapped)) this.repeats++;
    else {
      const place = rows.placeOf(earlier);
      const where = `${place.file}, line ${place.line}`;
      this.listener.rejected(file, line, `The id ${quote(id ?? "")} is used for another event at ${where}.`);
    }
  }

  /** Gives an id to the next row, or returns the earlier row that has it. */
  private claim(id: string): number | undefined {
    if (this.rowsById === undefined) {
      const { highestId } = this;
      this.highestId = id;
      if (id.length > highestId.length || (id.length === highestId.length && id > highestId)) return undefined;
      this.rowsById = new Map();
      for (let row = 0; row < this.rows.length; row++) {
        const known = this.rows.givenIdAt(row);
        if (known !== undefined) this.rowsById.set(known, row);
      }
    }
    const earlier = this.rowsById.get(id);
    if (earlier === undefined) this.rowsById.set(id, this.rows.length);
    return earlier;
  }
}

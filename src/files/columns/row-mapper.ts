import { AssayError, messageOf, quote } from "../../errors.js";
import { mayBeMoney } from "../../event/complete-event.js";
import { ENTITY_KINDS, type FieldName } from "../../event/event.js";
import { FIELD_NAMES, isFieldName } from "../../event/fields.js";
import { isObject, type Json, type JsonObject } from "../../event/json.js";
import { checkDraft, isReport, readField } from "../../event/read-event.js";
import type { Label, Outcome } from "../../event/status.js";
import type { MappedRow } from "../mapped-row.js";
import { METADATA } from "../read-options.js";
import { sideNamedBy } from "../values/amounts.js";
import { isNull, isPlaceholder, spreadsheetDamage, unguarded } from "../values/cells.js";
import { readAsn } from "../values/networks.js";
import { looseReaderOf } from "../values/spellings.js";
import { joinTimeParts } from "../values/time-parts.js";
import { typeMeantBy } from "../values/types.js";
import { AmountColumn, plainIfNumber } from "./amount-column.js";
import { type Conventions, Unsettled } from "./conventions.js";
import type { Layout } from "./layout.js";
import { ASN, CITY } from "./logins.js";
import { TimeColumn } from "./time-column.js";

const ID_FIELDS: ReadonlySet<string> = new Set(["id", "ref", ...ENTITY_KINDS]);
const COUNTRY_FIELDS: ReadonlySet<string> = new Set(["country", "ip_country", "card_country"]);

type Fields = Record<string, unknown>;

/** A cell, or a value nested in one. */
interface Place {
  index: number;
  steps: readonly string[];
  isFloated: boolean;
}

interface Assignment {
  /** A field, or `metadata.KEY`. */
  target: string;
  field: FieldName | undefined;
  /** For messages. */
  column: string;
  names: readonly string[];
  places: readonly Place[];
  isId: boolean;
  /** Metadata that rules group logins by, where a placeholder would tie strangers together. */
  isPlace: boolean;
  read(value: unknown): unknown;
}

/** A fault in one column of a row. */
export class CellError extends AssayError {
  constructor(
    readonly column: string,
    message: string,
  ) {
    super("invalid_event", message);
  }
}

/** What the mappers of one file share. */
export interface Reading {
  layout: Layout;
  conventions: Conventions;
  /** Whether 1,5 in metadata is a number, as it is where cells are not parted by commas. */
  hasCommaNumbers: boolean;
  amounts: Map<string, AmountColumn>;
}

/** Turns rows with these columns into events. */
export class RowMapper {
  /** In the order of the fields, but with the amount last: it needs the row's type and currency. */
  private readonly assignments: Assignment[] = [];
  private readonly isTable: boolean;
  private times: TimeColumn | undefined;
  private amounts: AmountColumn | undefined;

  constructor(
    private readonly names: readonly string[],
    private readonly reading: Reading,
  ) {
    const { layout, conventions, amounts } = reading;
    const { columns, options, isTable } = layout;
    this.isTable = isTable;
    const extras = [...columns.keys()].filter((target) => !isFieldName(target));
    for (const target of [...FIELD_NAMES.filter((field) => field !== "amount"), ...extras, "amount"]) {
      const planned = columns.get(target);
      const isThere = planned?.every((name) => this.placeOf(name).index >= 0) === true;
      const isFree = !layout.isMapped(target) && (target === "metadata" || !layout.nests.has(target));
      const ownName = !isTable && !options.map.has(target) && names.includes(target) && isFree;
      if (!isThere && ownName) this.assign(target, [target]);
      // An object may leave a field out, but only our own `time` has a default.
      else if (planned?.length && (isThere || (target === "time" && planned[0] !== "time"))) {
        this.assign(target, planned);
      }
    }
    const assigned = new Set(this.assignments.flatMap((assignment) => assignment.names));
    for (const name of new Set(names)) {
      const isKept = name !== "" && !assigned.has(name) && !layout.isMapped(name) && !layout.isWithheld(name);
      const key = isKept ? layout.metadataKeyOf(name) : undefined;
      if (key !== undefined && key !== "__proto__" && !columns.has(METADATA + key)) this.assign(METADATA + key, [name]);
    }
    for (const { field, column } of this.assignments) {
      if (field === "time") this.times = new TimeColumn(column, options.timezone, conventions);
      if (field !== "amount") continue;
      this.amounts = amounts.get(column) ?? new AmountColumn(column, layout, conventions);
      amounts.set(column, this.amounts);
    }
  }

  /** Throws `Unsettled` if the row must wait for a look at a whole column. */
  map(cells: readonly unknown[]): MappedRow {
    const { layout } = this.reading;
    const fields: Fields = { type: layout.type };
    let extras: JsonObject | undefined;
    let label: unknown;
    let outcome: unknown;
    for (const assignment of this.assignments) {
      const { field } = assignment;
      const value = this.valueOf(assignment, cells);
      if (value === "") {
        if (field !== "time") continue;
        const { column } = assignment;
        throw new CellError(column, `Column ${quote(column)} is empty, and a row needs its time.`);
      }
      try {
        if (field === undefined) {
          if (assignment.isPlace && isPlaceholder(String(value))) continue;
          extras ??= {};
          extras[assignment.target.slice(METADATA.length)] = this.readExtra(assignment, value);
        } else if (field === "time") fields.time = this.times?.read(String(value));
        else if (field === "amount") this.amounts?.read(value, fields, this.sideOf(assignment, cells));
        else if (field === "label") label = assignment.read(value);
        else if (field === "outcome") outcome = assignment.read(value);
        else fields[field] = this.readPlain(assignment, field, value);
      } catch (error) {
        throw error instanceof Unsettled ? error : cellError(assignment.column, value, error);
      }
    }
    const { currency } = layout.options;
    if (currency !== undefined && mayBeMoney(fields)) fields.currency ??= currency;
    if (extras !== undefined) fields.metadata = readField("metadata", { ...extras, ...(fields.metadata as Fields) });
    if (!isReport(fields.type as string)) {
      return { draft: checkDraft(fields), label: label as Label | undefined, outcome: outcome as Outcome | undefined };
    }
    if (label !== undefined) fields.label = label;
    if (outcome !== undefined && fields.type === "outcome") fields.outcome = outcome;
    return { draft: checkDraft(fields), label: undefined, outcome: undefined };
  }

  /** What a row holds for one target, or "" for nothing. */
  valueFor(target: string, cells: readonly unknown[]): unknown {
    const assignment = this.assignments.find((each) => each.target === target);
    return assignment === undefined ? "" : this.valueOf(assignment, cells);
  }

  private assign(target: string, names: readonly string[]): void {
    const field = isFieldName(target) ? target : undefined;
    const places = names.map((name) => this.placeOf(name));
    const [isId, read] = [ID_FIELDS.has(target), looseReaderOf(field ?? "metadata")];
    const isPlace = target === ASN || target === CITY;
    this.assignments.push({ target, field, column: names.join("+"), names, places, isId, isPlace, read });
  }

  private placeOf(name: string): Place {
    const index = this.names.indexOf(name);
    if (index >= 0 || this.isTable) return { index, steps: [], isFloated: this.reading.layout.floated.has(name) };
    const [first = "", ...steps] = name.split(".");
    return { index: this.names.indexOf(first), steps, isFloated: false };
  }

  private valueOf({ field, places }: Assignment, cells: readonly unknown[]): unknown {
    if (places.length === 1) return this.cellAt(places[0] as Place, cells, field);
    const parts = places.map((place) => this.cellAt(place, cells, field === "amount" ? "id" : field));
    if (field === "amount") {
      if (sideNamedBy(String(parts[1])) !== undefined) return parts[0];
      const filled = parts.filter((part) => /[^0.,$€£ ]/.test(String(part)));
      return filled.length > 1 ? filled.join(" and ") : (filled[0] ?? parts.find((part) => part !== ""));
    }
    if (parts.includes("")) return "";
    const texts = parts.map(String);
    return field === "time" ? joinTimeParts(texts) : texts.join(":");
  }

  /** A second column for the amount says which side the first is on, or else has the refunds. */
  private sideOf({ places: [first, second] }: Assignment, cells: readonly unknown[]): "credit" | "debit" | undefined {
    if (first === undefined || second === undefined) return undefined;
    const text = String(this.cellAt(second, cells, "id"));
    return sideNamedBy(text) ?? (/[1-9]/.test(text) ? "credit" : "debit");
  }

  private cellAt({ index, steps, isFloated }: Place, cells: readonly unknown[], field: FieldName | undefined): unknown {
    let cell = cells[index];
    for (const step of steps) cell = isObject(cell) && Object.hasOwn(cell, step) ? cell[step] : undefined;
    if (typeof cell !== "string") return cell ?? "";
    if (!this.isTable) return cell.trim();
    const text = unguarded(cell);
    // "None" may be a real value of metadata, an amount of "N/A" is a fault, and NA is Namibia.
    if (field === undefined || field === "amount") return isNull(text) ? "" : text;
    if (isFloated && text.endsWith(".0")) return text.slice(0, -2);
    return isPlaceholder(text) && !(text === "NA" && COUNTRY_FIELDS.has(field)) ? "" : text;
  }

  private readPlain({ isId, column, read }: Assignment, field: FieldName, value: unknown): unknown {
    const { audience, hasLabels } = this.reading.layout;
    if (typeof value === "string") {
      const damage = isId ? spreadsheetDamage(value) : undefined;
      if (damage !== undefined) throw new Error(damage);
      // In our own JSON a type means just what the API takes it to mean.
      if (field === "type" && (this.isTable || column !== "type")) {
        return read(typeMeantBy(value, audience.ownTypes));
      }
    }
    return field === "metadata" && hasLabels ? this.withoutTelltales(read(value) as Json) : read(value);
  }

  private readExtra({ target }: Assignment, value: unknown): Json {
    const { hasCommaNumbers, conventions } = this.reading;
    const asn = target === ASN ? readAsn(value) : undefined;
    if (asn !== undefined) return asn;
    if (typeof value !== "string") return this.withoutTelltales(value as Json);
    return this.isTable ? plainIfNumber(value, target, hasCommaNumbers, conventions) : value;
  }

  private withoutTelltales(value: Json): Json {
    if (Array.isArray(value)) return value.map((item) => this.withoutTelltales(item));
    if (!isObject(value)) return value;
    const kept = Object.entries(value).filter(([key]) => !this.reading.layout.isWithheld(key));
    return Object.fromEntries(kept.map(([key, item]) => [key, this.withoutTelltales(item)]));
  }
}

function cellError(column: string, value: unknown, cause: unknown): CellError {
  const shown = quote(typeof value === "string" ? value : JSON.stringify(value));
  const reason = messageOf(cause).replace(/^The /, "the ");
  return new CellError(column, `Column ${quote(column)} holds ${shown}, but ${reason}`);
}

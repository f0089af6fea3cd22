import { AssayError, messageOf, quote } from "../errors.js";
import type { Draft, FieldName } from "../event/event.js";
import { FIELD_NAMES, FIELDS, isFieldName } from "../event/fields.js";
import { isObject, type JsonObject, parseJson } from "../event/json.js";
import { checkDraft, fieldError, isReport, readField } from "../event/read-event.js";
import type { Label, Outcome } from "../event/status.js";
import { suggest } from "../event/suggest.js";
import { parseTime } from "../event/time.js";

const METADATA = "metadata.";
const FLAGS = new Map(
  Object.entries({ true: true, yes: true, y: true, 1: true, false: false, no: false, n: false, 0: false }),
);

/** From an event's field, or `metadata.KEY`, to the column that holds it. */
export type Mapping = ReadonlyMap<string, string>;

/** A row as an event, and what the row knows that was not known when the event happened. */
export interface MappedRow {
  draft: Draft;
  label: Label | undefined;
  outcome: Outcome | undefined;
}

interface Assignment {
  column: string;
  index: number;
  /** Undefined for metadata. */
  field: FieldName | undefined;
  key: string;
}

export function parseMapping(pairs: readonly string[]): Mapping {
  const mapping = new Map<string, string>();
  for (const pair of pairs) {
    const [, field = "", column = ""] = /^([^=]+)=(.+)$/.exec(pair) ?? [];
    const refuse = (message: string): never => {
      throw new AssayError("invalid_request", `--map ${pair}: ${message}`);
    };
    if (field === "") refuse("write it as FIELD=COLUMN.");
    if (!isFieldName(field) && !field.startsWith(METADATA)) {
      refuse(`an event has no field ${quote(field)}.${suggest(field, FIELD_NAMES) || " The field comes first."}`);
    }
    if (mapping.has(field)) refuse(`"${field}" is mapped twice.`);
    mapping.set(field, column);
  }
  return mapping;
}

/** Turns rows with these columns into events. A column named like a field is that field; the rest is metadata. */
export class RowMapper {
  /** The `--map` columns that are not among these. */
  readonly absent: string[] = [];
  private readonly assignments: Assignment[] = [];

  /** @param metadataKeys the unmapped columns worth keeping */
  constructor(columns: readonly string[], mapping: Mapping, metadataKeys: ReadonlySet<string>) {
    const lowered = columns.map((column) => column.trim().toLowerCase());
    for (const [target, column] of mapping) {
      const index = columns.includes(column) ? columns.indexOf(column) : lowered.indexOf(column.toLowerCase());
      const field = isFieldName(target) ? target : undefined;
      if (index < 0) this.absent.push(column);
      else this.assignments.push({ column, index, field, key: target.slice(METADATA.length) });
    }
    const mapped = new Set(this.assignments.map(({ index }) => index));
    for (const [index, name] of lowered.entries()) {
      if (mapped.has(index) || name === "") continue;
      const column = columns[index] as string;
      const field = isFieldName(name) && !this.has(name) ? name : undefined;
      if (field === undefined && !metadataKeys.has(column)) continue;
      // Behind a mapped label, a column that is called "label" could only give it away.
      if (field !== undefined || name !== "label") this.assignments.push({ column, index, field, key: column });
    }
  }

  has(field: FieldName): boolean {
    return this.assignments.some((assignment) => assignment.field === field);
  }

  map(cells: readonly unknown[]): MappedRow {
    const fields: Record<string, unknown> = { type: "payment" };
    let extras: JsonObject | undefined;
    let label: unknown;
    let outcome: unknown;
    for (const { column, index, field, key } of this.assignments) {
      const cell = cells[index] ?? "";
      const value = typeof cell === "string" ? cell.trim() : cell;
      if (value === "") {
        if (field === "time") throw fieldError(field, `Column ${quote(column)} is empty, and a row needs its time.`);
      } else if (field === undefined) {
        extras ??= {};
        if (key !== "__proto__") extras[key] = value as JsonObject[string];
      } else if (field === "label") label = readCell(field, value, column);
      else if (field === "outcome") outcome = readCell(field, value, column);
      else fields[field] = readCell(field, value, column);
    }
    if (extras !== undefined) fields.metadata = isObject(fields.metadata) ? { ...extras, ...fields.metadata } : extras;
    if (!isReport(fields.type as string)) {
      return { draft: checkDraft(fields), label: label as Label | undefined, outcome: outcome as Outcome | undefined };
    }
    if (label !== undefined) fields.label = label;
    if (outcome !== undefined) fields.outcome = outcome;
    return { draft: checkDraft(fields), label: undefined, outcome: undefined };
  }
}

/** Files and topics are looser than the API: a time may lack its zone, an id may be a number, and a flag a word. */
export function readLoosely(field: FieldName, value: unknown): unknown {
  const { type } = FIELDS[field];
  if (type === "time" && typeof value === "string") return parseTime(value) ?? readField(field, value);
  if (type === "object" && typeof value === "string") return readField(field, parseJson(value));
  if (type === "boolean" || field === "label") {
    const flag = FLAGS.get(String(value).toLowerCase());
    if (flag !== undefined) return type === "boolean" ? flag : flag ? "fraud" : "genuine";
  }
  const isId = type === "text" && field !== "category" && Number.isSafeInteger(value);
  return readField(field, isId ? String(value) : value);
}

function readCell(field: FieldName, value: unknown, column: string): unknown {
  try {
    return readLoosely(field, value);
  } catch (error) {
    const shown = quote(typeof value === "string" ? value : JSON.stringify(value));
    throw fieldError(field, `Column ${quote(column)} holds ${shown}, but ${messageOf(error)}`);
  }
}

import { AssayError, quote } from "../errors.js";
import { isObject } from "../event/json.js";
import { MAX_TIME } from "../event/time.js";
import { type ColumnTypes, decodeRow, fieldSchemas } from "./debezium-values.js";

export interface RowChange {
  /** The row after the change, or before it if it was deleted. */
  row: Record<string, unknown>;
  deleted: boolean;
  /** When the database made the change. */
  time: number | undefined;
}

function hasSchema(record: unknown): record is { schema: unknown; payload: unknown } {
  return isObject(record) && "schema" in record && "payload" in record;
}

/** Kafka Connect's JSON converter wraps keys and values with their schemas, unless it is told not to. */
export function withoutSchema(record: unknown): unknown {
  return hasSchema(record) ? record.payload : record;
}

/** Reads a change record. A tombstone gives nothing, since the delete before it has said all. */
export function readChange(record: unknown, columns: ColumnTypes): RowChange | undefined {
  const payload = withoutSchema(record);
  if (payload === null) return undefined;
  if (!isObject(payload) || typeof payload.op !== "string") {
    throw new AssayError("invalid_event", 'This is not a Debezium change record: it has no "op".');
  }
  if (!["c", "r", "u", "d"].includes(payload.op)) {
    throw new AssayError("invalid_event", `The operation ${quote(payload.op)} is not a change to one row.`);
  }
  const deleted = payload.op === "d";
  const side = deleted ? "before" : "after";
  const row = payload[side];
  if (!isObject(row)) throw new AssayError("invalid_event", `The change record has no row in "${side}".`);
  const schema = hasSchema(record) ? fieldSchemas(record.schema).get(side) : undefined;
  // Some connectors give the rows of a snapshot a source time of 0.
  const time = [isObject(payload.source) ? payload.source.ts_ms : undefined, payload.ts_ms].find(isTime);
  return { row: decodeRow(row, schema, columns), deleted, time };
}

function isTime(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) > 0 && (value as number) <= MAX_TIME;
}

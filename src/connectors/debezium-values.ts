import { AssayError, quote } from "../errors.js";
import { toBig } from "../event/decimal.js";
import { isObject } from "../event/json.js";
import { DAY_MS, formatTime } from "../event/time.js";
import type { YamlValue } from "../policy-tests/yaml-value.js";

/** What Debezium sends for a large value that the change did not touch. */
const UNAVAILABLE = "__debezium_unavailable_value";
const BASE64 = /^(?:[A-Za-z0-9+/]{4}){0,20}(?:[A-Za-z0-9+/]{4}|[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{2}==)$/;
const MAX_SCALE = 99;
const MAX_DATE_MS = 8.64e15;

/** Gives undefined for a value that is not in its encoding. */
type Decoder = (value: unknown) => unknown;

/** The encodings of columns, for records that come without a schema. */
export type ColumnTypes = ReadonlyMap<string, Decoder>;

/** A count of `unitNs` since 1970 or since midnight, as the wanted part of an ISO 8601 time. */
function temporal(unitNs: bigint, part: (iso: string) => string | undefined): Decoder {
  return (value) => {
    if (!/^-?\d{1,19}$/.test(String(value))) return undefined;
    const time = Number((BigInt(String(value)) * unitNs) / 1_000_000n);
    // PostgreSQL's "infinity" comes as a count beyond every date.
    return Math.abs(time) > MAX_DATE_MS ? null : part(formatTime(time));
  };
}

const timestamp = (unitNs: bigint): Decoder => temporal(unitNs, (iso) => iso);
const timeOfDay = (unitNs: bigint): Decoder => temporal(unitNs, (iso) => iso.slice(-13, -1));

/** By the last word of the schema's name, which Debezium's types and Kafka Connect's share. */
const TEMPORAL: ReadonlyMap<string, Decoder> = new Map([
  ["Date", temporal(BigInt(DAY_MS) * 1_000_000n, (iso) => iso.split("T")[0])],
  ["Timestamp", timestamp(1_000_000n)],
  ["MicroTimestamp", timestamp(1000n)],
  ["NanoTimestamp", timestamp(1n)],
  ["Time", timeOfDay(1_000_000n)],
  ["MicroTime", timeOfDay(1000n)],
  ["NanoTime", timeOfDay(1n)],
]);

/** The unscaled number comes in Base64, big-endian and in two's complement, unless the converter wrote a number. */
function decimal(scale: number): Decoder {
  return (value) => {
    if (typeof value === "number" || /^-?\d+\.\d+$|^-?\d{16,}$/.test(String(value))) return value;
    if (typeof value !== "string" || !BASE64.test(value)) return undefined;
    if (!Number.isInteger(scale) || Math.abs(scale) > MAX_SCALE) return undefined;
    const bytes = Buffer.from(value, "base64");
    const unscaled = BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString("hex")}`));
    return toBig(`${unscaled}e${-scale}`).toFixed(Math.max(0, scale));
  };
}

/** A decimal of variable scale, which can be told by its shape. */
function isScaled(value: unknown): value is { scale: number; value: string } {
  return (
    isObject(value) &&
    typeof value.scale === "number" &&
    typeof value.value === "string" &&
    Object.keys(value).length === 2
  );
}

export function readColumnTypes(columns: YamlValue | undefined): ColumnTypes {
  const expected = `Decimal(SCALE) or one of ${[...TEMPORAL.keys()].join(", ")}`;
  const parse = (text: string): Decoder | null => {
    const scale = /^decimal\((\d\d?)\)$/i.exec(text)?.[1];
    if (scale !== undefined) return decimal(Number(scale));
    return [...TEMPORAL].find(([name]) => name.toLowerCase() === text.toLowerCase())?.[1] ?? null;
  };
  return new Map([...(columns?.entries() ?? [])].map(([name, type]) => [name, type.read(expected, parse)]));
}

/** The schemas of a struct's fields, by name. */
export function fieldSchemas(struct: unknown): Map<unknown, unknown> {
  const fields: unknown[] = isObject(struct) && Array.isArray(struct.fields) ? struct.fields : [];
  return new Map(fields.filter(isObject).map((schema) => [schema.field, schema]));
}

function decoderOf(schema: unknown): Decoder | undefined {
  if (!isObject(schema)) return undefined;
  if (schema.type === "array") {
    const decodeItem = decoderOf(schema.items);
    return (
      decodeItem && ((items) => (Array.isArray(items) ? items.map((item) => decodeItem(item) ?? null) : undefined))
    );
  }
  const type = /^(?:io\.debezium\.time|org\.apache\.kafka\.connect\.data)\.(\w+)$/.exec(String(schema.name))?.[1];
  if (type !== "Decimal") return TEMPORAL.get(type ?? "");
  return decimal(isObject(schema.parameters) ? Number(schema.parameters.scale) : Number.NaN);
}

/** Decimals become exact text, and dates and times ISO 8601 text. */
export function decodeRow(
  row: Record<string, unknown>,
  schema: unknown,
  columns: ColumnTypes,
): Record<string, unknown> {
  const schemas = fieldSchemas(schema);
  const decodeColumn = (name: string, value: unknown): unknown => {
    if (value === null) return null;
    const decode = schemas.has(name) ? decoderOf(schemas.get(name)) : columns.get(name);
    if (decode === undefined && !isScaled(value)) return value;
    const decoded = isScaled(value) ? decimal(value.scale)(value.value) : decode?.(value);
    if (decoded !== undefined) return decoded;
    throw new AssayError("invalid_event", `The column ${quote(name)} is not encoded as its type says.`);
  };
  const available = Object.entries(row).filter(([, value]) => value !== UNAVAILABLE);
  return Object.fromEntries(available.map(([name, value]) => [name, decodeColumn(name, value)]));
}

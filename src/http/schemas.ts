import {
  Kind,
  type TArray,
  type TNull,
  type TObject,
  type TProperties,
  type TSchema,
  type TUnion,
  type TUnsafe,
  Type,
  TypeRegistry,
} from "@sinclair/typebox";
import { Value, type ValueError, ValueErrorType } from "@sinclair/typebox/value";
import { AssayError, quote } from "../errors.js";
import { isObject } from "../event/json.js";
import { suggest } from "../event/suggest.js";
import { DAY_MS, formatDuration, parseDuration, parseTime, SECOND_MS } from "../event/time.js";
import { fits } from "./fitting.js";

export const DEFAULT_PAGE_SIZE = 50;

/** An object that refuses unknown fields, since a misspelt one would otherwise be ignored. */
export function closed<Properties extends TProperties>(properties: Properties): TObject<Properties> {
  return Type.Object(properties, { additionalProperties: false });
}

// A union of literals would reach the OpenAPI document as an anyOf, of which client generators make no enum.
TypeRegistry.Set<{ enum: unknown[] }>("Choice", (schema, value) => schema.enum.includes(value));

export function choice<const Option extends string>(
  options: readonly Option[],
  description = `one of ${options.join(", ")}`,
): TUnsafe<Option> {
  return Type.Unsafe<Option>({
    [Kind]: "Choice",
    type: "string",
    enum: [...options],
    description,
  });
}

/** For a query parameter that may be repeated. */
export function choices<Option extends string>(options: readonly Option[]): TArray<TUnsafe<Option>> {
  return Type.Array(choice(options));
}

export function nullable<Schema extends TSchema>(
  schema: Schema,
  description = schema.description && `${schema.description}, or null`,
): TUnion<[Schema, TNull]> {
  return Type.Union([schema, Type.Null()], description === undefined ? {} : { description });
}

export function listOf<Item extends TSchema>(item: Item): TObject<{ data: TArray<Item> }> {
  return closed({ data: Type.Array(item) });
}

export function pageOf(item: TSchema): TSchema {
  return closed({ data: Type.Array(item), next_cursor: nullable(Type.String()) });
}

export const IdParams = closed({ id: Type.String() });
export const Duration = Type.String({ description: "a duration such as 30m, 24h or 7d" });
export const Code = Type.String({ pattern: "^[A-Za-z_]\\w{0,255}$", description: "a code of letters, digits and _" });
export const Time = Type.String({ format: "date-time" });
export const Name = Type.String({ pattern: "^[^\\u0000-\\u001f]{1,100}$", description: "text of 1 to 100 characters" });

export const TimeBound = Type.Optional(
  Type.String({ description: "a date, or an ISO 8601 time such as 2026-05-06T10:00:00Z" }),
);

export const MerchantId = Type.String({
  pattern: "^[!-~]{1,256}$",
  description: "1 to 256 ASCII characters without a space",
});

export const PolicyProblems = Type.Array(
  closed({ pack: Type.String(), line: Type.Integer(), column: Type.Integer(), message: Type.String() }),
);

export const PAGE_QUERY = {
  limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 1000, description: "a whole number from 1 to 1000" })),
  cursor: Type.Optional(Type.String({ pattern: "^\\d{1,15}$", description: "the next_cursor of the page before" })),
};

/** Answers a page of rows that count down, such as sequences or versions. */
export async function page<Row>(
  { limit = DEFAULT_PAGE_SIZE, cursor }: { limit?: number; cursor?: string },
  fetch: (before: number | undefined, limit: number) => Promise<Row[]>,
  positionOf: (row: Row) => number,
  present: (row: Row) => unknown,
): Promise<{ data: unknown[]; next_cursor: string | null }> {
  const rows = await fetch(cursor === undefined ? undefined : Number(cursor), limit + 1);
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { data: rows.slice(0, limit).map(present), next_cursor: last === undefined ? null : String(positionOf(last)) };
}

/** Throws an error that names the first field at fault. A schema's description completes "it must be …". */
export function checked(schema: TSchema, value: unknown): unknown {
  if (fits(schema, value)) return value;
  const first = innermost(Value.Errors(schema, value).First() as ValueError);
  // A misspelt field is both unknown and absent, and the first says more.
  const given = schema.properties && isObject(value) ? Object.keys(value) : [];
  const unknown = given.find((name) => !Object.hasOwn(schema.properties, name));
  const field = (unknown ?? first.path.slice(1).replaceAll("/", ".")).slice(0, 100);
  let message = `${field === "" ? "The body" : quote(field)} must be ${expectation(first)}.`;
  if (unknown !== undefined)
    message = `Unknown field ${quote(field)}.${suggest(field, Object.keys(schema.properties))}`;
  else if (first.type === ValueErrorType.ObjectAdditionalProperties) message = `Unknown field ${quote(field)}.`;
  else if (first.type === ValueErrorType.ObjectRequiredProperty) message = `${quote(field)} is required.`;
  throw new AssayError("invalid_request", message, field === "" ? {} : { field });
}

/** The same for the parts of a URL, whose numbers arrive as text, and whose lists of one as their item. */
export function checkedUrlPart(schema: TSchema, part: unknown): unknown {
  const entries = Object.entries(part as Record<string, unknown>).map(([name, value]) => {
    if (schema.properties[name]?.type === "array") return [name, [value].flat()];
    const numeric = ["integer", "number"].includes(schema.properties[name]?.type);
    return [name, numeric && typeof value === "string" && value.trim() !== "" ? Number(value) : value];
  });
  return checked(schema, Object.fromEntries(entries));
}

export function readDurationMs(field: string, text: string, maxMs: number): number {
  // "M" could mean months.
  const durationMs = text.endsWith("M") ? null : parseDuration(text);
  if (durationMs !== null && durationMs >= SECOND_MS && durationMs <= maxMs) return durationMs;
  const message = `"${field}" must be a duration such as 30m, 24h or 7d, from 1s to ${formatDuration(maxMs)}.`;
  throw new AssayError("invalid_request", message, { field });
}

/** Of an object that may also be null, the field at fault says more than the whole. */
function innermost(error: ValueError): ValueError {
  const inner = error.schema.description === undefined ? error.errors[0]?.First() : undefined;
  return inner === undefined ? error : innermost(inner);
}

/** @param moment which of its day a bare date stands for */
export function readTimeBound(field: string, text: string | undefined, moment: "first" | "last"): number | undefined {
  if (text === undefined) return undefined;
  const time = parseTime(text);
  if (time === null) throw new AssayError("invalid_request", `"${field}" must be ${TimeBound.description}.`, { field });
  return moment === "last" && !text.includes(":") ? time + DAY_MS - 1 : time;
}

function expectation({ schema, message }: ValueError): string {
  return schema.description ?? `valid (${message.toLowerCase()})`;
}

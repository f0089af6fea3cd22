import { AssayError, quote } from "../../errors.js";
import type { Decimal } from "../../event/decimal.js";
import type { FieldName } from "../../event/event.js";
import { FIELDS } from "../../event/fields.js";
import { isObject, type JsonObject } from "../../event/json.js";
import { MAX_TIME, SECOND_MS } from "../../event/time.js";
import type { Check } from "../checks.js";

/** What a mandate of any version says. */
export interface Terms {
  /** Absent if it only describes what may be bought later. */
  money?: { amount: Decimal; currency: string };
  payee?: string | undefined;
  /** What it calls its purchase. */
  reference?: string;
  /** In the user's or the agent's words. */
  description?: string | undefined;
  notBefore?: number | undefined;
  expiresAt?: number | undefined;
  checks?: Check[];
}

/** @param path within the mandate */
export function invalidMandate(path: string, fault: string): AssayError {
  const field = `mandate${path && "."}${path}`.slice(0, 100);
  return new AssayError("invalid_mandate", `${quote(field)} ${fault}.`, { field });
}

export function valueAt(content: unknown, path: string): unknown {
  return path.split(".").reduce((value, name) => (isObject(value) ? (value[name] ?? undefined) : undefined), content);
}

/** Reads a part of a mandate as this field of an event. */
export function fieldAt<Value = string>(content: unknown, path: string, field: FieldName): Value {
  const value = FIELDS[field].read(valueAt(content, path));
  if (value === null) throw invalidMandate(path, `must be ${FIELDS[field].expected}`);
  return value as Value;
}

/** Narrows the terms' times to those of a JWT's claims. */
export function withinTimesOf(claims: JsonObject, terms: Terms): Terms {
  const ends = [terms.expiresAt, timeIn(claims, "exp")].filter((each) => each !== undefined);
  return {
    ...terms,
    notBefore: Math.max(terms.notBefore ?? 0, timeIn(claims, "iat") ?? 0, timeIn(claims, "nbf") ?? 0),
    expiresAt: ends.length === 0 ? undefined : Math.min(...ends),
  };
}

function timeIn(content: JsonObject, name: string): number | undefined {
  const seconds = content[name];
  if (seconds === undefined) return undefined;
  if (typeof seconds === "number" && seconds >= 0 && seconds * SECOND_MS <= MAX_TIME) return seconds * SECOND_MS;
  throw invalidMandate(name, "must be seconds since 1970");
}

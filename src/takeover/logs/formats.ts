import { MICROSOFT_365 } from "../../mail/microsoft-365/records/format.js";
import { AUTH0 } from "./auth0.js";
import { ENTRA } from "./entra.js";
import type { LogFormat } from "./log-format.js";
import { LogRecord, logKeyOf } from "./log-record.js";
import { OKTA } from "./okta.js";

const LOG_FORMATS: readonly LogFormat[] = [OKTA, AUTH0, ENTRA, MICROSOFT_365];

const MARKS: ReadonlySet<string> = new Set(LOG_FORMATS.flatMap(({ marks }) => marks.map(logKeyOf)));

/** A record, and the log that it is from. */
export interface Recognized {
  format: LogFormat;
  record: LogRecord;
}

export function recognize(outer: LogRecord): Recognized | undefined {
  for (const format of LOG_FORMATS) {
    const record = format.open(outer);
    if (record !== undefined) return { format, record };
  }
  return undefined;
}

export function recognizeObject(object: Record<string, unknown>): Recognized | undefined {
  for (const key in object) if (MARKS.has(logKeyOf(key))) return recognize(LogRecord.of(object));
  return undefined;
}

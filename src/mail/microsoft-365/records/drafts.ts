import type { Draft } from "../../../event/event.js";
import { isObject } from "../../../event/json.js";
import { draftOf } from "../../../takeover/logs/entries.js";
import { LogRecord } from "../../../takeover/logs/log-record.js";
import { MICROSOFT_365, readAuditRecord } from "./format.js";

/**
 * The events of one bare audit record, or the kind under which it is skipped. They hang on nothing but the record,
 * so a file that holds it gives the same ones.
 */
export function draftsOfRecord(record: unknown): { drafts: Draft[] } | { skipped: string } {
  const opened = isObject(record) ? MICROSOFT_365.open(LogRecord.of(record)) : undefined;
  if (opened === undefined) return { skipped: "a record of no known kind" };
  const entry = readAuditRecord(opened);
  if ("skipped" in entry) return entry;
  if ("fault" in entry) return { skipped: "a damaged record" };
  return { drafts: [{ ...draftOf(entry, entry.name, MICROSOFT_365.provider, () => {}), time: entry.time }] };
}

import type { Draft } from "../../../event/event.js";
import { isObject } from "../../../event/json.js";
import { draftOf } from "../../../takeover/logs/entries.js";
import type { Damaged, Skipped } from "../../../takeover/logs/log-format.js";
import { LogRecord } from "../../../takeover/logs/log-record.js";
import { MICROSOFT_365, readAuditRecord } from "./format.js";

/**
 * The event of one bare audit record, or why it has none. It hangs on nothing but the record, so a file that holds
 * the record gives the same one.
 */
export function draftOfRecord(record: unknown): { draft: Draft } | Skipped | Damaged {
  const opened = isObject(record) ? MICROSOFT_365.open(LogRecord.of(record)) : undefined;
  if (opened === undefined) return { skipped: "a record of no known kind" };
  const entry = readAuditRecord(opened);
  if ("skipped" in entry || "fault" in entry) return entry;
  return { draft: { ...draftOf(entry, entry.name, MICROSOFT_365.provider, () => {}), time: entry.time } };
}

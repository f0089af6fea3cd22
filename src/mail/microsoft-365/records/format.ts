import { quote } from "../../../errors.js";
import { parseTime } from "../../../event/time.js";
import type { Damaged, Entry, LogFormat, Skipped } from "../../../takeover/logs/log-format.js";
import type { LogRecord } from "../../../takeover/logs/log-record.js";
import { ACCOUNT_READERS } from "./accounts.js";
import { RULE_READERS } from "./inbox-rules.js";
import { LOGIN_READERS } from "./logins.js";
import { MAILBOX_READERS } from "./mailbox-changes.js";
import { OUTLOOK_RULE_READERS } from "./outlook-rules.js";
import type { Reader } from "./reading.js";

const READERS: ReadonlyMap<string, Reader> = new Map(
  [LOGIN_READERS, ACCOUNT_READERS, RULE_READERS, OUTLOOK_RULE_READERS, MAILBOX_READERS]
    .flatMap((readers) => Object.entries(readers))
    .map(([operation, reader]) => [keyOf(operation), reader]),
);
const FAILED = /^(?:false|fail)/i;
const MAX_ID_LENGTH = 200;

export const MICROSOFT_365: LogFormat = {
  provider: "microsoft_365",
  title: "Microsoft 365's audit log",
  marks: ["AuditData", "Workload", "RecordType"],
  open,
  timePaths: [],
  read: readAuditRecord,
  // No record says which second factor was passed, or whether just then.
  stepOf: () => undefined,
};

/** An export's row stands in for a record that it has lost. */
function open(outer: LogRecord): LogRecord | undefined {
  if (!outer.has("AuditData")) return isRecord(outer) ? outer : undefined;
  const inner = outer.child("AuditData");
  if (isRecord(inner)) return inner;
  return outer.has("amount") || outer.has("type") ? undefined : outer;
}

function isRecord(record: LogRecord): boolean {
  return record.has("CreationTime") && record.has("Operation") && record.has("Workload", "RecordType");
}

/** Entra ends most of its operations with a full stop. */
function keyOf(operation: string): string {
  return operation.toLowerCase().replace(/\.$/, "");
}

export function readAuditRecord(record: LogRecord): (Entry & { name: string; time: number }) | Skipped | Damaged {
  if (record.has("AuditData")) return readEmptyRow(record);
  const kind = record.text("Operation") ?? "no operation";
  const reader = READERS.get(keyOf(kind));
  if (reader === undefined) return { skipped: kind };
  const written = record.text("CreationTime") ?? "";
  // It is in UTC, and does not say so.
  const time = parseTime(written);
  if (time === null) return { fault: `Its CreationTime is ${quote(written)}, which is no time in ISO 8601.` };
  const id = record.text("Id") ?? "";
  if (id.length > MAX_ID_LENGTH || !/^[ -~]+$/.test(id)) return { fault: "Its Id is missing or damaged." };
  const read = reader(record, id);
  if ("fault" in read) return read;
  if ("aside" in read) return { skipped: `${kind} (${read.aside})` };
  // A login's status tells only whether the request was served.
  if (read.event.type !== "login" && FAILED.test(record.text("ResultStatus") ?? "")) {
    return { skipped: `${kind} (failed)` };
  }
  const { name } = read;
  if (name === undefined) return { skipped: `${kind} (no user)` };
  return { id, ...read, kind, time, name, accountId: undefined };
}

/** Exports do lose records. That matters only where there could have been an event. */
function readEmptyRow(row: LogRecord): Skipped | Damaged {
  const kind = row.text("Operations", "Operation");
  const data = row.text("AuditData") ?? "{";
  if (kind !== undefined && !READERS.has(keyOf(kind)) && data.startsWith("{"))
    return { skipped: `${kind} (no record)` };
  return { fault: "Its AuditData is empty, cut short or no audit record. Export it again." };
}

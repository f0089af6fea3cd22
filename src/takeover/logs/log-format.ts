import type { Draft, FieldName } from "../../event/event.js";
import type { PassedMethod } from "../../files/mapped-row.js";
import type { LogRecord } from "./log-record.js";

/** One vendor's log. */
export interface LogFormat {
  /** An event's `metadata.provider`. */
  provider: string;
  /** For a person. */
  title: string;
  /** Each of its JSON records has one of these outermost keys, so that other files need no closer look. */
  marks: readonly string[];
  /** The record without its envelope, if it is one of this log's. A table is asked once, with only its header. */
  open(record: LogRecord): LogRecord | undefined;
  /** Where an opened record may have its time, the best first. None, if its entries have their own. */
  timePaths: readonly string[];
  read(record: LogRecord): Entry | Skipped | Damaged;
  /** What a record says of a sign-in and its second factor, whether or not it holds an event. */
  stepOf(record: LogRecord): Step | undefined;
}

/** A record's part in a sign-in. */
export interface Step {
  /** The same for each record of one person's sign-in. Without one, the record speaks only for itself. */
  signIn: string | undefined;
  /** The second factor that was passed just then. */
  passed: PassedMethod | undefined;
}

/** A record that holds no event. */
export interface Skipped {
  /** Its kind, in the vendor's words. */
  skipped: string;
}

/** A record that may have held an event, and cannot be read. */
export interface Damaged {
  fault: string;
}

/** What a record says, as it was written. A value that proves unfit for its field is left out. */
export interface Entry {
  /** In the vendor's words. */
  kind: string;
  id: string | undefined;
  /** From a log that always writes it one way, so that no flag or guess bears on it. */
  time?: number;
  event: Pick<Draft, "type" | "success" | "change">;
  /** The login name of the person whom it is about. */
  name: string | undefined;
  /** The vendor's id of that person. */
  accountId: string | undefined;
  fields: Partial<Record<FieldName, string | undefined>>;
  metadata: Record<string, string | number | boolean | undefined>;
  /** Metadata that rules search. Its limit is higher, or padding would push a word out of sight. */
  searched?: Record<string, string | undefined>;
  act?: Act | undefined;
}

/** One person's records with the same `key`, this near in time, tell of one act. */
export interface Act {
  key: string;
  withinMs: number;
  /** Whether this record gives way to another of the act. If all do, the earliest counts. */
  givesWay: boolean;
}

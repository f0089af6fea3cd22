import { RecentMap } from "../../engine/recent-map.js";
import { isObject } from "../../event/json.js";
import { bareKeyOf } from "../../files/columns/names.js";
import { isPlaceholder, unguarded } from "../../files/values/cells.js";

const MAX_NAME_LENGTH = 200;
/** What vendors, and those who clean their logs, write where there is no value. */
const NO_VALUE = /^(?:unknown|[<[{]?(?:redacted|pii removed)[>\]}]?|0{8}(?:-0{4}){3}-0{12})$/i;

const keys = new RecentMap<string, string>(5000);
/** The formats ask for the same few paths in every record. */
const paths = new Map<string, Path>();

interface Path {
  /** Of the whole path, as a column's name. */
  key: string;
  first: string;
  rest: string;
}

/** `eventType`, `eventtype` and `event_type` are one name, and so are `Date (UTC)` and `Date`. */
export function logKeyOf(name: string): string {
  return name.length > MAX_NAME_LENGTH ? "" : (keys.get(name) ?? keys.set(name, bareKeyOf(name)));
}

/**
 * A record of a log, however it was exported. The path `actor.alternateId` finds a nested key, the column
 * `actor.alternate_id`, and a key of the JSON in the column `Actor`.
 */
export class LogRecord {
  private readonly children = new Map<string, LogRecord>();

  private constructor(
    private readonly names: readonly string[],
    private readonly places: ReadonlyMap<string, number>,
    private readonly values: readonly unknown[],
    private readonly envelope?: LogRecord,
  ) {}

  /** Empty for anything but an object, a list, or the JSON of one. */
  static of(value: unknown): LogRecord {
    const parsed = typeof value === "string" ? parsedCell(value) : value;
    const fields = isObject(parsed) || Array.isArray(parsed) ? parsed : {};
    const names = Object.keys(fields);
    return new LogRecord(names, placesOf(names), Object.values(fields));
  }

  /** A table's columns, with no values yet. */
  static ofHeader(names: readonly string[]): LogRecord {
    return new LogRecord(names, placesOf(names), []);
  }

  withCells(cells: readonly unknown[]): LogRecord {
    return new LogRecord(this.names, this.places, cells);
  }

  /** The same record, which takes from its envelope what it lacks. */
  within(envelope: LogRecord): LogRecord {
    return envelope === this ? this : new LogRecord(this.names, this.places, this.values, envelope);
  }

  /** Whether any of these is there, if only empty. */
  has(...wanted: string[]): boolean {
    return wanted.some((path) => this.find(path) !== undefined);
  }

  /** As the file spells it. */
  nameOf(path: string): string | undefined {
    return this.find(path)?.name;
  }

  child(name: string): LogRecord {
    const child = this.children.get(name) ?? LogRecord.of(this.find(name)?.value);
    this.children.set(name, child);
    return child;
  }

  /** The first of these that holds a real value. */
  text(...wanted: string[]): string | undefined {
    for (const path of wanted) {
      const value = this.find(path)?.value;
      if (value === undefined || typeof value === "object") continue;
      const text = unguarded(String(value));
      // NA is Namibia.
      if (text === "NA" || !(isPlaceholder(text) || NO_VALUE.test(text))) return text;
    }
    return undefined;
  }

  /** Just as it was written, where a blank or a dash means something. */
  verbatim(path: string): string | undefined {
    const value = this.find(path)?.value;
    if (value === undefined || value === null) return undefined;
    return typeof value === "object" ? JSON.stringify(value) : String(value);
  }

  /** The texts of a list. */
  texts(name: string): string[] {
    return this.child(name).values.filter((value) => typeof value === "string");
  }

  /** The objects of a list. */
  items(name: string): LogRecord[] {
    return this.child(name).values.map(LogRecord.of);
  }

  private find(path: string): { name: string; value: unknown } | undefined {
    const { key, first, rest } = paths.get(path) ?? parsedPath(path);
    const index = this.places.get(key);
    if (index !== undefined) return { name: this.names[index] as string, value: this.values[index] };
    return rest !== "" && this.places.has(logKeyOf(first)) ? this.child(first).find(rest) : this.envelope?.find(path);
  }
}

function parsedPath(text: string): Path {
  const [first = "", ...others] = text.split(".");
  const path = { key: logKeyOf(text.replaceAll(".", " ")), first, rest: others.join(".") };
  paths.set(text, path);
  return path;
}

/** The shorter name has the key, so that `IP address (seen by resource)` is not taken for `IP address`. */
function placesOf(names: readonly string[]): Map<string, number> {
  const places = new Map<string, number>();
  for (const [index, name] of names.entries()) {
    const key = logKeyOf(name);
    const rival = places.get(key);
    if (rival === undefined || name.length < (names[rival] as string).length) places.set(key, index);
  }
  return places;
}

function parsedCell(text: string): unknown {
  try {
    return /^\s*[{[]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

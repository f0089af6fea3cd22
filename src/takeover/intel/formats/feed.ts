import { AssayError } from "../../../errors.js";
import { epochMs, parseTime } from "../../../event/time.js";
import type { Identifier } from "../identifiers.js";
import { type FEED_FORMATS, MAX_FEED_RECORDS, type Signal, type SkipReason } from "../terms.js";

const PLACES_SHOWN = 10;
const MAX_PLATFORM_LENGTH = 40;
const MAX_VERSIONS = 100;

/** One thing that a feed says. What it leaves out comes from its source. */
export interface Claim {
  /** Its number in the feed, from 1. */
  place: number;
  /** The feed's own id for it. A later `version` takes the place of all that the id stood for. */
  item?: string | undefined;
  version?: number | undefined;
  identifiers: Identifier[];
  signal?: Signal | undefined;
  confidence?: number | undefined;
  platform?: string | undefined;
  since?: number | undefined;
  until?: number | undefined;
  isRevoked?: boolean | undefined;
  reference?: string | undefined;
}

/** Ends the reading of one record. It is no `Error`, since a feed may have many and a stack is slow to take. */
export class Skip {
  constructor(readonly reason: SkipReason) {}
}

/** What was read from a file, whatever its format. */
export class Feed {
  claims: Claim[] = [];
  readonly skips = new Map<SkipReason, { count: number; records: number[] }>();
  records = 0;

  constructor(readonly format: (typeof FEED_FORMATS)[number]) {}

  /** Reads one record, which adds claims, or throws a `Skip`. */
  read(record: (place: number) => void): void {
    if (++this.records > MAX_FEED_RECORDS) throw tooManyRecords();
    try {
      record(this.records);
    } catch (error) {
      if (!(error instanceof Skip)) throw error;
      this.skip(error.reason, this.records);
    }
  }

  skip(reason: SkipReason, place: number): void {
    const skipped = this.skips.get(reason) ?? { count: 0, records: [] };
    this.skips.set(reason, skipped);
    skipped.count++;
    if (skipped.records.length < PLACES_SHOWN && skipped.records.at(-1) !== place) skipped.records.push(place);
  }

  /** Each version of an id is compared with all before it, which takes minutes if a generator gave one id to all. */
  withLatestVersions(): this {
    const counts = new Map<string | undefined, number>();
    const isOld = ({ item }: Claim): boolean => {
      counts.set(item, (counts.get(item) ?? 0) + 1);
      return item !== undefined && (counts.get(item) as number) > MAX_VERSIONS;
    };
    const latestFirst = this.claims.toSorted((a, b) => (b.version ?? 0) - (a.version ?? 0) || b.place - a.place);
    const old = new Set(latestFirst.filter(isOld));
    for (const claim of this.claims) if (old.has(claim)) this.skip("older_version", claim.place);
    this.claims = this.claims.filter((claim) => !old.has(claim));
    return this;
  }

  /** The identifiers among these. The rest count as skipped. */
  sift(found: readonly (Identifier | SkipReason)[], place: number): Identifier[] {
    for (const each of new Set(found)) if (typeof each === "string") this.skip(each, place);
    return found.filter((each) => typeof each !== "string");
  }
}

export function tooManyRecords(): AssayError {
  const limit = MAX_FEED_RECORDS;
  return new AssayError("too_large", `A feed holds at most ${limit} records. Send it in parts.`, { limit });
}

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value.trim() !== "" ? value.trim() : undefined;
}

/** Empty for an object, which `String` may throw on. */
export function scalarText(value: unknown): string {
  return typeof value === "object" ? "" : String(value).trim();
}

export function listIn(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function isAbsent(value: unknown): boolean {
  return value === undefined || value === null || value === "";
}

export function readTime(value: unknown): number | undefined {
  if (isAbsent(value)) return undefined;
  const time = epochMs(value) ?? parseTime(textOf(value)?.replace(/ UTC$/, "Z") ?? "");
  if (time === null) throw new Skip("invalid_time");
  return time;
}

export function readPeriod(from: unknown, to: unknown): Pick<Claim, "since" | "until"> {
  const [since, until] = [readTime(from), readTime(to)];
  if (since !== undefined && until !== undefined && until < since) throw new Skip("invalid_time");
  return { since, until };
}

export function readFlag(value: unknown): boolean | undefined {
  if (isAbsent(value)) return undefined;
  if (/^(?:true|1|yes)$/i.test(scalarText(value))) return true;
  if (/^(?:false|0|no)$/i.test(scalarText(value))) return false;
  throw new Skip("invalid_record");
}

/** It is stored as it is, so it keeps nothing that could be an address. */
export function readPlatform(value: unknown): string | undefined {
  const name = textOf(value)?.toLowerCase().normalize();
  return name !== undefined && name.length <= MAX_PLATFORM_LENGTH && /^\p{L}[\p{L}\d ._/()&-]*$/u.test(name)
    ? name
    : undefined;
}

export function advisoryOn(platform: string | undefined): Identifier[] {
  return [{ kind: "platform", value: platform ?? "", isHash: false }];
}

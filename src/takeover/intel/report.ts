import type { Feed } from "./formats/feed.js";
import { type Kind, SKIP_REASONS, type SkipReason } from "./terms.js";

/** What became of a feed. `records` and `skipped` count its records, and the rest count indicators. */
export interface ThreatReport {
  format: Feed["format"];
  records: number;
  added: number;
  updated: number;
  unchanged: number;
  withdrawn: number;
  removed: number;
  /** Of those that were added, updated or unchanged. */
  types: Partial<Record<Kind, number>>;
  skipped: { reason: SkipReason; detail: string; count: number; records: number[] }[];
}

export type Counts = Omit<ThreatReport, "format" | "records" | "skipped">;

export function noCounts(): Counts {
  return { added: 0, updated: 0, unchanged: 0, withdrawn: 0, removed: 0, types: {} };
}

export function reportOf({ format, records, skips }: Feed, counts: Counts): ThreatReport {
  const skipped = [...skips].map(([reason, found]) => ({ reason, detail: SKIP_REASONS[reason], ...found }));
  return { format, records, ...counts, skipped };
}

export function describeReport({
  format,
  records,
  added,
  updated,
  unchanged,
  withdrawn,
  skipped,
}: ThreatReport): string[] {
  return [
    `${format}, ${records} records: ${added + updated + unchanged} indicators taken, ${withdrawn} withdrawn`,
    ...skipped.map(({ count, detail, records: [first] }) => `  skipped ${count}, first record ${first}: ${detail}`),
  ];
}

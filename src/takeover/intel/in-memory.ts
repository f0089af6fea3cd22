import { randomBytes } from "node:crypto";
import { AssayError } from "../../errors.js";
import { readFeed } from "./formats/read-feed.js";
import type { Intel } from "./intel.js";
import { Merge } from "./merge.js";
import { noCounts, reportOf, type ThreatReport } from "./report.js";
import { newSource, type SharedKey, type Source, type SourceSettings, withSettings } from "./source.js";

/** A source and what it says, for an engine that stores nothing. */
export interface ThreatFeed extends SourceSettings {
  name: string;
  /** A file's text, or its parsed JSON. */
  feed: unknown;
  /** The keys under which it hashes its identifiers. */
  shared_keys?: readonly (string | Uint8Array)[] | undefined;
}

/** Nothing reads provenance here, so none is kept. */
const NO_VAULT = { token: (text: string): string => text, pack: (): string => "" };

/**
 * Adds to the source of that name, which it makes if need be.
 * @param now when an undated record starts. 0 makes it hold for all time.
 */
export function addFeed(
  intel: Intel,
  { name, feed: content, shared_keys, ...settings }: ThreatFeed,
  now: number,
): ThreatReport {
  const source = withSettings(intel.sources.get(name) ?? newSource(name), settings);
  if (shared_keys !== undefined) source.sharedKeys = [...source.sharedKeys, ...readKeys(shared_keys, source, now)];
  const feed = readFeed(content, source.identifierType ?? undefined);
  if (intel.keys.size === 0) intel.keys.set(1, randomBytes(32));
  intel.sources.set(name, source);
  const counts = noCounts();
  new Merge({ intel, source, feed, now, vault: NO_VAULT, counts }, feed.claims).apply();
  return reportOf(feed, counts);
}

function readKeys(keys: NonNullable<ThreatFeed["shared_keys"]>, { sharedKeys }: Source, now: number): SharedKey[] {
  if (!Array.isArray(keys) || !keys.every((key) => typeof key === "string" || key instanceof Uint8Array)) {
    throw new AssayError("invalid_request", '"shared_keys" must be a list of texts.', { field: "shared_keys" });
  }
  return keys
    .map((key) => ({ id: "", hex: Buffer.from(key).toString("hex"), created_at: now }))
    .filter(({ hex }) => !sharedKeys.some((known) => known.hex === hex));
}

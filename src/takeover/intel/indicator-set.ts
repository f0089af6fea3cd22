import type { Kind, Signal } from "./terms.js";

/** What one source says of one identifier. It has the columns of its row. */
export interface Indicator {
  id: string;
  source: string;
  kind: Kind;
  /** The identifier's HMAC, under the organization's key of `key_version`. */
  digest: string;
  key_version: number;
  /** Of an address range. */
  prefix: number | null;
  /** 1 if the feed gave a hash, which may be under a shared key. */
  hashed: number;
  /** A token of the feed's own id for it. */
  item: string | null;
  /** When the feed last changed it. Null if the feed gave no time. */
  version: number | null;
  signal: Signal;
  confidence: number;
  platform: string | null;
  /** 0 if it holds for all of the past. */
  since: number;
  until: number | null;
  /** Scrubbed and, in a store, sealed. */
  reference: string | null;
  received_at: number;
  /** When the feed took it back. */
  withdrawn_at: number | null;
  /** When a person did, which no feed undoes. */
  revoked_at: number | null;
  revoked_by: string | null;
}

const NONE: readonly Indicator[] = [];

/** Indicators, found by id, by digest or by the feed's id. */
export class IndicatorSet {
  readonly byId = new Map<string, Indicator>();
  readonly advisories = new Set<Indicator>();
  /** So that a look-up tries only what can match: for each kind, how many indicators each key has. */
  readonly keysByKind = new Map<Kind, Map<number, number>>();
  readonly countBySource = new Map<string, number>();
  readonly prefixes = new Map<number, number>();
  readonly hashedKinds = new Map<Kind, number>();
  private readonly byDigest = new Map<string, readonly Indicator[]>();
  private readonly byItem = new Map<string, Map<string, Indicator>>();
  private latestFirst: Indicator[] | undefined;

  withDigest(digest: string): readonly Indicator[] {
    return this.byDigest.get(digest) ?? NONE;
  }

  ofItem(item: string): Indicator[] {
    return [...(this.byItem.get(item)?.values() ?? NONE)];
  }

  get advisoriesByTime(): readonly Indicator[] {
    this.latestFirst ??= [...this.advisories].sort((a, b) => b.since - a.since);
    return this.latestFirst;
  }

  /** Replaces any of the same id. */
  put(indicator: Indicator): void {
    const { id, digest, item } = indicator;
    this.remove(id);
    this.byId.set(id, indicator);
    this.byDigest.set(digest, this.withDigest(digest).concat(indicator));
    if (item !== null) this.byItem.set(item, (this.byItem.get(item) ?? new Map()).set(id, indicator));
    this.count(indicator, 1);
  }

  remove(id: string): void {
    const indicator = this.byId.get(id);
    if (indicator === undefined) return;
    const { digest, item } = indicator;
    this.byId.delete(id);
    const others = this.withDigest(digest).filter((each) => each !== indicator);
    if (others.length > 0) this.byDigest.set(digest, others);
    else this.byDigest.delete(digest);
    if (item !== null && this.byItem.get(item)?.delete(id) && this.byItem.get(item)?.size === 0)
      this.byItem.delete(item);
    this.count(indicator, -1);
  }

  removeSource(name: string): void {
    if (!this.countBySource.has(name)) return;
    for (const { id, source } of this.byId.values()) if (source === name) this.remove(id);
  }

  private count(indicator: Indicator, step: 1 | -1): void {
    const { kind, key_version, source, prefix, hashed } = indicator;
    const keys = this.keysByKind.get(kind) ?? new Map<number, number>();
    this.keysByKind.set(kind, keys);
    tally(keys, key_version, step);
    tally(this.countBySource, source, step);
    if (prefix !== null) tally(this.prefixes, prefix, step);
    if (hashed) tally(this.hashedKinds, kind, step);
    if (kind !== "platform") return;
    this.latestFirst = undefined;
    if (step === 1) this.advisories.add(indicator);
    else this.advisories.delete(indicator);
  }
}

function tally<Key>(counts: Map<Key, number>, key: Key, step: number): void {
  const count = (counts.get(key) ?? 0) + step;
  if (count === 0) counts.delete(key);
  else counts.set(key, count);
}

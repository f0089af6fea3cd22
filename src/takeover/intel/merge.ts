import { newId } from "../../ids.js";
import type { Claim, Feed } from "./formats/feed.js";
import type { Identifier } from "./identifiers.js";
import { type Indicator, IndicatorSet } from "./indicator-set.js";
import type { Intel } from "./intel.js";
import { scrubbed } from "./provenance.js";
import type { Counts } from "./report.js";
import type { Source } from "./source.js";
import { type Kind, MAX_ADVISORIES, MAX_INDICATORS, MAX_NOTICES, type Signal } from "./terms.js";

const COMPARED = ["digest", "version", "signal", "confidence", "platform", "since", "until", "withdrawn_at"] as const;
const PERSONAL: readonly Kind[] = ["email", "phone", "user"];

export interface Merging {
  intel: Intel;
  source: Source;
  feed: Feed;
  /** 0 makes an undated record hold for all time. */
  now: number;
  vault: { token(text: string): string; pack(text: string): string };
  counts: Counts;
  /** Takes the id of every indicator that the feed still speaks of. */
  mentioned?: Set<string> | undefined;
}

/** Works out what some claims change in a source's indicators. Memory stays as it is until `apply`. */
export class Merge {
  private readonly staged = new IndicatorSet();
  private readonly keyVersion: number;
  private sealed: { claim: Claim; text: string } | undefined;

  constructor(
    private readonly merging: Merging,
    claims: readonly Claim[],
  ) {
    this.keyVersion = merging.intel.keyVersion;
    for (const claim of claims.map(withSafePlatform)) {
      if (claim.item === undefined) this.takeNotice(claim);
      else this.takeVersion(claim, merging.vault.token(`threat\n${merging.source.name}\n${claim.item}`));
    }
  }

  get changed(): Indicator[] {
    return [...this.staged.byId.values()];
  }

  apply(): void {
    for (const indicator of this.changed) this.merging.intel.indicators.put(indicator);
  }

  /** A record with an id: its latest version says all that the id stands for. */
  private takeVersion(claim: Claim, item: string): void {
    const { feed, mentioned } = this.merging;
    const earlier = this.current((set) => set.ofItem(item));
    for (const { id } of earlier) mentioned?.add(id);
    if (earlier.some(({ version }) => (version ?? 0) > (claim.version ?? Infinity))) {
      feed.skip("older_version", claim.place);
      return;
    }
    const dropped = new Set(earlier.map(({ id }) => id));
    for (const identifier of claim.identifiers) {
      const { digest, siblings } = this.find(identifier);
      const same = siblings.find((each) => each.item === item);
      if (same !== undefined) dropped.delete(same.id);
      this.put(this.rowFor(claim, identifier, { digest, item }, same), claim, same, siblings);
    }
    for (const each of earlier) if (dropped.has(each.id)) this.withdraw(each, claim.version ?? each.version);
  }

  /** A record without one is known by its identifier, its signal, its platform and its time. */
  private takeNotice(claim: Claim): void {
    for (const identifier of claim.identifiers) {
      const { digest, siblings } = this.find(identifier);
      const notices = siblings.filter(({ item }) => item === null);
      const [signal, platform = null, version = null] = [
        this.signalOf(claim, identifier),
        claim.platform,
        claim.version,
      ];
      const alike = notices.filter((each) => each.signal === signal && each.platform === platform);
      const same = alike.find((each) => each.version === version);
      // A notice may arrive after the one that takes it back.
      const isOvertaken = alike.some(
        (each) => each.withdrawn_at !== null && (each.version ?? 0) > (version ?? Infinity),
      );
      const stated = isOvertaken ? { ...claim, isRevoked: true } : claim;
      this.put(this.rowFor(stated, identifier, { digest, item: null }, same), claim, same, siblings);
      for (const each of claim.isRevoked ? notices : []) {
        const isMeant = (claim.signal ?? each.signal) === each.signal && (platform ?? each.platform) === each.platform;
        if (each !== same && isMeant && (each.version ?? 0) <= (version ?? Infinity)) this.withdraw(each, each.version);
      }
    }
  }

  private rowFor(
    claim: Claim,
    identifier: Identifier,
    keys: Pick<Indicator, "digest" | "item">,
    same?: Indicator,
  ): Indicator {
    const { source, now } = this.merging;
    const { version = null } = claim;
    const staysWithdrawn = version !== null && same?.version === version && same.withdrawn_at !== null;
    const since = claim.since ?? same?.since ?? now;
    const saidAt = version === null ? (claim.since ?? now) : Math.max(since, version);
    return {
      id: same?.id ?? newId("ind", now),
      source: source.name,
      kind: identifier.kind,
      ...keys,
      key_version: this.keyVersion,
      prefix: identifier.prefix ?? null,
      hashed: Number(identifier.isHash),
      version,
      signal: this.signalOf(claim, identifier),
      confidence: claim.confidence ?? source.confidence,
      platform: claim.platform ?? null,
      since,
      until: claim.until ?? (source.expiryMs === null || saidAt === 0 ? null : saidAt + source.expiryMs),
      reference: null,
      received_at: same?.received_at ?? now,
      withdrawn_at: claim.isRevoked || staysWithdrawn ? (same?.withdrawn_at ?? now) : null,
      revoked_at: same?.revoked_at ?? null,
      revoked_by: same?.revoked_by ?? null,
    };
  }

  private signalOf({ signal }: Claim, { kind }: Identifier): Signal {
    return signal ?? this.merging.source.signalType ?? (PERSONAL.includes(kind) ? "credential_leak" : "malicious");
  }

  private put(row: Indicator, claim: Claim, same: Indicator | undefined, siblings: readonly Indicator[]): void {
    const { feed, counts, mentioned } = this.merging;
    if (same === undefined && siblings.length >= MAX_NOTICES) {
      const oldest = siblings.reduce((a, b) => (b.since < a.since ? b : a));
      if (oldest.since >= row.since) {
        feed.skip("older_version", claim.place);
        return;
      }
      row.id = oldest.id;
    } else if (same === undefined && this.isFull(row.kind)) {
      feed.skip("limit_reached", claim.place);
      return;
    }
    mentioned?.add(row.id);
    const isUnchanged = same !== undefined && COMPARED.every((column) => same[column] === row[column]);
    if (row.withdrawn_at !== null && !isUnchanged) counts.withdrawn++;
    else {
      counts[isUnchanged ? "unchanged" : same === undefined ? "added" : "updated"]++;
      counts.types[row.kind] = (counts.types[row.kind] ?? 0) + 1;
    }
    if (isUnchanged) return;
    row.reference = this.referenceOf(claim);
    this.staged.put(row);
  }

  private withdraw(indicator: Indicator, version: number | null): void {
    const { counts, now } = this.merging;
    if (indicator.withdrawn_at === null) counts.withdrawn++;
    else if (indicator.version === version) return;
    this.staged.put({ ...indicator, version, withdrawn_at: indicator.withdrawn_at ?? now });
  }

  /** One claim may have thousands of identifiers, and they share it. */
  private referenceOf(claim: Claim): string | null {
    if (claim.reference === undefined) return null;
    if (this.sealed?.claim !== claim)
      this.sealed = { claim, text: this.merging.vault.pack(scrubbed(claim.reference, claim.identifiers)) };
    return this.sealed.text;
  }

  private isFull(kind: Kind): boolean {
    const [{ indicators }, { staged }] = [this.merging.intel, this];
    if (kind === "platform" && indicators.advisories.size + staged.advisories.size >= MAX_ADVISORIES) return true;
    return indicators.byId.size + staged.byId.size >= MAX_INDICATORS;
  }

  /** The identifier's digest under the newest key, and what the source says of it under any. */
  private find(identifier: Identifier): { digest: string; siblings: Indicator[] } {
    const { intel, source } = this.merging;
    const versions = new Set([this.keyVersion, ...(intel.indicators.keysByKind.get(identifier.kind)?.keys() ?? [])]);
    const digests = [...versions].map((version) => intel.digestOf(identifier, version));
    const siblings = this.current((set) => digests.flatMap((digest) => set.withDigest(digest)));
    return { digest: digests[0] as string, siblings: siblings.filter((each) => each.source === source.name) };
  }

  private current(find: (set: IndicatorSet) => Indicator[]): Indicator[] {
    return [...find(this.merging.intel.indicators).filter(({ id }) => !this.staged.byId.has(id)), ...find(this.staged)];
  }
}

/** A platform's name is stored as it is, so it must not repeat the identifier. */
function withSafePlatform(claim: Claim): Claim {
  const { platform, identifiers } = claim;
  const repeats = identifiers.some(({ kind, value }) => kind !== "platform" && platform?.includes(value.toLowerCase()));
  return repeats ? { ...claim, platform: undefined } : claim;
}

import { createHmac, hash } from "node:crypto";
import { normalizeIp } from "../../event/ip.js";
import { MINUTE_MS } from "../../event/time.js";
import { HASH, type Identifier, rangesOf, SPELLINGS } from "./identifiers.js";
import { type Indicator, IndicatorSet } from "./indicator-set.js";
import type { Source } from "./source.js";
import type { IdentifierType, Kind } from "./terms.js";

const DIGEST_BYTES = 18;
/** An undated indicator starts when it came in, and the clock of an event's sender may be behind ours. */
const SKEW_MS = 5 * MINUTE_MS;
const MAX_DOMAIN_LABELS = 8;

export const INDICATOR_STATUSES = ["active", "pending", "expired", "withdrawn", "revoked", "source_disabled"] as const;

export type IndicatorStatus = (typeof INDICATOR_STATUSES)[number];

/** One organization's threat intelligence, in memory. It holds no identifier, only HMACs of their hashes. */
export class Intel {
  readonly sources = new Map<string, Source>();
  readonly indicators = new IndicatorSet();
  /** By version. The highest is for new indicators. */
  readonly keys = new Map<number, Uint8Array>();

  get isEmpty(): boolean {
    return this.indicators.byId.size === 0;
  }

  get keyVersion(): number {
    return Math.max(0, ...this.keys.keys());
  }

  /** A plain identifier is hashed first, so that it has the same digest as a feed's SHA-256 of it. */
  digestOf({ kind, value, isHash }: Identifier, keyVersion: number): string {
    return this.keyed(kind, isHash ? value : hash("sha256", value), keyVersion);
  }

  /** Every indicator that covers this identifier, whatever its status. */
  about(type: IdentifierType, text: string): Indicator[] {
    // An application may itself send only a hash.
    if (HASH.test(text)) return [...this.stored(type, text), ...this.asPerson(type, text)];
    const value = SPELLINGS[type](text);
    if (value === null) return type === "email" || type === "phone" ? this.stored("user", text) : [];
    switch (type) {
      case "ip":
        return [value, ...rangesOf(value, this.indicators.prefixes.keys())].flatMap((each) => this.stored(type, each));
      case "domain":
        return parentsOf(value).flatMap((domain) => this.stored(type, domain));
      case "url":
        return this.aboutLink(value);
      default: {
        const spellings = type === "phone" ? spellingsOfPhone(value) : [value];
        return spellings.flatMap((each) => [...this.stored(type, each), ...this.asPerson(type, each)]);
      }
    }
  }

  statusOf({ source, revoked_at, withdrawn_at, version, since, until }: Indicator, time: number): IndicatorStatus {
    if (revoked_at !== null) return "revoked";
    if (withdrawn_at !== null) return "withdrawn";
    if (until !== null && until <= time) return "expired";
    if (since > time + (version === null ? SKEW_MS : 0)) return "pending";
    return this.sources.get(source)?.isEnabled ? "active" : "source_disabled";
  }

  /** Its confidence, times its source's weight. */
  strengthOf({ source, confidence }: Indicator): number {
    return confidence * (this.sources.get(source)?.weight ?? 0);
  }

  /** The chance that at least one source is right. Each speaks once, with its strongest word. */
  combine(indicators: readonly Indicator[]): number {
    const strongest = new Map<string, number>();
    for (const each of indicators) {
      strongest.set(each.source, Math.max(strongest.get(each.source) ?? 0, this.strengthOf(each)));
    }
    return rounded(1 - [...strongest.values()].reduce((doubt, strength) => doubt * (1 - strength), 1));
  }

  /** A hash that came without a type may be of any name of the person. */
  private asPerson(type: IdentifierType, value: string): Indicator[] {
    return type === "email" || type === "phone" ? this.stored("user", value).filter(({ hashed }) => hashed) : [];
  }

  private aboutLink(link: string): Indicator[] {
    const { hostname } = new URL(link);
    const pages = new Set([link, link.replace(/\?.*/, "")]);
    return [
      ...[...pages].flatMap((page) => this.stored("url", page)),
      ...this.about(normalizeIp(hostname) === null ? "domain" : "ip", hostname),
    ];
  }

  private stored(kind: Kind, value: string): Indicator[] {
    const versions = this.indicators.keysByKind.get(kind);
    if (!versions?.size) return [];
    const hashes = new Set([hash("sha256", value)]);
    if (HASH.test(value)) hashes.add(value.toLowerCase());
    for (const { sharedKeys } of this.indicators.hashedKinds.has(kind) ? this.sources.values() : []) {
      for (const { hex } of sharedKeys)
        hashes.add(createHmac("sha256", Buffer.from(hex, "hex")).update(value).digest("hex"));
    }
    const found: Indicator[] = [];
    for (const version of versions.keys()) {
      for (const each of hashes) found.push(...this.indicators.withDigest(this.keyed(kind, each, version)));
    }
    return found;
  }

  private keyed(kind: Kind, hashed: string, keyVersion: number): string {
    const mac = createHmac("sha256", this.keys.get(keyVersion) as Uint8Array).update(`${kind}:${hashed}`);
    return mac.digest().toString("base64url", 0, DIGEST_BYTES);
  }
}

export function rounded(value: number): number {
  return Math.round(value * 10_000) / 10_000;
}

/** Feeds and applications both leave the plus out. Ten digits or fewer are more likely a national number. */
function spellingsOfPhone(phone: string): string[] {
  if (phone.startsWith("+")) return [phone, phone.slice(1)];
  return phone.length > 10 ? [phone, `+${phone}`] : [phone];
}

/** The domain and those above it, down to two labels. */
function parentsOf(domain: string): string[] {
  const labels = domain.split(".");
  const parents = labels.slice(1, -1).map((_, index) => labels.slice(index + 1).join("."));
  return [domain, ...parents.slice(-MAX_DOMAIN_LABELS)];
}

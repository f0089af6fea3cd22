import { parseCountry } from "../event/country.js";
import { normalizeEmail } from "../event/email.js";
import type { Event } from "../event/event.js";
import { NetworkSet } from "../event/ip.js";
import { composed } from "../event/text.js";
import type { ThreatReference } from "./threats.js";

/** The attributes that come from the operator's tables, unless the event brings its own. */
export const ENRICHED_TYPES = {
  ip_country: "text",
  ip_state: "text",
  ip_city: "text",
  ip_lat: "number",
  ip_lon: "number",
  ip_timezone: "text",
  ip_asn: "number",
  ip_network: "text",
  ip_anonymous: "boolean",
  ip_hosting: "boolean",
  card_country: "text",
  card_brand: "text",
  card_funding: "text",
  card_issuer: "text",
} as const;

export type EnrichedName = keyof typeof ENRICHED_TYPES;
export type Fact = string | number | boolean | null;
export type Spelling = keyof typeof SPELLINGS;
export type ListMatch = "exact" | Spelling | "network";

/** Two texts match if these make them equal. */
export const SPELLINGS = {
  caseless: (text: string): string => text.toLowerCase(),
  country: (text: string): string => parseCountry(text) ?? text.toLowerCase(),
  email: normalizeEmail,
} as const;

/** All that a policy can learn beyond the event and the windows. */
export interface Reference extends ThreatReference {
  attribute(name: EnrichedName, event: Event): Fact;
  /** How many of `to` one `from` bought at that time, as decimal text. */
  rate(from: string, to: string, time: number): string | null;
  list(name: string): ValueList | undefined;
}

/** A list's items. The other ways of matching are indexed when first used. */
export class ValueList {
  readonly items: ReadonlySet<string>;
  private readonly respelled: Partial<Record<Spelling, Set<string>>> = {};
  private networks: NetworkSet | undefined;

  constructor(items: Iterable<string>) {
    this.items = new Set(Array.from(items, composed));
  }

  has(value: string, match: ListMatch): boolean {
    if (this.items.has(value)) return true;
    if (match === "exact") return false;
    if (match !== "network") {
      const respell = SPELLINGS[match];
      this.respelled[match] ??= new Set(Array.from(this.items, respell));
      return this.respelled[match].has(respell(value));
    }
    if (this.networks === undefined) {
      this.networks = new NetworkSet();
      for (const item of this.items) this.networks.add(item);
    }
    return this.networks.has(value);
  }
}

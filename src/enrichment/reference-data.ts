import type { Event } from "../event/event.js";
import type { EnrichedName, Fact, Reference, ValueList } from "../language/reference.js";
import type { Findings, ThreatSubject } from "../language/threats.js";
import { findThreats } from "../takeover/intel/findings.js";
import { Intel } from "../takeover/intel/intel.js";
import { BinTable } from "./bins.js";
import type { IpAttribute, IpLocator } from "./ip-locator.js";
import { RateTable } from "./rates.js";

const BIN_COLUMNS = {
  card_country: "country",
  card_brand: "brand",
  card_funding: "funding",
  card_issuer: "issuer",
} as const;

/** One organization's tables and lists, in memory. */
export class ReferenceData implements Reference {
  rates = new RateTable();
  bins = new BinTable();
  readonly lists = new Map<string, ValueList>();
  readonly intel = new Intel();

  constructor(private readonly locator: IpLocator) {}

  attribute(name: EnrichedName, { ip, card_bin }: Event): Fact {
    if (isIpAttribute(name)) return ip === undefined ? null : this.locator.attribute(name, ip);
    return card_bin === undefined ? null : (this.bins.find(card_bin)?.[BIN_COLUMNS[name]] ?? null);
  }

  rate(from: string, to: string, time: number): string | null {
    return this.rates.rate(from, to, time);
  }

  list(name: string): ValueList | undefined {
    return this.lists.get(name);
  }

  hasThreats(): boolean {
    return !this.intel.isEmpty;
  }

  threats(subject: ThreatSubject, event: Event): Findings | undefined {
    return findThreats(this.intel, subject, event);
  }
}

function isIpAttribute(name: EnrichedName): name is IpAttribute {
  return name.startsWith("ip_");
}

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Reader, type Response } from "mmdb-lib";
import { RecentMap } from "../engine/recent-map.js";
import { AssayError, messageOf } from "../errors.js";
import { ENRICHED_TYPES, type EnrichedName, type Fact } from "../language/reference.js";

export type IpAttribute = Extract<EnrichedName, `ip_${string}`>;

const BUNDLED = "@ip-location-db/geo-whois-asn-country-mmdb/geo-whois-asn-country.mmdb";

/** Where each attribute lies in the records of MaxMind and DB-IP, then of the flat layouts of other publishers. */
const PATHS: Readonly<Record<IpAttribute, readonly string[]>> = {
  ip_country: ["country.iso_code", "country_code", "registered_country.iso_code"],
  ip_state: ["subdivisions.0.iso_code", "state1"],
  ip_city: ["city.names.en", "city"],
  ip_lat: ["location.latitude", "latitude"],
  ip_lon: ["location.longitude", "longitude"],
  ip_timezone: ["location.time_zone", "timezone"],
  ip_asn: ["autonomous_system_number", "traits.autonomous_system_number"],
  ip_network: ["isp", "autonomous_system_organization", "traits.autonomous_system_organization"],
  ip_anonymous: ["is_anonymous", "traits.is_anonymous"],
  ip_hosting: ["is_hosting_provider", "traits.is_hosting_provider"],
};

let bundled: Reader<Response> | undefined;

/** Looks addresses up in the operator's MMDB files, in order, and last in the bundled country database. */
export class IpLocator {
  private readonly readers: readonly Reader<Response>[];

  constructor(files: readonly string[] = []) {
    this.readers = files.map(open);
  }

  /** Reads the bundled database now, rather than during the first decision that needs it. */
  preload(): void {
    bundledReader();
  }

  attribute(name: IpAttribute, ip: string): Fact {
    for (const reader of this.readers) {
      const value = find(reader, name, ip);
      if (value !== null) return value;
    }
    return name === "ip_country" ? find(bundledReader(), name, ip) : null;
  }
}

function bundledReader(): Reader<Response> {
  bundled ??= open(createRequire(import.meta.url).resolve(BUNDLED));
  return bundled;
}

function open(file: string): Reader<Response> {
  try {
    return new Reader(readFileSync(file), { cache: new RecentMap<string | number, unknown>(10_000) });
  } catch (error) {
    throw new AssayError("invalid_file", `Cannot read ${file} as an MMDB database: ${messageOf(error)}`);
  }
}

function find(reader: Reader<Response>, name: IpAttribute, ip: string): Fact {
  // An IPv4 database would answer for the first 32 bits of an IPv6 address.
  const record: unknown = reader.metadata.ipVersion === 4 && ip.includes(":") ? null : reader.get(ip);
  if (record === null) return null;
  const type = ENRICHED_TYPES[name] === "text" ? "string" : ENRICHED_TYPES[name];
  for (const path of PATHS[name]) {
    const value = path
      .split(".")
      .reduce((part, step) => (part as Record<string, unknown> | undefined)?.[step], record as unknown);
    if (typeof value === type && value !== "") return value as Fact;
  }
  return null;
}

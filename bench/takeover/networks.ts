import { Dice } from "./dice.js";

export interface City {
  country: string;
  lat: number;
  lon: number;
  utcOffset: number;
  /** Of the users, or of the attackers abroad. */
  share: number;
}

/** An address, and what an IP database says of it. */
export interface Connection {
  ip: string;
  asn: number;
  located: Pick<City, "country" | "lat" | "lon">;
  isFlaggedAsHosting: boolean;
}

function cities(rows: [country: string, lat: number, lon: number, utcOffset: number, share: number][]): City[] {
  return rows.map(([country, lat, lon, utcOffset, share]) => ({ country, lat, lon, utcOffset, share }));
}

export const HOME_CITIES = cities([
  ["US", 40.7, -74, -5, 0.17],
  ["US", 41.9, -87.6, -6, 0.1],
  ["US", 34.1, -118.2, -8, 0.13],
  ["US", 32.8, -96.8, -6, 0.09],
  ["US", 47.6, -122.3, -8, 0.06],
  ["GB", 51.5, -0.1, 0, 0.1],
  ["GB", 55.9, -4.3, 0, 0.05],
  ["DE", 52.5, 13.4, 1, 0.08],
  ["DE", 48.1, 11.6, 1, 0.07],
  ["FR", 48.9, 2.4, 1, 0.05],
  ["FR", 43.3, 5.4, 1, 0.03],
  ["NL", 52.4, 4.9, 1, 0.07],
]);

/** Holidays and attacks come from the same countries, so that no country gives an attacker away. */
export const FOREIGN_CITIES = cities([
  ["ES", 40.4, -3.7, 1, 0.2],
  ["BR", -23.6, -46.6, -3, 0.2],
  ["TH", 13.8, 100.5, 7, 0.2],
  ["MX", 19.4, -99.1, -6, 0.2],
  ["TR", 41, 29, 3, 0.2],
]);

const CITIES = [...HOME_CITIES, ...FOREIGN_CITIES];
/** Each country's providers, by their share of the market. */
export const PROVIDERS = [0.35, 0.25, 0.2, 0.12, 0.08].map((share, rank) => ({ share, rank }));
export const CARRIERS = [0.4, 0.35, 0.25].map((share, rank) => ({ share, rank }));

const MISPLACED_ADDRESSES = 0.05;
const FAR_GATEWAYS = 0.4;
const FLAGGED_HOSTING = 0.8;

export function citiesOf(country: string): City[] {
  return CITIES.filter((city) => city.country === country);
}

/** Flat, which is close enough for the length of a flight. */
export function kilometres(a: City, b: City): number {
  const turn = Math.abs(a.lon - b.lon);
  return 111 * Math.hypot(a.lat - b.lat, Math.min(turn, 360 - turn) * Math.cos(((a.lat + b.lat) * Math.PI) / 360));
}

/** In a reserved range. A network has `blocks` of /16 in each city. */
function addressIn(dice: Dice, city: City, network: number, blocks: number, hosts: number): string {
  const block = (CITIES.indexOf(city) * 16 + network) * 4 + dice.between(0, blocks - 1);
  const host = dice.between(1, hosts);
  return `${240 + (block >> 8)}.${block & 255}.${host >> 8}.${host & 255}`;
}

function asnOf({ country }: City, network: number): number {
  return 4_200_000_000 + CITIES.findIndex((city) => city.country === country) * 16 + network;
}

export function broadband(dice: Dice, city: City, provider = dice.weighted(PROVIDERS).rank): Connection {
  const ip = addressIn(dice, city, provider, 3, 65_000);
  const database = new Dice(ip);
  const { country, lat, lon } = database.chance(MISPLACED_ADDRESSES) ? database.pick(citiesOf(city.country)) : city;
  const located = { country, lat: lat + 0.3 * database.normal(), lon: lon + 0.3 * database.normal() };
  return { ip, asn: asnOf(city, provider), located, isFlaggedAsHosting: false };
}

/** Many phones share each address, and it is located at a gateway that may be across the country. */
export function mobile(dice: Dice, city: City, carrier: number): Connection {
  const gateway = dice.chance(FAR_GATEWAYS) ? dice.pick(citiesOf(city.country)) : city;
  const network = PROVIDERS.length + carrier;
  const ip = addressIn(dice, gateway, network, 2, 500);
  return { ip, asn: asnOf(city, network), located: gateway, isFlaggedAsHosting: false };
}

/** A VPN's exit, a firm's cloud proxy or a rented server. The database knows most of them. */
export function hosted(dice: Dice, city: City): Connection {
  const network = PROVIDERS.length + CARRIERS.length + dice.between(0, 3);
  const ip = addressIn(dice, city, network, 1, 1000);
  const isFlaggedAsHosting = new Dice(ip).chance(FLAGGED_HOSTING);
  return { ip, asn: asnOf(city, network), located: city, isFlaggedAsHosting };
}

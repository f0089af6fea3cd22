import {
  add,
  compare,
  type Decimal,
  divide,
  floor,
  multiply,
  negate,
  round,
  subtract,
  toNumber,
} from "../event/decimal.js";
import { subnetOf } from "../event/ip.js";
import { formatTime, SECOND_MS } from "../event/time.js";
import { wallClock } from "../event/zones.js";
import type { Apply } from "./node.js";
import { asNumber, asText, asTime, finite, type Present, type Type, type Value, validTime } from "./values.js";

/** One form of a function. A missing argument makes its result missing. */
export interface Signature {
  params: readonly Type[];
  returns: Type;
  apply: Apply;
  /** The last parameter may be given any number of times. */
  repeats?: boolean;
  /** `apply` gets the event's time before the arguments. */
  atEventTime?: boolean;
}

const EARTH_RADIUS_KM = 6371.0088;
const MAX_TEXT_LENGTH = 10_000;

function form<Args extends Present[]>(params: Type[], returns: Type, apply: (...args: Args) => Value): Signature {
  return { params, returns, apply: apply as unknown as Apply };
}

function arithmetic(operation: (a: Decimal, b: Decimal) => Decimal | null): Signature {
  return form(["number", "number"], "number", (a: Decimal, b: Decimal) => finite(operation(a, b)));
}

function unary(operation: (value: Decimal) => Decimal): Signature[] {
  return [form(["number"], "number", (value: Decimal) => finite(operation(value)))];
}

function extreme(direction: 1 | -1): Signature[] {
  const pick = (...values: Decimal[]): Decimal =>
    values.reduce((best, value) => (compare(value, best) * direction > 0 ? value : best));
  return (["number", "time"] as const).map((type) => ({ ...form([type, type], type, pick), repeats: true }));
}

function local(read: (clock: Date) => number): Signature[] {
  const apply = (time: number, zone: string): number | null => {
    const clock = wallClock(time, zone);
    return clock && read(clock);
  };
  return [{ ...form(["text"], "number", apply), atEventTime: true }, form(["time", "text"], "number", apply)];
}

function secondsBetween(later: number, earlier: number): number {
  return (later - earlier) / SECOND_MS;
}

function shifted(time: number, seconds: Decimal): number | null {
  return validTime(time + toNumber(seconds) * SECOND_MS);
}

function clamp(value: Decimal, low: Decimal, high: Decimal): Decimal {
  if (compare(value, low) <= 0) return low;
  return compare(value, high) >= 0 ? high : value;
}

function ramp(value: Decimal, from: Decimal, to: Decimal): Decimal | null {
  const share = finite(divide(subtract(value, from), subtract(to, from)));
  return share === null ? null : clamp(share, 0, 1);
}

function roundTo(value: Decimal, places: Decimal): Decimal | null {
  const decimals = toNumber(places);
  return Number.isInteger(decimals) && decimals >= 0 && decimals <= 18 ? round(value, decimals) : null;
}

/** The haversine formula, which holds over long hops and across the 180th meridian. */
function distanceKm(...degrees: Decimal[]): number | null {
  const [latA = 0, lonA = 0, latB = 0, lonB = 0] = degrees.map((value) => (toNumber(value) * Math.PI) / 180);
  if (Math.max(Math.abs(latA), Math.abs(latB)) > Math.PI / 2) return null;
  const half = Math.sin((latB - latA) / 2) ** 2 + Math.cos(latA) * Math.cos(latB) * Math.sin((lonB - lonA) / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(half)));
}

function concat(...parts: Present[]): string {
  let text = "";
  for (const part of parts) text += typeof part === "string" ? part : asText(part);
  return text.length > MAX_TEXT_LENGTH ? text.slice(0, MAX_TEXT_LENGTH) : text;
}

function subnet(address: string, ipv4Bits: Decimal, ipv6Bits: Decimal): string | null {
  return subnetOf(address, toNumber(ipv4Bits), toNumber(ipv6Bits));
}

const THREE_NUMBERS: Type[] = ["number", "number", "number"];

/** The first form that the arguments fit is the one used. */
export const FUNCTIONS: ReadonlyMap<string, readonly Signature[]> = new Map(
  Object.entries<Signature[]>({
    "+": [arithmetic(add), form(["time", "number"], "time", shifted)],
    "-": [
      arithmetic(subtract),
      form(["time", "time"], "number", secondsBetween),
      form(["time", "number"], "time", (time: number, seconds: Decimal) => shifted(time, negate(seconds))),
    ],
    "*": [arithmetic(multiply)],
    "/": [arithmetic(divide)],
    not: [form(["boolean"], "boolean", (value: boolean) => !value)],
    min: extreme(-1),
    max: extreme(1),
    abs: unary((value) => (compare(value, 0) < 0 ? negate(value) : value)),
    floor: unary(floor),
    ceil: unary((value) => negate(floor(negate(value)))),
    round: [...unary((value) => round(value, 0)), arithmetic(roundTo)],
    sqrt: unary((value) => Math.sqrt(toNumber(value))),
    ln: unary((value) => Math.log(toNumber(value))),
    pow: [arithmetic((base, exponent) => toNumber(base) ** toNumber(exponent))],
    clamp: [form(THREE_NUMBERS, "number", clamp)],
    ramp: [form(THREE_NUMBERS, "number", ramp)],
    distance_km: [form([...THREE_NUMBERS, "number"], "number", distanceKm)],
    time_since: [{ ...form(["time"], "number", secondsBetween), atEventTime: true }],
    local_hour: local((clock) => clock.getUTCHours()),
    local_weekday: local((clock) => clock.getUTCDay() || 7),
    lower: [form(["text"], "text", (text: string) => text.toLowerCase())],
    upper: [form(["text"], "text", (text: string) => text.toUpperCase())],
    length: [form(["text"], "number", (text: string) => [...text].length)],
    concat: [{ ...form(["dynamic", "dynamic"], "text", concat), repeats: true }],
    subnet: [form(["text", "number", "number"], "text", subnet)],
    number: [form(["dynamic"], "number", asNumber)],
    text: [form(["dynamic"], "text", asText), form(["time"], "text", formatTime)],
    timestamp: [form(["dynamic"], "time", asTime)],
  }),
);

import { type Static, Type } from "@sinclair/typebox";
import { maskCardNumbers } from "../../errors.js";
import { formatTime } from "../../event/time.js";
import { choice, closed, Time } from "../../http/schemas.js";
import type { Page } from "./pages.js";
import { PROTOCOL_NAMES, PROTOCOLS, type Protocol } from "./protocols.js";

const MAX_WORDS = 20;
/** Anyone can have a page of their own scanned, so a report repeats no markup and no sentences. */
const WORD = /^[\w.:/@+-]{1,100}$/;

const Words = Type.Array(Type.String());
const Finding = closed({
  protocol: choice(PROTOCOL_NAMES),
  status: choice(["advertised", "absent", "unknown"]),
  found_at: Type.Array(Type.String(), { description: "The paths that advertise it" }),
  versions: Words,
  features: Words,
});

export const ScanSchema = closed({
  url: Type.String({ description: "The origin that was scanned" }),
  scanned_at: Time,
  reachable: Type.Boolean(),
  protocols: Type.Array(Finding),
});

export type ScanJson = Static<typeof ScanSchema>;

/** By path. Undefined where nothing answered. */
export type Pages = ReadonlyMap<string, Page | undefined>;

export function reportOn(origin: string, pages: Pages, now: number): ScanJson {
  return {
    url: origin,
    scanned_at: formatTime(now),
    reachable: [...pages.values()].some((page) => page !== undefined),
    protocols: PROTOCOL_NAMES.map((protocol) => findingOn(protocol, pages)),
  };
}

function findingOn(protocol: Protocol, pages: Pages): Static<typeof Finding> {
  const readers = Object.entries(PROTOCOLS[protocol]);
  const signs = readers.flatMap(([path, read]) => {
    const page = pages.get(path);
    const sign = page && read(page);
    return sign ? { path, versions: [], features: [], ...sign } : [];
  });
  const isConclusive = readers.every(([path]) => pages.get(path)?.isConclusive);
  return {
    protocol,
    status: signs.length > 0 ? "advertised" : isConclusive ? "absent" : "unknown",
    found_at: signs.map(({ path }) => path),
    versions: wordsAmong(signs.flatMap(({ versions }) => versions)),
    features: wordsAmong(signs.flatMap(({ features }) => features)),
  };
}

function wordsAmong(values: unknown[]): string[] {
  const words = values.filter((each): each is string => typeof each === "string" && WORD.test(each));
  return [...new Set(words)].slice(0, MAX_WORDS).map(maskCardNumbers);
}

// Facts about a message as a whole, beside the words in it.

import { domainOfAddress, siteOf } from "../links/hosts.js";

const SUBJECT_TRAITS = Object.entries({
  "subject with a gap": /\S\s{4,}\S/,
  "subject that exclaims": /!/,
  "subject in capitals": /^(?=.*[A-Z]{4})[^a-z]*$/,
  "subject of a reply": /^\s*re:/i,
  "subject that ends in a code": /(?:\d{4}|[a-z]\d+[a-z]|[b-df-hj-np-tv-xz]{5})\S*\s*$/i,
});

const LINK_TRAITS = Object.entries<(url: URL) => boolean>({
  "link to an IP address": ({ hostname }) => /^[\d.]+$/.test(hostname),
  "link with a port": ({ port }) => port !== "",
  "link with a user": ({ username }) => username !== "",
  "host with a digit": ({ hostname }) => /\d/.test(hostname),
  "host with a hyphen": ({ hostname }) => hostname.includes("-"),
  "mail link with a subject": ({ protocol, search }) => protocol === "mailto:" && /subject=/i.test(search),
});

export function subjectTraitsOf(subject: string): string[] {
  return SUBJECT_TRAITS.filter(([, pattern]) => pattern.test(subject)).map(([name]) => name);
}

export function linkTraitsOf(urls: readonly URL[]): string[] {
  const hosts = new Set(urls.map(({ hostname }) => hostname).filter((host) => host !== ""));
  return [...LINK_TRAITS.filter(([, holds]) => urls.some(holds)).map(([name]) => name), ...levels("hosts", hosts.size)];
}

/** Honest newsletters link to their sender's site. */
export function ownLinkTraitsOf(urls: readonly URL[], from: string): string[] {
  const domain = domainOfAddress(from);
  const hosts = urls.map(({ hostname }) => hostname).filter((host) => host !== "");
  const own = hosts.filter((host) => siteOf(host).domain === domain).length;
  const traits = {
    "no own link": hosts.length > 0 && own === 0,
    "an own link": own > 0,
    "mostly own links": own > hosts.length / 2,
    "many own links": own >= 4,
  };
  return Object.entries(traits).flatMap(([name, holds]) => (holds ? [name] : []));
}

export function textTraitsOf(words: readonly string[], wordsInCapitals: number): string[] {
  const count = (holds: (word: string) => boolean) => words.filter(holds).length;
  const percent = (part: number) => (100 * part) / (words.length + 20);
  return [
    "any text",
    ...levels("length", words.length / 16),
    ...levels("capitals", percent(wordsInCapitals)),
    ...levels("exclamations", 3 * percent(count((word) => word.startsWith("!")))),
    ...levels("dollars", 3 * percent(count((word) => word === "$"))),
    ...levels("you", percent(count((word) => word === "you" || word === "your"))),
    ...levels(
      "quoted lines",
      Math.min(
        7,
        count((word) => word === ">"),
      ),
    ),
  ];
}

/** One more trait each time that the amount doubles. */
function levels(name: string, amount: number): string[] {
  return Array.from({ length: Math.floor(Math.log2(1 + amount)) }, (_unused, level) => `${name} ${level}`);
}

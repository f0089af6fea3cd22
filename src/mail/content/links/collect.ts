import { unescape as unescaped } from "node:querystring";
import { type Contents, contentsOf } from "../contents.js";
import { type Inspection, LINK_FAULTS, type Link, type LinkFault } from "../findings.js";
import { malformed } from "../malformed.js";
import { domainOfAddress, siteOf, webUrl } from "./hosts.js";
import { falselyNamedDomain } from "./link-text.js";
import { Lookalikes } from "./lookalikes.js";
import { unwrapped } from "./wrappers.js";

export const MAX_LISTED_LINKS = 1000;
const MAX_CHECKED_LINKS = 100_000;
const MAX_URL_LENGTH = 2048;

/** Checks every link of a message, and lists as many as fit. */
export function linksIn(
  bodies: readonly Contents[],
  { from, subject }: Pick<Inspection, "from" | "subject">,
  ownDomains: readonly string[],
): Pick<Inspection, "links" | "omittedLinks"> {
  const lookalikes = new Lookalikes(ownDomains, domainOfAddress(from));
  const imitatedByHost = new Map<string, string | undefined>();
  const found = new Map<string, Link>();
  const linkTo = (url: URL): Link => {
    const { hostname: host, username, password } = url;
    const link: Link = { url: shortened(url), host, faults: [], posesAs: null };
    if (!imitatedByHost.has(host)) imitatedByHost.set(host, lookalikes.imitatedByHost(host));
    const userName = unescaped(`${username}:${password}`);
    const imitated =
      imitatedByHost.get(host) ?? (userName === ":" ? undefined : lookalikes.imitatedByUserName(userName, host));
    if (imitated !== undefined) addFault(link, "lookalike", imitated);
    if (/(?:^|\.)xn--/.test(host)) addFault(link, "punycode", null);
    if (found.set(url.href, link).size > MAX_CHECKED_LINKS) throw malformed("has too many links");
    return link;
  };
  for (const { anchors, base } of [...bodies, contentsOf({ format: "text", content: subject, isData: false })]) {
    const baseUrl = base === undefined ? undefined : webUrl(base);
    for (const { href, text, wholeText } of anchors) {
      for (const url of destinationsOf(href, baseUrl)) {
        const link = found.get(url.href) ?? linkTo(url);
        for (const reading of new Set([text, wholeText])) {
          const named = falselyNamedDomain(reading, link.host, lookalikes);
          if (named !== undefined) addFault(link, "misleading_text", named);
        }
      }
    }
  }
  const links = mostTelling([...found.values()]);
  return { links, omittedLinks: found.size - links.length };
}

/** Mail programs supply the scheme that `www.shop.example` or `//shop.example` lacks. */
export function destinationsOf(href: string, base: URL | undefined): URL[] {
  const url = webUrl(href, base) ?? webUrl(href.trim().replace(/^(?:[/\\]{2}|(?=www\.))/i, "http://"));
  return url === undefined ? [] : unwrapped(url);
}

/** A long user's name goes first, or it would push the host out. */
export function shortened({ href, origin, pathname, search }: URL): string {
  return href.length <= MAX_URL_LENGTH ? href : `${origin}${pathname}${search}`.slice(0, MAX_URL_LENGTH);
}

function addFault(link: Link, fault: LinkFault, posesAs: string | null): void {
  link.faults = LINK_FAULTS.filter((known) => known === fault || link.faults.includes(known));
  link.posesAs ??= posesAs;
}

/** Faults, domains and hosts each take turns, so that many links of one kind cannot crowd out another. */
function mostTelling(links: Link[]): Link[] {
  const hasFaults = ({ faults }: Link) => faults.length > 0;
  const byHost = inTurns(links, ({ host }) => host);
  const byDomain = inTurns(byHost, ({ host }) => siteOf(host).domain);
  const faulty = inTurns(byDomain.filter(hasFaults), ({ faults }) => faults.join());
  const sound = byDomain.filter((link) => !hasFaults(link));
  const roomForFaulty = MAX_LISTED_LINKS - Math.min(sound.length, MAX_LISTED_LINKS / 2);
  return [...faulty.slice(0, roomForFaulty), ...sound].slice(0, MAX_LISTED_LINKS);
}

function inTurns(links: Link[], groupOf: (link: Link) => string): Link[] {
  const counts = new Map<string, number>();
  const turns = links.map((link) => {
    const group = groupOf(link);
    const turn = counts.get(group) ?? 0;
    counts.set(group, turn + 1);
    return { link, turn };
  });
  return turns.sort((a, b) => a.turn - b.turn).map(({ link }) => link);
}

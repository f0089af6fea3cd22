import { unescape as unescaped } from "node:querystring";
import { webUrl } from "./hosts.js";

interface Wrapper {
  host: RegExp;
  path: RegExp;
  targetsOf(url: URL): string[];
}

function parameter(...names: string[]): Wrapper["targetsOf"] {
  return (url) => names.flatMap((name) => url.searchParams.getAll(name));
}

const GOOGLE = /^(?:www\.)?google\.(?:com|co\.uk|com\.au|com\.br|co\.in|co\.jp|ca|de|es|fr|it|nl)$/;
const PROOFPOINT = /^urldefense\.(?:proofpoint\.com|com|us)$/;

/** Services that put their own address around a link. Only their genuine hosts count: anyone can copy the form. */
const WRAPPERS: readonly Wrapper[] = [
  { host: /\.safelinks\.protection\.(?:outlook\.com|office365\.us)$/, path: /^/, targetsOf: parameter("url") },
  { host: /^statics\.teams\.cdn\.office\.net$/, path: /^\/evergreen-assets\/safelinks\//, targetsOf: parameter("url") },
  { host: GOOGLE, path: /^\/url$/, targetsOf: parameter("q", "url") },
  { host: GOOGLE, path: /^\/amp\/s\/./, targetsOf: (url) => [`https://${url.pathname.slice("/amp/s/".length)}`] },
  { host: /^(?:www\.)?youtube\.com$/, path: /^\/redirect$/, targetsOf: parameter("q") },
  { host: /^lm?\.(?:facebook|instagram)\.com$/, path: /^\/(?:l\.php)?$/, targetsOf: parameter("u") },
  { host: /^www\.linkedin\.com$/, path: /^\/(?:redir\/redirect|safety\/go)/, targetsOf: parameter("url") },
  { host: /^slack-redir\.net$/, path: /^\/link$/, targetsOf: parameter("url") },
  { host: /^linkprotect\.cudasvc\.com$/, path: /^\/url$/, targetsOf: parameter("a") },
  { host: /\.trendmicro\.com$/, path: /^\/wis\/clicktime\//, targetsOf: parameter("url") },
  {
    host: /^secure-web\.cisco\.com$/,
    path: /^\/[^/]+\/http/,
    targetsOf: (url) => [unescaped(url.pathname.replace(/^\/[^/]+\//, ""))],
  },
  {
    host: PROOFPOINT,
    path: /^\/v2\/url$/,
    targetsOf: (url) => parameter("u")(url).map((u) => unescaped(u.replaceAll("-", "%").replaceAll("_", "/"))),
  },
  { host: PROOFPOINT, path: /^\/v3\/__/, targetsOf: proofpointV3Targets },
];

/** Services that count or scan clicks, and keep the target to themselves. */
const TRACKERS = new Set(
  `list-manage.com mandrillapp.com sendgrid.net mailgun.org awstrack.me pstmrk.it mjt.lu rs6.net hubspotlinks.com
  klclick.com exct.net mailtrack.io mimecast.com mimecastprotect.com sophos.com exclaimer.net`.split(/\s+/),
);

export function isOnTracker(host: string): boolean {
  return TRACKERS.has(host.split(".").slice(-2).join("."));
}

/** Where a link leads in the end. A wrapper that names several targets may open any of them. */
export function unwrapped(url: URL): URL[] {
  const ends: URL[] = [];
  const pending = [url];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const { hostname, pathname } = next;
    const wrapper = WRAPPERS.find(({ host, path }) => host.test(hostname) && path.test(pathname));
    const targets = wrapper?.targetsOf(next).flatMap((target) => webUrl(target) ?? []) ?? [];
    if (targets.length === 0) ends.push(next);
    for (const target of targets) pending.push(target);
  }
  return ends;
}

const RUN_LENGTHS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

/** A star stands for one character of a list that follows the target, and two stars with a letter for a run. */
function proofpointV3Targets({ href }: URL): string[] {
  const [target = "", rest = ""] = href.slice(href.indexOf("/v3/__") + "/v3/__".length).split("__;");
  const characters = [...Buffer.from(rest.split("!")[0] ?? "", "base64url").toString()];
  let used = 0;
  const restored = target.replace(/\*(?:\*([\w-]))?/g, (_stars, run?: string) => {
    const start = used;
    used += run === undefined ? 1 : RUN_LENGTHS.indexOf(run) + 2;
    return characters.slice(start, used).join("");
  });
  return [restored];
}

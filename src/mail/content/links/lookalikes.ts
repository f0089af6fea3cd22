import { BRANDS, EVERYDAY_NAMES, OWNERS } from "./brands.js";
import { asciiHost, type Site, siteOf } from "./hosts.js";
import { inLatinLetters, isSlipOf, shapeOf } from "./spelling.js";

const SIGN_IN_WORDS =
  "login logon signin verify verification password unlock secure account accounts webmail auth sso id";
const SERVICE_WORDS = `security support billing payment payments invoice update confirm recovery reset alert alerts
  helpdesk service services portal docs tracking delivery parcel refund`;
const SIGN_IN_LURES = new Set(SIGN_IN_WORDS.split(" ").map(shapeOf));
const ALL_LURES = new Set([...SIGN_IN_LURES, ...SERVICE_WORDS.split(/\s+/).map(shapeOf)]);
/** Caches and proxies, which put the name of the site that they serve before their own. */
const FRONTS =
  /\.(?:edgesuite\.net|edgekey\.net|akadns\.net|translate\.goog|ampproject\.org|mcas\.ms|oclc\.org|edu|(?:edu|ac)\.[a-z]{2})$/;
const SHORTEST_WITH_DIGIT_SWAPS = 4;

interface Original extends Site {
  latinName: string;
  shape: string;
  /** Its whole domain, as `piecesOf` gives it. */
  pieces: string;
  isBrand: boolean;
}

const BRAND_ORIGINALS = BRANDS.flatMap(({ imitated }) => imitated.map((domain) => originalOf(domain, true)));

/** Tells which domain a host imitates: one of the organization's, the sender's or a brand's. */
export class Lookalikes {
  private readonly ownDomains: Set<string>;
  private readonly originals: Original[];

  constructor(ownDomains: readonly string[], senderDomain: string) {
    const own = ownDomains.map((domain) => siteOf(asciiHost(domain)).domain);
    this.ownDomains = new Set(own);
    // The sender chooses their From header, so their domain is guarded but not trusted.
    const guarded = new Set([...own, senderDomain].filter((domain) => !OWNERS.has(domain)));
    const originals = [...guarded].map((domain) => originalOf(domain, false)).filter(({ name }) => name !== "");
    this.originals = [...originals, ...BRAND_ORIGINALS];
  }

  isOwn(domain: string): boolean {
    return this.ownDomains.has(domain);
  }

  isGuarded(domain: string): boolean {
    return this.originals.some((original) => original.domain === domain);
  }

  imitatedByHost(host: string): string | undefined {
    const site = siteOf(host);
    if (site.name === "" || this.isOwn(site.domain) || OWNERS.has(site.domain) || FRONTS.test(host)) return undefined;
    const latinName = inLatinLetters(site.name);
    const labels = [...inLatinLetters(site.subdomain).split("."), latinName];
    const suspect = { site, latinName, labels, shapes: labels.map(shapeOf), pieces: piecesOf(labels.join(".")) };
    return this.originals.find((original) => original.domain !== site.domain && imitates(suspect, original))?.domain;
  }

  /** In `https://bank.example@evil.example`, all before the @ is a user's name. */
  imitatedByUserName(userName: string, host: string): string | undefined {
    const pieces = piecesOf(userName.toLowerCase());
    const { domain } = siteOf(host);
    if (this.isOwn(domain)) return undefined;
    return this.originals.find((original) => original.domain !== domain && pieces.includes(original.pieces))?.domain;
  }
}

interface Suspect {
  site: Site;
  latinName: string;
  /** Those before the suffix, the name last. */
  labels: string[];
  shapes: string[];
  pieces: string;
}

function imitates(suspect: Suspect, original: Original): boolean {
  if (suspect.pieces.includes(original.pieces)) return true;
  // The same name under another suffix is most often the same owner's, unless `.com` has lost a letter.
  if (suspect.site.name === original.name)
    return !original.isBrand && original.suffix === "com" && /^(?:co|cm|om)$/.test(suspect.site.suffix);
  return isMisspelling(suspect, original) || hasLure(suspect, original);
}

function isMisspelling({ latinName, labels, shapes }: Suspect, original: Original): boolean {
  if (latinName === original.latinName) return true;
  if (original.name.length < SHORTEST_WITH_DIGIT_SWAPS) return false;
  if (shapes.some((shape, index) => shape === original.shape && labels[index] !== original.latinName)) return true;
  if (EVERYDAY_NAMES.has(original.name)) return false;
  return isSlipOf(latinName, original.latinName) || isSlipOf(shapes.at(-1) as string, original.shape);
}

/** An organization's name is honestly found in its subdomains at other services, so only a site's name counts. */
function hasLure({ shapes, pieces }: Suspect, { shape, name, isBrand }: Original): boolean {
  if (!pieces.includes(shape.replaceAll("-", "."))) return false;
  const lures = EVERYDAY_NAMES.has(name) ? SIGN_IN_LURES : ALL_LURES;
  const siteName = shapes.at(-1) as string;
  const isOnLure = isBrand && shapes.includes(shape) && siteName.split("-").some((word) => SIGN_IN_LURES.has(word));
  return isOnLure || (isBrand ? shapes : [siteName]).some((label) => joinsLure(label, shape, lures));
}

function joinsLure(label: string, shape: string, lures: ReadonlySet<string>): boolean {
  const at = label.indexOf(shape);
  if (at < 0) return false;
  const before = label.slice(0, at).split("-");
  const after = label.slice(at + shape.length).split("-");
  const standsAlone = [before.at(-1), after[0]].every((touching) => !touching || lures.has(touching));
  return standsAlone && [...before, ...after].some((word) => lures.has(word));
}

function originalOf(domain: string, isBrand: boolean): Original {
  const site = siteOf(domain);
  const latinName = inLatinLetters(site.name);
  return { ...site, latinName, shape: shapeOf(latinName), pieces: piecesOf(`${latinName}.${site.suffix}`), isBrand };
}

/** With a dot around each word, so that one can be sought in another. */
function piecesOf(latin: string): string {
  return `.${shapeOf(latin).replace(/[^a-z\d]+/g, ".")}.`;
}

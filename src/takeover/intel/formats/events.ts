import { isObject } from "../../../event/json.js";
import { type Identifier, readHash, readIdentifier } from "../identifiers.js";
import { ADVISORY, IDENTIFIER_TYPES, type IdentifierType, type SkipReason } from "../terms.js";
import {
  advisoryOn,
  type Claim,
  Feed,
  isAbsent,
  readFlag,
  readPeriod,
  readPlatform,
  Skip,
  scalarText,
  textOf,
} from "./feed.js";
import { advisoryIn, signalIn } from "./signals.js";

type Row = Record<string, unknown>;

/** Other names of the types, as columns and as values of `identifier_type`. */
const TYPE_NAMES = new Map<string, IdentifierType>([
  ...IDENTIFIER_TYPES.map((type) => [type, type] as const),
  ...Object.entries<IdentifierType>({
    e_mail: "email",
    email_address: "email",
    e_mail_address: "email",
    phone_number: "phone",
    username: "user",
    user_name: "user",
    user_id: "user",
    ip_address: "ip",
    ipv4: "ip",
    ipv6: "ip",
    cidr: "ip",
    hostname: "domain",
    wallet: "payee",
    wallet_address: "payee",
    iban: "payee",
    device_id: "device",
  }),
]);
const UNTYPED = ["identifier", "indicator", "ioc", "value", "address"];
const HASH_MARK = /^hashed_|_hash$|_sha256$/;
/** Where a row has several, the first of these is what it is about. */
const RANKS: readonly IdentifierType[] = ["email", "phone", "payee", "user", "device", "url", "domain", "ip"];

/** What a field or a column of this name holds, if it is an identifier. */
export function identifierField(name: string): { type: IdentifierType | undefined; isHash: boolean } | undefined {
  const bare = fieldName(name).replace(HASH_MARK, "");
  if (!TYPE_NAMES.has(bare) && !UNTYPED.includes(bare)) return undefined;
  return { type: TYPE_NAMES.get(bare), isHash: bare !== fieldName(name) };
}

function fieldName(name: string): string {
  return name
    .trim()
    .replace(/([a-z]{2})([A-Z])/g, "$1_$2")
    .toLowerCase()
    .replace(/[ -]/g, "_");
}

/** Reads threat events, and the rows of a table that has their fields as columns. */
export function readEvents(rows: readonly unknown[], format: "events" | "table", type?: IdentifierType): Feed {
  const feed = new Feed(format);
  const details = format === "table" ? detailsOfVictims(rows as Row[], type) : [];
  for (const given of rows) {
    feed.read((place) => {
      if (!isObject(given)) throw new Skip("invalid_record");
      const row = Object.fromEntries(Object.entries(given).map(([name, value]) => [fieldName(name), value]));
      const claim = claimOf(row, place);
      const written = textOf(row.signal_type);
      const isAdvisory = advisoryIn([written ?? ""]) !== undefined;
      // An advisory's link is where to read of it, and its domain is the platform's.
      const found = identifiersOf(row, type, isAdvisory ? [...details, "url", "domain"] : details);
      if (found.length > 0) {
        const signal = written === undefined ? undefined : (signalIn([written]) ?? "other");
        feed.claims.push({ ...claim, signal, identifiers: feed.sift(found, place) });
      } else if (isAdvisory) {
        feed.claims.push({ ...claim, signal: ADVISORY, identifiers: advisoryOn(claim.platform) });
      } else throw new Skip("invalid_identifier");
    });
  }
  return feed;
}

function isContact(type: IdentifierType | undefined): boolean {
  return type === "email" || type === "phone";
}

/** The columns that some row has beside a person's address or number. They are no threat in a row without one either. */
function detailsOfVictims(rows: readonly Row[], asked: IdentifierType | undefined): string[] {
  const columns = Object.keys(rows[0] ?? {}).map((name) => ({ name, type: identifierField(name)?.type }));
  const contacts = columns.filter(({ type }) => isContact(type));
  return columns
    .filter(({ type }) => type !== undefined && type !== asked && !isContact(type))
    .filter(({ name }) => rows.some((row) => row[name] && contacts.some((contact) => row[contact.name])))
    .map(({ name }) => fieldName(name));
}

function claimOf(row: Row, place: number): Claim {
  const period = readPeriod(row.timestamp, row.expires_at ?? row.valid_until ?? row.expires);
  return {
    place,
    identifiers: [],
    version: period.since,
    ...period,
    confidence: readConfidence(row.confidence),
    platform: readPlatform(row.platform),
    isRevoked: readFlag(row.revoked),
    reference: [textOf(row.source), textOf(row.raw_reference)].filter(Boolean).join(" ") || undefined,
  };
}

/**
 * One identifier a row. A breach's table also gives each victim's address and domain, which are no threat, so the
 * general fields come first, then the type that was asked for, then the person's own.
 */
function identifiersOf(
  row: Row,
  asked: IdentifierType | undefined,
  ignored: readonly string[],
): (Identifier | SkipReason)[] {
  const named = textOf(row.identifier_type);
  const stated = TYPE_NAMES.get(fieldName(named ?? textOf(row.type) ?? ""));
  if (named !== undefined && stated === undefined) return ["unsupported_type"];
  const fields = Object.entries(row).flatMap(([name, value]) => {
    const field = identifierField(name);
    const isIgnored = ignored.includes(name) && field?.type !== stated;
    return field === undefined || isIgnored || isAbsent(value) ? [] : [{ ...field, name, value }];
  });
  const rank = ({ name, type }: (typeof fields)[number]): number => {
    if (type === undefined) return name === "address" ? IDENTIFIER_TYPES.length : -2;
    return type === (stated ?? asked) ? -1 : RANKS.indexOf(type);
  };
  const [first] = fields.sort((a, b) => rank(a) - rank(b));
  const chosen =
    first === undefined ? [] : isContact(first.type) ? fields.filter(({ type }) => isContact(type)) : [first];
  return chosen.map(({ type = stated ?? asked, isHash, value }) => {
    if (typeof value !== "string" && typeof value !== "number") return "invalid_identifier";
    return (isHash ? readHash : readIdentifier)(String(value), type);
  });
}

/** A bare 85 is refused, since a 1 in the same feed would pass for certainty. */
function readConfidence(value: unknown): number | undefined {
  if (isAbsent(value)) return undefined;
  const [, digits = "", percent] = /^(\d{0,3}[.,]?\d{1,30}(?:e[+-]?\d{1,3})?) ?(%)?$/i.exec(scalarText(value)) ?? [];
  const confidence = Number.parseFloat(digits.replace(",", ".")) / (percent ? 100 : 1);
  if (!(confidence <= 1)) throw new Skip("invalid_confidence");
  return confidence;
}

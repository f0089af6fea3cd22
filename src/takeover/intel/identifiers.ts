import { domainToASCII } from "node:url";
import ipaddr from "ipaddr.js";
import { normalizeEmail } from "../../event/email.js";
import { normalizeIp } from "../../event/ip.js";
import { composed } from "../../event/text.js";
import type { IdentifierType, Kind, SkipReason } from "./terms.js";

export interface Identifier {
  kind: Kind;
  /** In its one spelling. For a hash, its hex digits. */
  value: string;
  isHash: boolean;
  /** Of an address range, out of 128 bits. */
  prefix?: number;
}

const MAX_LENGTH = 2048;
export const HASH = /^[\da-f]{64}$/i;
const NAMED_HASH = /^(?:hmac[-_]?)?sha-?256(?::\s*(.+)|\((.+)\))$/i;
const BASE64_HASH = /^[\w+/-]{43}=?$/;
const OTHER_HASH = /^(?:[\da-f]{32}|[\da-f]{40}|[\da-f]{128})$/i;
const DOMAIN = /^(?=.{1,253}$)(?:[a-z\d_-]{1,63}\.)+[a-z][a-z\d-]{1,62}$/;
const MAILBOX = /^[^\s@:<>,;]+@([^\s@]+)$/;
const URL_SCHEME = /^[a-z][a-z\d+.-]*:\/\//i;
/** Hex, Bech32 and CashAddr mean the same in any case. Base58 does not. */
const CASELESS_WALLET = /^(?:0x[\da-f]{40}|(?:bc|tb|ltc|bnb)1[02-9ac-hj-np-z]{20,87}|[qp][02-9ac-hj-np-z]{41})$/i;
const BASE58_WALLET = /^[1-9A-HJ-NP-Za-km-z]{25,110}$/;
/** A payment link, or an account with its chain. Whoever holds a key holds its address on every chain. */
const WALLET_URI = /^(?:bitcoin|bitcoincash|litecoin|ethereum|eip155:\d+):([a-z\d]{25,110})(?:@\d+)?(?:\?.*)?$/i;
const IBAN = /^[A-Z]{2}\d\d[A-Z\d]{11,30}$/;
const IPV4_PREFIX = 96;
const MIN_IPV4_PREFIX = IPV4_PREFIX + 8;

/** Each gives null for text that is not of its type. */
export const SPELLINGS: Readonly<Record<IdentifierType, (text: string) => string | null>> = {
  email(text) {
    const email = normalizeEmail(
      text
        .trim()
        .replace(/^mailto:/i, "")
        .replace(/^[^<>]*<([^<>]+)>$/, "$1"),
    );
    return DOMAIN.test(MAILBOX.exec(email)?.[1] ?? "") ? email : null;
  },
  phone(text) {
    // A spreadsheet's apostrophe keeps the plus from starting a formula. "+44 (0)20" is dialled without the 0.
    const international = text.replace(/^(?:'|tel:)/i, "").replace(/^((?:\+|00)\d{1,3} ?)\(0\)/, "$1");
    const phone = international.replace(/[\s().\p{Pd}]/gu, "").replace(/^00/, "+");
    return /^\+?\d{6,15}$/.test(phone) ? phone : null;
  },
  ip: normalizeIp,
  domain(text) {
    const bare = text.replace(/^(?:\*\.|@)|\.$/g, "");
    const domain = /[\s/:@?#\\]/.test(bare) ? "" : domainToASCII(bare);
    return DOMAIN.test(domain) ? domain : null;
  },
  url(text) {
    const whole = URL_SCHEME.test(text) ? text : `http://${text}`;
    if (!URL.canParse(whole)) return null;
    const { protocol, host, pathname, search } = new URL(whole);
    return host === "" ? null : `${protocol}//${host}${pathname}${search}`;
  },
  payee(written) {
    const text = written.trim().replace(WALLET_URI, "$1");
    if (CASELESS_WALLET.test(text)) return text.toLowerCase();
    const iban = text.replaceAll(" ", "").toUpperCase();
    return IBAN.test(iban) && !BASE58_WALLET.test(text) ? iban : (SPELLINGS.email(text) ?? composed(text));
  },
  user: composed,
  device: composed,
};

/**
 * Reads what a feed gives as an identifier, plain or hashed.
 * @param type by default, what it looks like. A hash of no type is a `user`, which any name of the person matches.
 */
export function readIdentifier(written: string, type?: IdentifierType): Identifier | SkipReason {
  const named = NAMED_HASH.exec(written.trim());
  if (named !== null) return readHash(named[1] ?? named[2] ?? "", type);
  const text = refanged(written.trim());
  if (text === "" || text.length > MAX_LENGTH) return "invalid_identifier";
  if (HASH.test(text)) return readHash(text, type);
  const isOpaque = type === "user" || type === "device" || type === "payee";
  if (!isOpaque && OTHER_HASH.test(text)) return "unsupported_hash";
  const kind = type === "user" && SPELLINGS.email(text) !== null ? "email" : (type ?? typeOf(text));
  if (kind === undefined) return "unknown_type";
  if (kind === "ip" && text.includes("/")) return readRange(text);
  const value = SPELLINGS[kind](text);
  return value === null ? "invalid_identifier" : { kind, value, isHash: false };
}

/** For a field that should hold a hash. An e-mail address in its place can mean only itself. */
export function readHash(written: string, type?: IdentifierType): Identifier | SkipReason {
  const named = NAMED_HASH.exec(written.trim());
  const text = named?.[1] ?? named?.[2] ?? written.trim();
  const kind = type ?? "user";
  if (HASH.test(text)) return { kind, value: text.toLowerCase(), isHash: true };
  if (BASE64_HASH.test(text)) return { kind, value: Buffer.from(text, "base64").toString("hex"), isHash: true };
  const email = text.length > MAX_LENGTH ? null : SPELLINGS.email(text);
  return email === null ? "unsupported_hash" : { kind: "email", value: email, isHash: false };
}

export function typeOf(text: string): IdentifierType | undefined {
  if (URL_SCHEME.test(text)) return "url";
  if (SPELLINGS.email(text) !== null) return "email";
  if (normalizeIp(text.replace(/\/\d+$/, "")) !== null) return "ip";
  if (text.startsWith("+") && SPELLINGS.phone(text) !== null) return "phone";
  const payee = SPELLINGS.payee(text) ?? "";
  if (CASELESS_WALLET.test(payee) || BASE58_WALLET.test(payee) || IBAN.test(payee)) return "payee";
  if (SPELLINGS.domain(text) !== null) return "domain";
  return SPELLINGS.domain(text.split("/", 1)[0] ?? "") === null ? undefined : "url";
}

/** The ranges of these lengths that hold an address. A list of bogons has ::/64, and does not mean all of IPv4. */
export function rangesOf(address: string, prefixes: Iterable<number>): string[] {
  const least = address.includes(":") ? 0 : MIN_IPV4_PREFIX;
  return [...prefixes].filter((prefix) => prefix >= least).map((prefix) => rangeOf(address, prefix));
}

/** IPv4 is in its mapped place. */
function rangeOf(address: string, prefix: number): string {
  const parsed = ipaddr.parse(address);
  const bytes = (parsed instanceof ipaddr.IPv4 ? parsed.toIPv4MappedAddress() : parsed).toByteArray();
  return `${(BigInt(`0x${Buffer.from(bytes).toString("hex")}`) >> BigInt(128 - prefix)).toString(16)}/${prefix}`;
}

function readRange(text: string): Identifier | SkipReason {
  const [, written = "", length] = /^(.+)\/(\d{1,3})$/.exec(text) ?? [];
  const address = normalizeIp(written);
  const prefix = Number(length) + (written.includes(":") ? 0 : IPV4_PREFIX);
  if (address === null || prefix > 128) return "invalid_identifier";
  if (prefix < (address.includes(":") ? 16 : MIN_IPV4_PREFIX)) return "range_too_wide";
  if (prefix === 128) return { kind: "ip", value: address, isHash: false };
  return { kind: "ip", value: rangeOf(address, prefix), isHash: false, prefix };
}

/** Reports write hxxp://evil[.]example, so that nobody clicks it. */
export function refanged(text: string): string {
  return text.replace(/\[([.@:]|:\/\/)\]|\((\.)\)/g, "$1$2").replace(/^hxxp(?=s?:)/i, "http");
}

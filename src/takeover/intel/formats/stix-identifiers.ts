import { type Identifier, readHash, readIdentifier } from "../identifiers.js";
import type { IdentifierType, SkipReason } from "../terms.js";
import { readPlatform } from "./feed.js";
import type { Equality, Pattern } from "./stix-pattern.js";

/** What a pattern comes to: identifiers of which any one is a match, and the reasons for what was left out. */
export interface Reading {
  found: (Identifier | SkipReason)[];
  platform?: string | undefined;
  /** It names who sent a mail, and so not a victim. */
  namesSender?: boolean;
}

/** The last five are not in the standard, but exporters use them. */
const TYPES = new Map<string, IdentifierType>([
  ["email-addr:value", "email"],
  ["email-message:from_ref.value", "email"],
  ["email-message:sender_ref.value", "email"],
  ["user-account:user_id", "user"],
  ["user-account:account_login", "user"],
  ["ipv4-addr:value", "ip"],
  ["ipv6-addr:value", "ip"],
  ["domain-name:value", "domain"],
  ["url:value", "url"],
  ["hostname:value", "domain"],
  ["phone-number:value", "phone"],
  ["cryptocurrency-wallet:value", "payee"],
  ["bank-account:iban", "payee"],
  ["device:id", "device"],
]);
const ENDPOINT = /^network-traffic:(?:src|dst)_ref\.value$/;
const HASHED = /^(email-addr|user-account):(?:x_)?(?:hashes\.)?(?:\w+_)?(?:hmac[-_])?sha-?256$/;
const ACCOUNT_TYPE = "user-account:account_type";

export function identifiersIn(pattern: Pattern, reading: Reading = { found: [] }): Reading {
  if (pattern.op === "equals") readEquality(pattern, reading);
  else if (pattern.op === "or") for (const part of pattern.parts) identifiersIn(part, reading);
  else if (pattern.op === "and") readConjunction(pattern.parts, reading);
  else reading.found.push("unsupported_pattern");
  return reading;
}

function readEquality({ path, values }: Equality, reading: Reading): void {
  const type = TYPES.get(path.replace(/^x-/, ""));
  const hashed = HASHED.exec(path)?.[1];
  if (path.startsWith("email-message:")) reading.namesSender = true;
  if (values.length === 0) reading.found.push("invalid_identifier");
  for (const value of values) {
    if (hashed !== undefined) reading.found.push(readHash(value, hashed === "email-addr" ? "email" : "user"));
    else if (type !== undefined || ENDPOINT.test(path)) reading.found.push(readIdentifier(value, type));
    else reading.found.push("unsupported_type");
  }
}

/** Only two conjunctions name one identifier and narrow it no further: an endpoint with its type, and an account with its platform. */
function readConjunction(parts: readonly Pattern[], reading: Reading): void {
  const isContext = ({ path }: Equality): boolean => path === ACCOUNT_TYPE || path.endsWith("_ref.type");
  const equalities = parts.length === 2 ? parts.filter((part) => part.op === "equals") : [];
  const context = equalities.find(isContext);
  const subject = equalities.find((part) => !isContext(part));
  if (context && subject && context.path.replace(/type$/, "value") === subject.path) {
    readEquality(subject, reading);
  } else if (context?.path === ACCOUNT_TYPE && subject?.path.startsWith("user-account:")) {
    reading.platform ??= readPlatform(context.values[0]);
    // An address is the same person's everywhere. Another platform's user 17 is not ours.
    for (const each of identifiersIn(subject).found) {
      if (typeof each === "string" || each.kind === "email") reading.found.push(each);
      else reading.found.push(each.isHash ? { ...each, kind: "email" } : "unsupported_pattern");
    }
  } else reading.found.push("unsupported_pattern");
}

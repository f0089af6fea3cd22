import { type Draft, ENTITY_KINDS, type FieldName } from "./event.js";
import { isObject, type Json, type JsonObject } from "./json.js";

/** A stable, keyed stand-in for a text. */
export type Tokenizer = (text: string) => string;

/** A card number in a text. `end` is the offset after it. */
export interface Sighting {
  start: number;
  end: number;
  digits: string;
}

const MIN_DIGITS = 12;
const MAX_SPELLED_LENGTH = 80;
const SPACE = String.raw`[ \u00a0\u2009\u202f]`;
const JOINER = String.raw`[.\-\u2010-\u2015\u2212]`;
const SEPARATOR = `(?:${SPACE}|${JOINER})`;
/** Nearly every text fails this, and is then looked at no further. */
const LONG_RUN = new RegExp(String.raw`\d(?:${SEPARATOR}{0,3}\d){${MIN_DIGITS - 1}}`);
const WHOLE_NUMBER = new RegExp(String.raw`^[1-9](?:${SEPARATOR}{0,3}\d){${MIN_DIGITS - 1},18}$`);
/** No network issues these, and they are what snowflake ids and times in nanoseconds look like. */
const LONG_ID = /^1\d{16,}$/;
/** A column of numbers that went through floats. */
const ZERO_FRACTION = /(?<=^\d{12,})\.0+$/;
const NEGATIVE_OR_FRACTION = /^(?:-[\d.]+|-?\d{1,3},\d+)$/;

const groups = (separator: string): string =>
  String.raw`\d{4}${separator}(?:\d{6}${separator}\d{4,5}|\d{4}${separator}\d{4}${separator}\d{2,4})`;
/** As cards are printed, and not inside a word, a fraction, a longer code with dashes, or an IBAN. */
const CANDIDATE = new RegExp(
  String.raw`(?<![A-Za-z\d]|\d\.)(?:\d{${MIN_DIGITS},19}` +
    String.raw`|(?<!\d${JOINER})${groups(JOINER)}(?!${JOINER}\d)` +
    String.raw`|(?<!\b[A-Z]{2}\d\d(?:${SPACE}[A-Z\d]{4}){0,4}${SPACE})${groups(`${SPACE}{1,2}`)})(?![A-Za-z\d])`,
  "g",
);

const DINERS_CLUB = /^3(?:0[0-59]|[689])/;
const AMERICAN_EXPRESS = /^3[47]/;
/** Mir, Mastercard, JCB, Visa, Maestro, Discover, UnionPay, RuPay, Elo, Verve and Troy. */
const OTHER_NETWORKS = /^(?:220[0-4]|222[1-9]|22[3-9]|2[3-6]|27[01]|2720|352[89]|35[3-8]|4|5[0-8]|6[0-57]|81|9792)/;
const PREFIXES_BY_LENGTH: Readonly<Record<number, readonly RegExp[]>> = {
  14: [DINERS_CLUB],
  15: [AMERICAN_EXPRESS],
  16: [OTHER_NETWORKS, DINERS_CLUB],
};

const FREE_TEXT: readonly FieldName[] = ["category", "channel", "user_agent", "reason"];
const DIGITS_BY_NATURE: readonly FieldName[] = ["ip", "email", "phone"];
const SEARCHED_FIELDS: ReadonlySet<string> = new Set(
  [...ENTITY_KINDS, ...FREE_TEXT].filter((name) => !DIGITS_BY_NATURE.includes(name)),
);
const CARD_KEY = /^(?:pan|(?:cc|(?:credit|debit)?[ _-]?card)[ _-]?(?:number|num|no)?)$/i;

/** Replaces each card number in a draft by its fingerprint. Metadata that holds one is copied, and never changed. */
export function protectCardNumbers(draft: Draft, token: Tokenizer): void {
  const own = draft.card === undefined ? undefined : wholeCardNumber(draft.card);
  if (own !== undefined) {
    draft.card = fingerprint(own, token);
    const isIssued = [OTHER_NETWORKS, AMERICAN_EXPRESS, DINERS_CLUB].some((prefix) => prefix.test(own));
    if (isIssued) draft.card_bin ??= own.slice(0, own.length === 16 ? 8 : 6);
  }
  const fields = draft as unknown as Record<string, unknown>;
  for (const name in fields) {
    const value = fields[name];
    if (typeof value !== "string" || value.length < MIN_DIGITS || !SEARCHED_FIELDS.has(name)) continue;
    // An entity must read the same in every event, whichever card comes with it.
    fields[name] = protectText(value, token, name === "reason" ? own : undefined);
  }
  if (draft.metadata !== undefined) draft.metadata = protectJson(draft.metadata, "", token, own) as JsonObject;
}

/** The same for JSON that is stored beside an event. */
export function protectObject(json: JsonObject, token: Tokenizer): JsonObject {
  return protectJson(json, "", token, undefined) as JsonObject;
}

/** A value as an event would store it in this field. */
export function protectField(name: FieldName, value: string, token: Tokenizer): string {
  if (name === "card") return protectCard(value, token);
  return SEARCHED_FIELDS.has(name) ? protectText(value, token) : value;
}

/** For a place that is meant for a card, where any number that could be one is taken for one. */
export function protectCard(value: string, token: Tokenizer): string {
  const digits = wholeCardNumber(value);
  return digits === undefined ? protectText(value, token) : fingerprint(digits, token);
}

/** The digits, if the whole text could be the number of any card. */
export function wholeCardNumber(text: string): string | undefined {
  if (text.length > MAX_SPELLED_LENGTH || !hasLongRun(text)) return undefined;
  const number = text.trim().replace(ZERO_FRACTION, "");
  const digits = WHOLE_NUMBER.test(number) ? digitsOf(number) : undefined;
  return digits !== undefined && !LONG_ID.test(digits) && passesLuhn(digits) ? digits : undefined;
}

/**
 * The numbers in a text that have a network's prefix, its usual length and a right check digit.
 * @param known digits that are a card's, whatever they look like
 */
export function findCardNumbers(text: string, known?: string): Sighting[] {
  const sightings: Sighting[] = [];
  if (NEGATIVE_OR_FRACTION.test(text)) return sightings;
  CANDIDATE.lastIndex = 0;
  for (let match = CANDIDATE.exec(text); match !== null; match = CANDIDATE.exec(text)) {
    const digits = digitsOf(match[0]);
    const isIssued = PREFIXES_BY_LENGTH[digits.length]?.some((prefix) => prefix.test(digits)) && passesLuhn(digits);
    if (isIssued || digits === known) sightings.push({ start: match.index, end: CANDIDATE.lastIndex, digits });
    // The number may start at the next group, as after a year.
    else CANDIDATE.lastIndex = match.index + 1;
  }
  return sightings;
}

/** Whether a text, a key or a number anywhere in some JSON has one. */
export function holdsCardNumber(value: unknown): boolean {
  if (typeof value === "number") return value >= 10 ** (MIN_DIGITS - 1) && holdsCardNumber(String(value));
  if (typeof value === "string") return hasLongRun(value) && findCardNumbers(value).length > 0;
  if (Array.isArray(value)) return value.some(holdsCardNumber);
  if (isObject(value)) for (const name in value) if (holdsCardNumber(name) || holdsCardNumber(value[name])) return true;
  return false;
}

function protectText(text: string, token: Tokenizer, known?: string): string {
  if (!hasLongRun(text)) return text;
  let result = "";
  let offset = 0;
  for (const { start, end, digits } of findCardNumbers(text, known)) {
    result += text.slice(offset, start) + fingerprint(digits, token);
    offset = end;
  }
  return result + text.slice(offset);
}

/** Returns the same value if it holds no card number. */
function protectJson(value: Json, key: string, token: Tokenizer, known: string | undefined): Json {
  if (typeof value === "number") {
    if (value < 10 ** (MIN_DIGITS - 1) || !Number.isInteger(value)) return value;
    const replaced = protectJson(String(value), key, token, known);
    return replaced === String(value) ? value : replaced;
  }
  if (typeof value === "string") {
    if (!hasLongRun(value)) return value;
    return CARD_KEY.test(key) ? protectCard(value, token) : protectText(value, token, known);
  }
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) {
    const items = value.map((item) => protectJson(item, key, token, known));
    return items.some((item, index) => item !== value[index]) ? items : value;
  }
  let changed: Map<string, [string, Json]> | undefined;
  for (const name in value) {
    const newName = protectText(name, token, known);
    const newItem = protectJson(value[name] as Json, name, token, known);
    if (newName === name && newItem === value[name]) continue;
    changed ??= new Map();
    changed.set(name, [newName, newItem]);
  }
  if (changed === undefined) return value;
  return Object.fromEntries(Object.entries(value).map((entry) => changed.get(entry[0]) ?? entry));
}

function hasLongRun(text: string): boolean {
  return text.length >= MIN_DIGITS && LONG_RUN.test(text);
}

function fingerprint(digits: string, token: Tokenizer): string {
  return `fp_${token(digits)}`;
}

function digitsOf(text: string): string {
  return text.replace(/\D/g, "");
}

function passesLuhn(digits: string): boolean {
  let sum = 0;
  for (let place = 0; place < digits.length; place++) {
    const digit = digits.charCodeAt(digits.length - 1 - place) - 48;
    sum += place % 2 === 0 ? digit : digit * 2 - (digit > 4 ? 9 : 0);
  }
  return sum % 10 === 0;
}

import { currencyDecimals } from "../event/currency.js";
import { fromBig, parseDecimal, round, toBig } from "../event/decimal.js";
import { formatTime } from "../event/time.js";
import type { Node } from "./node.js";
import type { EnrichedName, Reference } from "./reference.js";
import { REGISTERED_TYPES, type RegisteredName } from "./registered.js";
import type { Lookups, Scope } from "./scope.js";
import { THREATS } from "./threats.js";
import { asText, type Present, type Value } from "./values.js";

const RATE = "rate:";
const LIST = "@";

export function enriched(scope: Scope, reference: Reference, name: EnrichedName): Value {
  const { event } = scope;
  const given = name === "ip_country" || name === "card_country" ? event[name] : undefined;
  if (given !== undefined) return given;
  if ((name.startsWith("ip_") ? event.ip : event.card_bin) === undefined) return null;
  return scope.recall(name, () => reference.attribute(name, event));
}

export function registered(scope: Scope, name: RegisteredName): Value {
  const value = scope.registered?.[name];
  const type = REGISTERED_TYPES[name];
  if (value === undefined) return type === "boolean" ? false : null;
  return type === "number" && typeof value === "string" ? parseDecimal(value) : value;
}

export function hasRate(scope: Scope, reference: Reference, to: string): boolean {
  const { currency, time } = scope.event;
  if (currency === undefined || currency === to) return currency === to;
  return scope.recall(`has_${RATE}${to}`, () => reference.rate(currency, to, time) !== null) === true;
}

/** The event's amount in another currency, rounded to that currency's smallest unit. */
export function converted(scope: Scope, reference: Reference, to: string): Value {
  const { amount, currency, time } = scope.event;
  if (amount === undefined || currency === undefined) return null;
  if (currency === to) return amount;
  const rate = scope.recall(RATE + to, () => reference.rate(currency, to, time));
  if (typeof rate === "string") return round(fromBig(toBig(amount).times(rate)), currencyDecimals(to));
  scope.warn("missing_rate", `No rate from ${currency} to ${to} is loaded for ${formatTime(time).slice(0, 10)}`);
  return null;
}

/** Whether this event needed a conversion that could not be made. */
export function lacksRate({ lookups = {} }: Scope): boolean {
  return Object.entries(lookups).some(([question, answer]) => answer === null && question.startsWith(RATE));
}

/** Threat feeds count as lists. */
export function withoutLists(lookups: Lookups): Lookups {
  return Object.fromEntries(
    Object.entries(lookups).filter(([question]) => !question.startsWith(LIST) && !question.startsWith(THREATS)),
  );
}

export function listed(
  scope: Scope,
  reference: Reference,
  list: Extract<Node, { op: "listed" }>,
  value: Present,
): boolean {
  const { name, match, optional } = list;
  const text = asText(value);
  const found = scope.recall(`${LIST}${name}:${match}:${text}`, () => reference.list(name)?.has(text, match) ?? null);
  if (found === null && !optional) scope.warn("unknown_list", `The list @${name} does not exist, and counts as empty`);
  return found === true;
}

import { currencyDecimals } from "./currency.js";
import { type Decimal, formatDecimal, parseDecimal } from "./decimal.js";
import type { JsonObject } from "./json.js";
import type { Amendment, Label, Outcome } from "./status.js";
import { formatTime } from "./time.js";

export const ENTITY_KINDS = [
  "user",
  "account",
  "card",
  "agent",
  "mandate",
  "signer",
  "device",
  "session",
  "ip",
  "email",
  "phone",
  "merchant",
  "payee",
  "document",
] as const;

/** Any other type is the user's own. */
export const KNOWN_TYPES = [
  ..."payment login account_change signing mailbox_rule mailbox_change mail profile".split(" "),
  ..."outcome label dispute fraud_warning refund step_up".split(" "),
];

export const CHANGES = ["password", "mfa", "email", "phone", "sim_swap"] as const;

export type EntityKind = (typeof ENTITY_KINDS)[number];

interface CommonFields extends Partial<Record<EntityKind, string>> {
  type: string;
  currency?: string;
  category?: string;
  country?: string;
  ip_country?: string;
  card_country?: string;
  card_bin?: string;
  channel?: string;
  lat?: number;
  lon?: number;
  user_agent?: string;
  success?: boolean;
  change?: (typeof CHANGES)[number];
  reason?: string;
  /** On a report, such as an outcome or a label: the id of the event that it is about. */
  ref?: string;
  outcome?: Outcome;
  label?: Label;
  metadata?: JsonObject;
}

/** An event as a caller sends it. */
export interface EventInput extends CommonFields {
  id?: string;
  /** ISO 8601, with a zone. */
  time?: string;
  /** In major units. Text keeps every digit. */
  amount?: string | number;
}

/** An event as it is stored and returned. */
export interface EventJson extends CommonFields {
  id: string;
  time: string;
  amount?: string;
}

/** A checked event, still without the fields that have defaults. */
export interface Draft extends CommonFields {
  id?: string;
  time?: number;
  amount?: Decimal;
}

export interface Event extends Draft {
  id: string;
  time: number;
}

export type FieldName = keyof Event;

export function personOf({ user, signer }: Pick<Draft, "user" | "signer">): string | undefined {
  return user ?? signer;
}

export function isPassedStepUp(event: Pick<Draft, "type" | "success">): boolean {
  return event.type === "step_up" && event.success === true;
}

export function amendmentOf(event: Pick<Draft, "type" | "outcome" | "label" | "success">): Amendment {
  const { type, outcome, label } = event;
  return {
    outcome: type === "refund" ? "refunded" : outcome,
    label,
    disputed: type === "dispute",
    steppedUp: isPassedStepUp(event),
  };
}

export function eventToJson(event: Event): EventJson {
  const { amount, currency } = event;
  const json = { ...event, time: formatTime(event.time) } as EventJson;
  if (amount !== undefined) json.amount = formatDecimal(amount, currency ? currencyDecimals(currency) : 0);
  return json;
}

/** Trusts its input, so that a stored event still opens after the checks on new ones have tightened. */
export function eventFromJson(json: EventJson): Event {
  const event = { ...json, time: Date.parse(json.time) } as Event;
  if (json.amount !== undefined) event.amount = parseDecimal(json.amount) as Decimal;
  return event;
}

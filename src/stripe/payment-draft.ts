import { type Draft, ENTITY_KINDS, type FieldName } from "../event/event.js";
import { FIELDS } from "../event/fields.js";
import type { Json, JsonObject } from "../event/json.js";
import type { Label, Outcome } from "../event/status.js";
import type { Money, StripeObject } from "./stripe-object.js";

export type Details = Partial<Record<FieldName, string | undefined>>;
export type Attributes = Record<string, Json | undefined>;

export type IdentifiedDraft = Draft & { id: string; time: number };

/** An event, and what Stripe has learnt of it since. */
export interface Translated {
  draft: IdentifiedDraft;
  outcome?: Outcome | undefined;
  /** The outcome `refunded` is of less than the whole. */
  isPartial?: boolean | undefined;
  label?: Label | undefined;
}

interface PaymentParts {
  id: string;
  time: number;
  money: Money;
  details: Details;
  attributes: Attributes;
  /** The objects whose `metadata` the payment takes. A later one overrides an earlier one. */
  owners: readonly StripeObject[];
}

export function paymentDraft({ id, time, money, details, attributes, owners }: PaymentParts): IdentifiedDraft {
  const own = Object.fromEntries(owners.flatMap((owner) => Object.entries(owner.child("metadata").fields)));
  // Stripe's objects hold no IP address or device, and know a user only by Stripe's own id.
  const named = Object.fromEntries(ENTITY_KINDS.map((kind) => [kind, own[`assay_${kind}`]]));
  const texts = Object.entries(own).filter((entry): entry is [string, string] => typeof entry[1] === "string");
  const metadata = { ...Object.fromEntries(texts), ...present(attributes) };
  return { id, type: "payment", time, ...money, ...readable(details), ...readable(named), metadata };
}

export function present(attributes: Attributes): JsonObject {
  return Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined)) as JsonObject;
}

/** A payer types some of these, and must not be able to keep a payment out by typing nonsense. */
function readable(fields: Partial<Record<FieldName, unknown>>): Partial<Draft> {
  const read = Object.entries(fields).map(([name, value]) => [name, FIELDS[name as FieldName].read(value)]);
  return Object.fromEntries(read.filter(([, value]) => value !== null));
}

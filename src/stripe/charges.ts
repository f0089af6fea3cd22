import type { Draft } from "../event/event.js";
import type { Label, Outcome } from "../event/status.js";
import { type Attributes, type Details, paymentDraft, type Translated } from "./payment-draft.js";
import type { StripeObject } from "./stripe-object.js";

const ADDRESS_PARTS = ["line1", "line2", "city", "state", "postal_code", "country"];
const IN_PERSON = ["card_present", "interac_present"];
/** The intent then has the next attempt's payment method, and the last one's charge. */
const BETWEEN_ATTEMPTS: readonly unknown[] = ["requires_confirmation", "requires_action"];
const USER_REPORTS = new Map<string | undefined, Label>([
  ["fraudulent", "fraud"],
  ["safe", "genuine"],
]);
const INTENT_OUTCOMES = new Map<string | undefined, Outcome>([
  ["succeeded", "authorized"],
  ["requires_capture", "authorized"],
  ["requires_payment_method", "declined"],
]);

export function translateCharge(charge: StripeObject): Translated {
  const method = charge.child("payment_method_details");
  const payer = payerOf(charge, method, charge.child("billing_details"));
  const draft = paymentDraft({
    id: charge.id(),
    time: charge.createdAt(),
    money: charge.money(),
    details: payer.details,
    attributes: { ...payer.attributes, stripe_object: "charge", payment_intent: charge.link("payment_intent") },
    owners: [charge],
  });
  const label = USER_REPORTS.get(charge.child("fraud_details").text("user_report"));
  const outcome = chargeOutcome(charge);
  return { draft, outcome, isPartial: outcome === "refunded" && !charge.flag("refunded"), label };
}

/**
 * An intent is not a payment: each attempt to pay it is. An attempt takes the id of its charge, so the two count once.
 * @param reportedAt the time of the event that brought it, which is nearer to the attempt than the intent's own
 */
export function translateIntent(intent: StripeObject, reportedAt: number | undefined): Translated[] {
  const intentId = intent.id();
  const latest = intent.child("latest_charge");
  // API versions before 2022-11-15 list the charges in the intent.
  const charges = (latest.exists ? [latest] : intent.children("charges")).map(translateCharge);
  const status = intent.text("status");
  const error = intent.child("last_payment_error");
  const hasFailed = error.exists && (status === "requires_payment_method" || status === "canceled");
  const chargeId = intent.link("latest_charge") ?? charges[0]?.draft.id;
  const outcome = hasFailed ? "declined" : INTENT_OUTCOMES.get(status);
  const id = hasFailed
    ? failedAttemptId(intentId, chargeId, error)
    : (chargeId ?? (outcome === "authorized" ? intentId : undefined));
  if (id === undefined || BETWEEN_ATTEMPTS.includes(status) || charges.some(({ draft }) => draft.id === id))
    return charges;

  const method = (hasFailed ? error : intent).child("payment_method");
  const payer = payerOf(intent, method, method.child("billing_details"));
  const draft = paymentDraft({
    id,
    time: reportedAt ?? intent.createdAt(),
    money: intent.money(),
    details: payer.details,
    attributes: { ...payer.attributes, stripe_object: "payment_intent", payment_intent: intentId },
    owners: [intent],
  });
  return [...charges, { draft, outcome }];
}

/** Whether a payment was made from an intent in place of its charge, which has the same id and knows the card. */
export function standsInForCharge({ id, metadata }: Draft): boolean {
  return metadata?.stripe_object === "payment_intent" && !id?.startsWith(String(metadata.payment_intent));
}

function failedAttemptId(intentId: string, latestChargeId: string | undefined, error: StripeObject): string {
  // An attempt that fails 3D Secure never has a charge, so the latest one is an earlier attempt's.
  const ownChargeId = error.text("code") === "payment_intent_authentication_failure" ? undefined : latestChargeId;
  return error.link("charge") ?? ownChargeId ?? `${intentId}:${error.link("payment_method") ?? "failed"}`;
}

function chargeOutcome(charge: StripeObject): Outcome | undefined {
  const status = charge.text("status");
  if (status === "failed") return "declined";
  if (charge.flag("refunded") || (charge.number("amount_refunded") ?? 0) > 0) {
    // Stripe also calls the release of a hold a refund, and so the rest of a partial capture.
    if (charge.flag("captured") === false) return "reversed";
    const amount = charge.number("amount") ?? 0;
    const released = amount - (charge.number("amount_captured") ?? amount);
    if (charge.flag("refunded") || charge.number("amount_refunded") !== released) return "refunded";
  }
  return status === "succeeded" ? "authorized" : undefined;
}

/**
 * What was known when the payment was attempted. The attributes have Radar's names.
 * @param method a payment method, or a charge's details of one
 */
function payerOf(
  payment: StripeObject,
  method: StripeObject,
  billing: StripeObject,
): { details: Details; attributes: Attributes } {
  const type = method.text("type");
  const instrument = method.child(type ?? "card");
  const destination = payment.child("transfer_data").link("destination");
  const checks = instrument.child("checks");
  const threeDSecure = instrument.child("three_d_secure");
  const details: Details = {
    user: payment.link("customer"),
    card: instrument.text("fingerprint"),
    card_bin: instrument.text("iin"),
    card_country: instrument.text("country"),
    email: billing.text("email") ?? payment.text("receipt_email"),
    phone: billing.text("phone"),
    merchant: payment.link("on_behalf_of") ?? destination,
    channel: channelOf(type, instrument),
  };
  const attributes: Attributes = {
    livemode: payment.flag("livemode"),
    payment_method_type: type,
    card_brand: instrument.text("brand"),
    card_funding: instrument.text("funding"),
    cardholder_name: billing.text("name") ?? instrument.text("cardholder_name"),
    digital_wallet: instrument.child("wallet").text("type"),
    cvc_check: checks.text("cvc_check"),
    address_line1_check: checks.text("address_line1_check"),
    address_zip_check: checks.text("address_postal_code_check"),
    is_3d_secure: threeDSecure.exists || undefined,
    is_3d_secure_authenticated: threeDSecure.text("result") === "authenticated" || undefined,
    charge_description: payment.text("description"),
    statement_descriptor: payment.text("statement_descriptor"),
    destination,
    ...addressAttributes("billing_address", billing.child("address")),
    ...addressAttributes("shipping_address", payment.child("shipping").child("address")),
  };
  return { details, attributes };
}

function channelOf(methodType: string | undefined, instrument: StripeObject): string | undefined {
  if (methodType === undefined) return undefined;
  if (IN_PERSON.includes(methodType)) return "card_present";
  return instrument.flag("moto") ? "moto" : "online";
}

function addressAttributes(name: string, address: StripeObject): Attributes {
  const parts = ADDRESS_PARTS.map((part) => [`${name}_${part}`, address.text(part)] as const);
  // Counters are keyed by the whole address, and a country and postal code alone would join strangers.
  const whole = address.text("line1") && parts.flatMap(([, value]) => value ?? []).join(", ");
  return { [name]: whole, ...Object.fromEntries(parts) };
}

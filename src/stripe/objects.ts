import type { Draft } from "../event/event.js";
import { isObject } from "../event/json.js";
import type { MappedRow } from "../files/mapped-row.js";
import { translateAuthorization } from "./authorizations.js";
import { translateCharge, translateIntent } from "./charges.js";
import type { Translated } from "./payment-draft.js";
import { translateDispute, translateRefund, translateWarning } from "./reports.js";
import { StripeObject } from "./stripe-object.js";

type Translator = (object: StripeObject, reportedAt: number | undefined) => Translated[];

const TRANSLATORS = new Map<unknown, Translator>([
  ["charge", (charge) => [translateCharge(charge)]],
  ["payment_intent", translateIntent],
  ["refund", translateRefund],
  ["dispute", translateDispute],
  ["radar.early_fraud_warning", translateWarning],
  ["issuing.authorization", translateAuthorization],
]);

export function isStripeRecord(record: Record<string, unknown>): boolean {
  const { object, id, created } = record;
  if (typeof object !== "string") return false;
  // Other kinds hold no event, and would be misread as payments: their amounts are in minor units.
  const isOtherKind = typeof created === "number" && typeof id === "string" && /^[a-z]{2,10}_/.test(id);
  return TRANSLATORS.has(object) || (object === "event" && isObject(record.data)) || isOtherKind;
}

/** A bare object's row has its outcome and label beside it. An event tells when those became known, so they are rows. */
export function stripeRows(record: Record<string, unknown>): MappedRow[] {
  const object = new StripeObject(record, String(record.object));
  if (record.object === "event") {
    return eventDrafts(object).map((draft) => ({ draft, label: undefined, outcome: undefined }));
  }
  const translated = TRANSLATORS.get(record.object)?.(object, undefined) ?? [];
  return translated.map(({ draft, label, outcome }) => ({ draft, label, outcome }));
}

function eventDrafts(event: StripeObject): Draft[] {
  const data = event.child("data");
  const object = data.child("object");
  if (!object.exists) data.refuse("object", "an object");
  const translate = TRANSLATORS.get(object.fields.object);
  if (translate === undefined) return [];
  const reportedAt = event.createdAt();
  const hasExpired = event.text("type") === "charge.expired";
  // In older API versions, a charge's own list is the only news of most refunds.
  const refunds = object.flag("captured") === false ? [] : object.children("refunds").flatMap(translateRefund);
  return [...translate(object, reportedAt), ...refunds].flatMap((translated) => {
    const { draft, label } = translated;
    const outcome = hasExpired ? "reversed" : translated.outcome;
    // A platform's event names the connected account, and the charge in it does not.
    if (draft.type === "payment" && event.link("account") !== undefined) draft.merchant ??= event.id("account");
    const about = { ref: draft.id, time: Math.max(reportedAt, draft.time) };
    const drafts: Draft[] = [draft];
    // Without an amount it would give a whole budget back. Each refund's own event brings its part.
    const part = outcome === "refunded" && translated.isPartial && { amount: 0 };
    if (outcome !== undefined)
      drafts.push({ id: `${draft.id}:${outcome}`, type: "outcome", ...about, outcome, ...part });
    if (label !== undefined) drafts.push({ id: `${draft.id}:${label}`, type: "label", ...about, label });
    return drafts;
  });
}

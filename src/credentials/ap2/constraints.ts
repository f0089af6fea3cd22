import { isDeepStrictEqual } from "node:util";
import { DAY_MS, formatTime, parseTime } from "../../event/time.js";
import { flatMap } from "../../flat-map.js";
import type { Check } from "../checks.js";
import type { Bundle } from "./bundle.js";
import { check } from "./codes.js";
import { fillsExactly } from "./line-items.js";
import type { OpenLink } from "./links.js";
import { type Purchase, priced, priceOf } from "./purchase.js";
import { type Constraint, type ConstraintType, kindOf, PRESETS } from "./shapes.js";

const DATE_LENGTH = "2026-05-06".length;

interface Scene {
  bundle: Bundle;
  purchase: Purchase;
  /** The one that holds the constraint. */
  link: OpenLink;
  now: number;
}

/** Returns nothing if the constraint is met. */
type Judge<Type extends ConstraintType> = (constraint: Constraint<Type>, scene: Scene) => Check | undefined;

const JUDGES: { [Type in ConstraintType]: Judge<Type> } = {
  "checkout.allowed_merchants": judgeMerchant,
  "payment.allowed_payees": judgeMerchant,
  "checkout.line_items"({ type, items }, { purchase: { lines } }) {
    if (lines === undefined) return needs(type, "the cart's lines, or the merchant's own checkout");
    if (fillsExactly(items, lines)) return undefined;
    return check("mandate.line_items_mismatch", "The goods are not those that the open mandate asks for");
  },
  "payment.amount_range"(range, scene) {
    const { price } = scene.purchase;
    const found = judgeCurrency(range, scene);
    if (found !== undefined || price === undefined) return found;
    const { max, min = 0 } = range;
    const beyond = (side: string, amountMinor: number): string =>
      `${priced(price)} is ${side} the mandate's ${priced({ ...price, amountMinor })} a payment`;
    if (price.amountMinor > max) return check("mandate.amount_exceeded", beyond("above", max));
    return price.amountMinor < min ? violated(beyond("below", min)) : undefined;
  },
  // The rest of these two depends on earlier payments, and is judged in the commit.
  "payment.budget": judgeCurrency,
  "payment.agent_recurrence": () => undefined,
  "payment.allowed_payment_instruments"({ type, allowed }, { bundle: { payment } }) {
    if (payment === undefined) return needs(type, "the closed payment mandate");
    const used = payment.payment_instrument;
    const isListed = allowed.some((each) => each.id === used.id && each.type === used.type);
    return isListed ? undefined : violated("The open mandate does not allow this payment instrument");
  },
  "payment.allowed_pisps"({ type, allowed }, { bundle: { payment } }) {
    if (payment === undefined) return needs(type, "the closed payment mandate");
    const names = ["legal_name", "brand_name", "domain_name"] as const;
    const isListed = allowed.some((each) => names.every((name) => each[name] === payment.pisp?.[name]));
    return isListed ? undefined : violated("The payment names no PISP that the open mandate allows");
  },
  "payment.execution_date"(window, { bundle: { payment }, now }) {
    const stated = payment?.execution_date;
    // A date that has passed means now, or an agent could stay in the window by backdating.
    const time = Math.max(now, stated === undefined ? now : (parseTime(stated) as number));
    const [from, to] = [window.not_before ? (parseTime(window.not_before) as number) : 0, endOf(window)];
    const isWithin = from <= time && time <= to && (stated === undefined || from <= endOf({ not_after: stated }));
    return isWithin
      ? undefined
      : violated(`The payment at ${stated ?? formatTime(now)} is outside the mandate's dates`);
  },
  "payment.reference"(reference, { bundle, link }) {
    if (!bundle.chains.some(({ kind }) => kind === "checkout")) {
      return needs(reference.type, "the open checkout mandate that it names");
    }
    if (referencedBy(reference, link, bundle) !== undefined) return undefined;
    // An agent may keep other goods and shops to itself. Only the key's holder may tie the mandate up in a hold.
    const isHolders = bundle.closed.some(({ agent }) => agent?.thumbprint === link.delegate?.thumbprint);
    if (isHolders && bundle.referable.some(({ incomplete }) => [...incomplete].some((each) => Array.isArray(each)))) {
      return needs(reference.type, "the open checkout mandate with all of its disclosures");
    }
    return check("mandate.chains_unrelated", "The open payment mandate is for another open checkout mandate");
  },
};

/** What every open mandate's presets and constraints come to, leaving out those that are met. */
export function checkConstraints(bundle: Bundle, purchase: Purchase, now: number): Check[] {
  return flatMap(bundle.opens, (link) => {
    const scene = { bundle, purchase, link, now };
    const found = [
      ...PRESETS[kindOf(link.mandate)].map((name) => judgePreset(name, scene)),
      ...link.mandate.constraints.map((each) => (JUDGES[each.type] as Judge<ConstraintType>)(each, scene)),
    ];
    return found.filter((each) => each !== undefined);
  });
}

export function referencedBy(
  { conditional_transaction_id: digest }: Constraint<"payment.reference">,
  { hashOf }: OpenLink,
  { referable }: Bundle,
): OpenLink | undefined {
  return referable.find(({ text }) => hashOf(text) === digest);
}

/** A date without a time lasts all of its day, in UTC. */
export function endOf({ not_after: end }: { not_after?: string }): number {
  if (end === undefined) return Number.POSITIVE_INFINITY;
  return (parseTime(end) as number) + (end.length === DATE_LENGTH ? DAY_MS - 1 : 0);
}

function judgePreset(name: string, { bundle, purchase, link: { mandate } }: Scene): Check | undefined {
  const preset: unknown = Reflect.get(mandate, name);
  if (preset === undefined) return undefined;
  const unless = (isKept: boolean): Check | undefined =>
    isKept ? undefined : check("mandate.preset_changed", `The open mandate fixes another "${name}"`);
  const closed = bundle[kindOf(mandate)];
  if (closed !== undefined) return unless(isDeepStrictEqual(preset, Reflect.get(closed, name)));
  const { price, merchant } = purchase;
  if (name === "risk_data") return undefined;
  if (name === "payee" && merchant !== undefined) return unless(mandate.payee?.id === merchant);
  if (name === "payment_amount" && mandate.payment_amount && price) {
    const { amountMinor, currency } = priceOf(mandate.payment_amount);
    return unless(amountMinor === price.amountMinor && currency === price.currency);
  }
  return needs(`The preset "${name}"`, `the closed ${kindOf(mandate)} mandate`);
}

function judgeMerchant(
  { type, allowed }: Constraint<"checkout.allowed_merchants" | "payment.allowed_payees">,
  { purchase: { merchant, checkout, isVouched } }: Scene,
): Check | undefined {
  if (merchant === undefined) return needs(type, "the merchant's id");
  if (allowed.some(({ id }) => id === merchant)) return undefined;
  const byName = allowed.filter(({ id, website }) => !id && website !== undefined);
  // An agent can give any merchant any name.
  if (byName.length > 0 && !isVouched)
    return needs(type, "the merchant's own checkout, to match an entry without an id");
  const own = checkout?.merchant;
  if (byName.some(({ name, website }) => name === own?.name && website === own.website)) return undefined;
  return check("mandate.merchant_not_allowed", "The open mandate does not cover this merchant");
}

function judgeCurrency(
  { type, currency }: Constraint<"payment.amount_range" | "payment.budget">,
  { purchase: { price } }: Scene,
): Check | undefined {
  if (price === undefined) return needs(type, "the purchase's amount");
  if (currency.toUpperCase() === price.currency) return undefined;
  return check(
    "mandate.currency_mismatch",
    `The open mandate is in ${currency}, and the purchase in ${price.currency}`,
  );
}

function violated(detail: string): Check {
  return check("mandate.constraint_violated", detail);
}

function needs(term: string, what: string): Check {
  return check("mandate.constraint_unconfirmed", `${term} needs ${what}`);
}

import { drawn } from "../../agents/ledger.js";
import type { Draw } from "../../agents/warrant.js";
import { ratesOf } from "../../compat/evm/pricing.js";
import { quote } from "../../errors.js";
import { add, compare, formatDecimal, fromBig, round, toBig } from "../../event/decimal.js";
import type { Check } from "../checks.js";
import { keyOf } from "../digest.js";
import type { Cart, Inquiry } from "../verify/inquiry.js";
import { check } from "./checks.js";
import type { PurchaseDetails } from "./purchase-details.js";
import { isWithin } from "./urls.js";

const PURCHASE_ACTION = "purchase";

export interface Fit {
  details: PurchaseDetails;
  checks: Check[];
}

/** Each entry is a right of its own. Gives the first that covers the purchase, or else the one that comes nearest. */
export function bestFit(entries: readonly PurchaseDetails[], inquiry: Inquiry): Fit | undefined {
  const count = ({ checks }: Fit, result: Check["result"]): number =>
    checks.filter((each) => each.result === result).length;
  return entries
    .map((details) => ({ details, checks: checkPurchase(details, inquiry) }))
    .sort((a, b) => count(a, "fail") - count(b, "fail") || count(a, "indeterminate") - count(b, "indeterminate"))[0];
}

function checkPurchase(details: PurchaseDetails, { cart, draft, request }: Inquiry): Check[] {
  const { allowedMcc, locations, actions } = details;
  const checks = [
    checkAmount(details, cart),
    allowedMcc && checkCategory(allowedMcc, draft.category),
    locations?.every((each) => !isWithin(each, request.url)) &&
      check("token.location_not_allowed", 'The request is to none of its "locations"'),
    actions?.includes(PURCHASE_ACTION) === false &&
      check("token.action_not_allowed", `Its "actions" do not include ${PURCHASE_ACTION}`),
  ].filter((each) => typeof each === "object");
  return checks.length > 0 ? checks : [check("token.details_satisfied")];
}

function checkAmount({ maxAmount, currency }: PurchaseDetails, cart: Cart | undefined): Check | undefined {
  if (cart === undefined) return check("token.cart_missing", "There is no cart to hold to the token's cap");
  if (cart.currency !== currency) {
    return check("token.currency_mismatch", `The cap is in ${currency}, and the cart in ${cart.currency}`);
  }
  if (compare(cart.amount, maxAmount) <= 0) return undefined;
  const [amount, most] = [formatDecimal(cart.amount), formatDecimal(maxAmount)];
  return check("token.amount_exceeded", `The cart is ${amount} ${currency}, and the cap is ${most}`);
}

function checkCategory(allowed: readonly string[], category: string | undefined): Check | undefined {
  if (category === undefined) return check("token.mcc_missing", 'There is no "event.category" to compare with');
  return allowed.includes(category)
    ? undefined
    : check("token.mcc_not_allowed", `The category ${quote(category)} is not in "allowed_mcc"`);
}

/** Keyed on what the grant says and never on the token, which a refresh replaces. */
export function drawsOf(details: PurchaseDetails, issuer: string, subject: string, cart: Cart): Draw[] {
  const { singleUseReference, total, currency } = details;
  const draws: Draw[] = [];
  if (singleUseReference !== undefined) {
    draws.push({
      holder: `rar:${keyOf("single use", issuer, singleUseReference)}`,
      name: "uses",
      judge: ({ uses }) => (uses > 0 ? check("token.reference_used", 'Its "single_use_ref" has paid once') : undefined),
    });
  }
  if (total !== undefined) {
    draws.push({
      holder: `rar:${keyOf("total", issuer, subject, total.reference, currency)}`,
      name: "total",
      judge(budget) {
        const sum = add(drawn(budget), cart.amount);
        if (compare(sum, total.max) <= 0) return undefined;
        const detail = `It would make ${formatDecimal(sum)} ${currency} in all, of ${formatDecimal(total.max)}`;
        return check("token.total_exceeded", detail);
      },
    });
  }
  return draws;
}

export function metadataOf(details: PurchaseDetails, { organization, now }: Inquiry): Record<string, string> {
  const { maxAmount, currency, allowedMcc, singleUseReference } = details;
  const rate = ratesOf(organization, now)(currency);
  return {
    rar_max_amount: formatDecimal(maxAmount),
    ...(allowedMcc && { rar_allowed_mcc: allowedMcc.join(",") }),
    ...(singleUseReference && { rar_reference_id: singleUseReference }),
    ...(rate && { spending_cap_usd: formatDecimal(round(fromBig(toBig(maxAmount).times(rate)), 2)) }),
  };
}

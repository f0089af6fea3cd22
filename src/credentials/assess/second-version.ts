import type { JsonObject } from "../../event/json.js";
import { type Price, readCheckout } from "../ap2/checkout.js";
import { priceOf } from "../ap2/purchase.js";
import { type CheckoutMandate, type Mandate, shapeFaultOf } from "../ap2/shapes.js";
import { digestOf } from "../digest.js";
import { fromMinorUnits } from "../money.js";
import { contentCheck } from "./checks.js";
import { fieldAt, invalidMandate, type Terms } from "./terms.js";

/** @param isChained its chain's checks hold it to its checkout, by whichever hash the chain names */
export function readSecondVersion(content: JsonObject, isChained: boolean): Terms {
  const found = shapeFaultOf(content);
  if (found !== undefined) throw invalidMandate(found.field, found.fault);
  const mandate = content as unknown as Mandate;
  if (mandate.vct === "mandate.checkout.1") return checkoutTerms(mandate, isChained);
  const payee = mandate.payee && fieldAt(content, "payee.id", "merchant");
  if (mandate.vct !== "mandate.payment.1") return { payee };
  return { payee, reference: mandate.transaction_id, money: moneyOf(priceOf(mandate.payment_amount)) };
}

function checkoutTerms({ checkout_jwt, checkout_hash }: CheckoutMandate, isChained: boolean): Terms {
  const { price, merchant, digest } = readCheckout(checkout_jwt);
  if (price === undefined || merchant === undefined) {
    throw invalidMandate("checkout_jwt", "must be a JWT with a merchant, a currency and one total, as in UCP");
  }
  const isBound = isChained || checkout_hash === digestOf(checkout_jwt);
  return {
    money: moneyOf(price),
    reference: digest,
    payee: fieldAt({ checkout_jwt: { merchant } }, "checkout_jwt.merchant.id", "merchant"),
    checks: isBound ? [] : [contentCheck("content.checkout_hash", "The mandate's hash is not that of its checkout")],
  };
}

function moneyOf({ amountMinor, currency }: Price): NonNullable<Terms["money"]> {
  return { amount: fromMinorUnits(amountMinor, currency), currency };
}

import type { JsonObject } from "../../event/json.js";
import { MAX_TIME, SECOND_MS } from "../../event/time.js";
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
  const times = {
    notBefore: Math.max(timeIn(content, "iat") ?? 0, timeIn(content, "nbf") ?? 0),
    expiresAt: timeIn(content, "exp"),
  };
  if (mandate.vct === "mandate.checkout.1") return { ...times, ...checkoutTerms(mandate, isChained) };
  const payee = mandate.payee && fieldAt(content, "payee.id", "merchant");
  if (mandate.vct !== "mandate.payment.1") return { ...times, payee };
  return { ...times, payee, money: moneyOf(priceOf(mandate.payment_amount)) };
}

function checkoutTerms({ checkout_jwt, checkout_hash }: CheckoutMandate, isChained: boolean): Terms {
  const { price, merchant } = readCheckout(checkout_jwt);
  if (price === undefined || merchant === undefined) {
    throw invalidMandate("checkout_jwt", "must be a JWT with a merchant, a currency and one total, as in UCP");
  }
  const isBound = isChained || checkout_hash === digestOf(checkout_jwt);
  return {
    money: moneyOf(price),
    payee: fieldAt({ checkout_jwt: { merchant } }, "checkout_jwt.merchant.id", "merchant"),
    checks: isBound ? [] : [contentCheck("content.checkout_hash", "The mandate's hash is not that of its checkout")],
  };
}

function moneyOf({ amountMinor, currency }: Price): NonNullable<Terms["money"]> {
  return { amount: fromMinorUnits(amountMinor, currency), currency };
}

function timeIn(content: JsonObject, name: string): number | undefined {
  const seconds = content[name];
  if (seconds === undefined) return undefined;
  if (typeof seconds === "number" && seconds >= 0 && seconds * SECOND_MS <= MAX_TIME) return seconds * SECOND_MS;
  throw invalidMandate(name, "must be seconds since 1970");
}

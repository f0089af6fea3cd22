import { currencyDecimals } from "../../event/currency.js";
import { compare, type Decimal, parseDecimal, round, toBig } from "../../event/decimal.js";
import { isObject, type JsonObject } from "../../event/json.js";
import { parseTime } from "../../event/time.js";
import { fieldAt, invalidMandate, type Terms, valueAt } from "./terms.js";

export const WRAPPER = "ap2.mandates.";
/** Adding up a cart in doubles errs by far less than this part of the total. */
const FLOAT_ERROR = "1e-12";
const MAX_TOTAL = 1e12;

interface Shape {
  /** By which a bare one is known. */
  mark: string;
  read(content: JsonObject): Terms;
}

/** The mandates of AP2 v0.1. */
export const FIRST_VERSION: Readonly<Record<string, Shape>> = {
  IntentMandate: {
    mark: "natural_language_description",
    read: (content) => ({
      description: fieldAt(content, "natural_language_description", "reason"),
      expiresAt: timeAt(content, "intent_expiry"),
    }),
  },
  CartMandate: {
    mark: "contents",
    read: (content) => ({
      reference: fieldAt(content, "contents.id", "id"),
      money: moneyAt(content, "contents.payment_request.details.total.amount"),
      payee: fieldAt(content, "contents.merchant_name", "merchant"),
      expiresAt: timeAt(content, "contents.cart_expiry"),
    }),
  },
  PaymentMandate: {
    mark: "payment_mandate_contents",
    read(content) {
      const within = (name: string): string => `payment_mandate_contents.${name}`;
      const reference = fieldAt(content, within("payment_mandate_id"), "id");
      fieldAt(content, within("payment_details_id"), "id");
      const response = within("payment_response");
      if (!isObject(valueAt(content, response))) throw invalidMandate(response, "must be an object");
      const hasTime = valueAt(content, within("timestamp")) !== undefined;
      return {
        reference,
        money: moneyAt(content, within("payment_details_total.amount")),
        payee: fieldAt(content, within("merchant_agent"), "merchant"),
        notBefore: hasTime ? timeAt(content, within("timestamp")) : undefined,
      };
    },
  },
};

function timeAt(content: JsonObject, path: string): number {
  const text = valueAt(content, path);
  const time = typeof text === "string" ? parseTime(text) : null;
  if (time === null) throw invalidMandate(path, "must be a time such as 2026-06-14T08:20:05Z");
  return time;
}

/** The total is a float of major units, so 0.1 + 0.2 arrives as 0.30000000000000004. */
function moneyAt(content: JsonObject, path: string): { amount: Decimal; currency: string } {
  const currency = fieldAt(content, `${path}.currency`, "currency");
  const value = valueAt(content, `${path}.value`);
  const given = typeof value === "number" || typeof value === "string" ? parseDecimal(String(value)) : null;
  if (given === null || compare(given, 0) <= 0 || compare(given, MAX_TOTAL) >= 0) {
    throw invalidMandate(`${path}.value`, "must be a number above zero, and below a trillion");
  }
  const decimals = currencyDecimals(currency);
  const amount = round(given, decimals);
  if (toBig(given).minus(toBig(amount)).abs().gt(toBig(given).times(FLOAT_ERROR))) {
    throw invalidMandate(`${path}.value`, `must have at most ${decimals} decimals in ${currency}`);
  }
  return { amount, currency };
}

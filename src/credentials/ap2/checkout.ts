import { Type } from "@sinclair/typebox";
import { parseCurrency } from "../../event/currency.js";
import { isObject, type JsonObject } from "../../event/json.js";
import { fits } from "../../http/fitting.js";
import { digestOf } from "../digest.js";
import { readJwt } from "../keys/jws.js";
import { type Line, MAX_LINES } from "./line-items.js";
import { type MerchantJson, Minor, Quantity } from "./shapes.js";

const Lines = Type.Array(Type.Object({ item: Type.Object({ id: Type.String() }), quantity: Quantity }), {
  maxItems: MAX_LINES,
});

export interface Price {
  amountMinor: number;
  /** In capitals. */
  currency: string;
}

/** What a checkout's JWT says, as far as it follows UCP. Its signature is not checked. */
export interface Checkout {
  /** Of `header.payload`. */
  digest: string;
  header: JsonObject;
  claims: JsonObject;
  price: Price | undefined;
  merchant: (Partial<MerchantJson> & { id: string }) | undefined;
  lines: Line[] | undefined;
}

export function readCheckout(compact: string): Checkout {
  const { header = {}, claims = {}, signed = compact } = readJwt(compact) ?? {};
  const { line_items: lines, merchant } = claims;
  return {
    digest: digestOf(signed),
    header,
    claims,
    price: priceIn(claims),
    merchant: merchantIn(merchant),
    lines: fits(Lines, lines) ? lines.map(({ item, quantity }) => ({ id: item.id, quantity })) : undefined,
  };
}

function priceIn({ totals, currency: code }: JsonObject): Price | undefined {
  const [total, another] = Array.isArray(totals)
    ? totals.filter((each) => isObject(each) && each.type === "total")
    : [];
  const amountMinor = isObject(total) && another === undefined ? total.amount : undefined;
  const currency = typeof code === "string" ? parseCurrency(code) : null;
  return currency !== null && fits(Minor, amountMinor) ? { amountMinor, currency } : undefined;
}

function merchantIn(given: unknown): Checkout["merchant"] {
  if (!isObject(given) || typeof given.id !== "string") return undefined;
  const { id, name, website } = given;
  return { id, ...(typeof name === "string" && { name }), ...(typeof website === "string" && { website }) };
}

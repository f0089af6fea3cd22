import { quote } from "../../errors.js";
import type { Decimal } from "../../event/decimal.js";
import { FIELDS } from "../../event/fields.js";
import { isObject, type JsonObject } from "../../event/json.js";
import type { Stopped } from "../checks.js";
import { stopped } from "./checks.js";

export const PURCHASE_TYPE = "agent_purchase";

const MAX_ENTRIES = 32;
const MAX_LIST_LENGTH = 256;

/** One `agent_purchase` of a token's `authorization_details`. Amounts are in major units. */
export interface PurchaseDetails {
  given: JsonObject;
  maxAmount: Decimal;
  /** In capitals. */
  currency: string;
  total: { max: Decimal; reference: string } | undefined;
  allowedMcc: string[] | undefined;
  locations: string[] | undefined;
  actions: string[] | undefined;
  singleUseReference: string | undefined;
}

const listOf = (shape: RegExp, what: string): Member => ({
  expected: `a list of up to ${MAX_LIST_LENGTH} ${what}`,
  read: (value) =>
    Array.isArray(value) &&
    value.length <= MAX_LIST_LENGTH &&
    value.every((each) => typeof each === "string" && shape.test(each))
      ? value
      : null,
});

type Member = Pick<typeof FIELDS.amount, "expected" | "read">;

const MEMBERS = {
  type: FIELDS.id,
  max_amount: FIELDS.amount,
  currency: FIELDS.currency,
  max_total: FIELDS.amount,
  total_ref: FIELDS.id,
  single_use_ref: FIELDS.id,
  allowed_mcc: listOf(/^\d{4}$/, "codes of four digits, as text"),
  locations: listOf(/^\S{1,2048}$/, "URLs"),
  actions: listOf(/^.{1,256}$/, "names"),
} satisfies Record<string, Member>;

/** Reads the entries of our type from RFC 9396's list. Other types are for other servers. */
export function readPurchaseDetails(details: unknown): PurchaseDetails[] {
  if (details === undefined || details === null) return [];
  const isEntry = (each: unknown): boolean => isObject(each) && typeof each.type === "string";
  if (!Array.isArray(details) || details.length > MAX_ENTRIES || !details.every(isEntry)) {
    throw malformed(`"authorization_details" is not a list of up to ${MAX_ENTRIES} objects, each with a "type"`);
  }
  return details.filter(({ type }) => type === PURCHASE_TYPE).map(readEntry);
}

function readEntry(given: JsonObject): PurchaseDetails {
  // It may be a limit that the person agreed to, which nobody would enforce.
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(MEMBERS, name));
  if (unknown !== undefined) throw malformed(`${PURCHASE_TYPE} has no member ${quote(unknown)}`);
  const optional = <Value>(name: keyof typeof MEMBERS): Value | undefined =>
    given[name] === undefined ? undefined : required(name);
  const required = <Value>(name: keyof typeof MEMBERS): Value => {
    const value = MEMBERS[name].read(given[name]);
    if (value === null) throw malformed(`"${name}" must be ${MEMBERS[name].expected}`);
    return value as Value;
  };
  const hasTotal = "max_total" in given || "total_ref" in given;
  return {
    given,
    maxAmount: required("max_amount"),
    currency: required("currency"),
    total: hasTotal ? { max: required("max_total"), reference: required("total_ref") } : undefined,
    allowedMcc: optional("allowed_mcc"),
    locations: optional("locations"),
    actions: optional("actions"),
    singleUseReference: optional("single_use_ref"),
  };
}

function malformed(detail: string): Stopped {
  return stopped("token.details_malformed", detail);
}

import { type Static, type TSchema, Type } from "@sinclair/typebox";
import { Value, ValueErrorType } from "@sinclair/typebox/value";
import { CURRENCY_PATTERN } from "../../event/currency.js";
import { isObject } from "../../event/json.js";
import { parseTime } from "../../event/time.js";
import { fits } from "../../http/fitting.js";
import { choice } from "../../http/schemas.js";

export const FREQUENCIES = ["ON_DEMAND", "DAILY", "WEEKLY", "BIWEEKLY", "MONTHLY", "QUARTERLY", "ANNUALLY"] as const;
const MAX_CONSTRAINTS = 32;
const MAX_REQUIREMENTS = 100;

const { Optional } = Type;
const Text = Type.String({ description: "text" });
const Id = Type.String({ minLength: 1, maxLength: 256, description: "text of 1 to 256 characters" });
const Seconds = Type.Number({ description: "seconds since 1970" });
const Currency = Type.String({ pattern: CURRENCY_PATTERN, description: "a currency code" });
const UP_TO_SAFE = { minimum: 0, maximum: Number.MAX_SAFE_INTEGER };
export const Minor = Type.Integer({ ...UP_TO_SAFE, description: "a whole number of minor units" });
export const Quantity = Type.Integer({ minimum: 1, maximum: 1e9, description: "a whole number from 1" });
const object = <Members extends Record<string, TSchema>>(members: Members) =>
  Type.Object(members, { description: "an object" });
const list = <Item extends TSchema>(item: Item) => Type.Array(item, { description: "a list" });
const someOf = <Item extends TSchema>(item: Item, maxItems: number) =>
  Type.Array(item, { minItems: 1, maxItems, description: `a list of 1 to ${maxItems}` });

export const Merchant = object({ id: Id, name: Text, website: Optional(Text) });
/** AP2's schema wants an id, its example has none, and its SDK takes an empty one for none. */
const ListedMerchant = object({ id: Optional(Text), name: Text, website: Optional(Text) });
const Instrument = object({ id: Id, type: Text, description: Optional(Text) });
const Pisp = object({ legal_name: Text, brand_name: Text, domain_name: Text });
const Requirement = object({ id: Text, acceptable_items: list(object({ id: Id, title: Text })), quantity: Quantity });

const CONSTRAINTS = {
  "checkout.allowed_merchants": object({ allowed: list(ListedMerchant) }),
  "checkout.line_items": object({ items: someOf(Requirement, MAX_REQUIREMENTS) }),
  "payment.amount_range": object({ currency: Currency, max: Minor, min: Optional(Minor) }),
  "payment.budget": object({ currency: Currency, max: Type.Number({ ...UP_TO_SAFE, description: "a number from 0" }) }),
  "payment.agent_recurrence": object({
    frequency: choice(FREQUENCIES),
    max_occurrences: Optional(Type.Integer({ minimum: 0, description: "a whole number" })),
  }),
  "payment.allowed_payees": object({ allowed: list(ListedMerchant) }),
  "payment.allowed_payment_instruments": object({ allowed: list(Instrument) }),
  "payment.allowed_pisps": object({ allowed: list(Pisp) }),
  "payment.execution_date": object({ not_before: Optional(Text), not_after: Optional(Text) }),
  "payment.reference": object({ conditional_transaction_id: Id }),
};

const TIMES = { iat: Optional(Seconds), exp: Optional(Seconds) };
const OPEN = { constraints: someOf(object({ type: Text }), MAX_CONSTRAINTS), cnf: object({ jwk: object({}) }) };
const CheckoutTerms = object({ checkout_jwt: Text, checkout_hash: Id });
const PaymentTerms = object({
  transaction_id: Id,
  payee: Merchant,
  payment_amount: object({ amount: Minor, currency: Currency }),
  payment_instrument: Instrument,
  pisp: Optional(Pisp),
  execution_date: Optional(Text),
  risk_data: Optional(object({})),
});

const MANDATES = {
  "mandate.checkout.1": object({ ...CheckoutTerms.properties, ...TIMES }),
  "mandate.checkout.open.1": object({ ...OPEN, ...Type.Partial(CheckoutTerms).properties, ...TIMES }),
  "mandate.payment.1": object({ ...PaymentTerms.properties, ...TIMES }),
  "mandate.payment.open.1": object({ ...OPEN, ...Type.Partial(PaymentTerms).properties, ...TIMES }),
};

/** What an open mandate may fix in advance. */
export const PRESETS = {
  checkout: Object.keys(CheckoutTerms.properties),
  payment: Object.keys(PaymentTerms.properties),
};

export type Kind = keyof typeof PRESETS;
export type Vct = keyof typeof MANDATES;
export type ConstraintType = keyof typeof CONSTRAINTS;
export type Constraint<Type extends ConstraintType = ConstraintType> = {
  [Each in Type]: { type: Each } & Static<(typeof CONSTRAINTS)[Each]>;
}[Type];
export type MerchantJson = Static<typeof Merchant>;
export type CheckoutMandate = { vct: "mandate.checkout.1" } & Static<(typeof MANDATES)["mandate.checkout.1"]>;
export type PaymentMandate = { vct: "mandate.payment.1" } & Static<(typeof MANDATES)["mandate.payment.1"]>;
export interface OpenMandate extends Partial<Static<typeof PaymentTerms> & Static<typeof CheckoutTerms>> {
  vct: "mandate.checkout.open.1" | "mandate.payment.open.1";
  constraints: Constraint[];
  cnf: { jwk: object };
  iat?: number;
  exp?: number;
}
export type Mandate = CheckoutMandate | PaymentMandate | OpenMandate;

export const VCTS = Object.keys(MANDATES) as Vct[];

export interface ShapeFault {
  /** With dots, from the mandate down. */
  field: string;
  /** It follows the field's name in a sentence. */
  fault: string;
  isUnknownConstraint?: boolean;
}

export function isOpen(mandate: Mandate): mandate is OpenMandate {
  return mandate.vct.endsWith(".open.1");
}

export function kindOf({ vct }: Mandate): Kind {
  return vct.startsWith("mandate.checkout.") ? "checkout" : "payment";
}

export function constraintsOf<Type extends ConstraintType>(mandate: OpenMandate, type: Type): Constraint<Type>[] {
  return mandate.constraints.filter((each) => each.type === type) as Constraint<Type>[];
}

/** Undefined if it is a `Mandate`. As in AP2's schemas, members that we do not know are let be. */
export function shapeFaultOf(given: unknown): ShapeFault | undefined {
  const vct = VCTS.find((each) => isObject(given) && given.vct === each);
  if (vct === undefined) return { field: "vct", fault: `must be one of ${VCTS.join(", ")}` };
  const mandate = given as Mandate;
  const fault = faultIn(MANDATES[vct], given, "") ?? dateFault(given as object, "execution_date", "");
  if (fault !== undefined || !isOpen(mandate)) return fault;
  for (const [index, constraint] of mandate.constraints.entries()) {
    const found = constraintFault(constraint, `constraints.${index}.`);
    if (found !== undefined) return found;
  }
  const needed: ConstraintType[] = [kindOf(mandate) === "checkout" ? "checkout.line_items" : "payment.reference"];
  if (constraintsOf(mandate, "payment.agent_recurrence").length > 0) {
    needed.push("payment.amount_range", "payment.budget");
  }
  const lacking = needed.find((type) => constraintsOf(mandate, type).length === 0);
  return lacking && { field: "constraints", fault: `must include ${lacking}` };
}

function constraintFault(constraint: Constraint, path: string): ShapeFault | undefined {
  if (!Object.hasOwn(CONSTRAINTS, constraint.type)) {
    return { field: `${path}type`, fault: "is no constraint of AP2 v0.2", isUnknownConstraint: true };
  }
  return (
    faultIn(CONSTRAINTS[constraint.type], constraint, path) ??
    dateFault(constraint, "not_before", path) ??
    dateFault(constraint, "not_after", path)
  );
}

function faultIn(schema: TSchema, value: unknown, path: string): ShapeFault | undefined {
  const error = fits(schema, value) ? undefined : Value.Errors(schema, value).First();
  if (error === undefined) return undefined;
  const isAbsent = error.type === ValueErrorType.ObjectRequiredProperty;
  return {
    field: path + error.path.slice(1).replaceAll("/", "."),
    fault: isAbsent ? "is required" : `must be ${error.schema.description ?? "one of AP2's values"}`,
  };
}

function dateFault(holder: object, name: string, path: string): ShapeFault | undefined {
  const date: unknown = Reflect.get(holder, name);
  if (date === undefined || (typeof date === "string" && parseTime(date) !== null)) return undefined;
  return { field: path + name, fault: "must be an ISO 8601 date or time" };
}

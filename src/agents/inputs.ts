import { type Static, type TArray, type TOptional, type TSchema, type TString, Type } from "@sinclair/typebox";
import { AssayError } from "../errors.js";
import { findCardNumbers } from "../event/card-number.js";
import { CURRENCY_PATTERN } from "../event/currency.js";
import { compare, type Decimal, formatDecimal } from "../event/decimal.js";
import { FIELDS } from "../event/fields.js";
import { DAY_MS, parseTime } from "../event/time.js";
import { isZone } from "../event/zones.js";
import { choice, closed, Duration, Name, nullable, readDurationMs } from "../http/schemas.js";
import { MAIL_ADDRESS } from "../notifications/schemas.js";
import type { AgentPolicy, AgentProfile, MandateTerms } from "./model.js";
import { WEEKDAYS } from "./terms.js";

const MAX_LIST_ITEMS = 1000;
const MAX_RATE_USES = 1000;
const MAX_PERIOD_MS = 366 * DAY_MS;

function unset<Schema extends TSchema>(schema: Schema) {
  return Type.Optional(nullable(schema));
}

function texts(what: string, pattern = "^[^\\u0000-\\u001f]{1,256}$"): TArray<TString> {
  const item = Type.String({ pattern, description: what });
  return Type.Array(item, { maxItems: MAX_LIST_ITEMS, description: `a list of up to ${MAX_LIST_ITEMS}, each ${what}` });
}

const OwnId: TOptional<TString> = Type.Optional(
  Type.String({ pattern: "^[A-Za-z0-9][\\w.:@-]{0,127}$", description: "1 to 128 letters, digits and _ . : @ -" }),
);
export const Amount = Type.Union([Type.String(), Type.Number()], { description: 'an amount such as "49.50"' });
export const Whole = Type.Union(
  [Type.String({ pattern: "^\\d{1,78}$" }), Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER })],
  {
    description: "a whole number, as text if it is large",
  },
);
const Moment = Type.String({ description: "a date and time with its zone, such as 2026-05-06T10:00:00Z" });
export const Score = Type.Integer({ minimum: 0, maximum: 100, description: "a whole number from 0 to 100" });
const Threshold = Type.Number({ exclusiveMinimum: 0, maximum: 100, description: "a score above 0, up to 100" });
export const EvmAddress = Type.String({ pattern: "^0x[0-9a-fA-F]{40}$", description: "0x and 40 hexadecimal digits" });
const Actions = texts("an action such as swap");

export const NewPrincipal = closed({
  name: Name,
  user: unset(Type.String({ description: "the same person's key in events" })),
  email: unset(Type.String({ pattern: `^${MAIL_ADDRESS}$`, description: "an address such as buyer@example.com" })),
});

export const PolicyInput = closed({
  spend_limit_per_tx_usd: unset(Amount),
  spend_limit_per_day_usd: unset(Amount),
  spend_limit_per_month_usd: unset(Amount),
  schedule: unset(
    Type.Object(
      {
        days: Type.Optional(Type.Array(choice(WEEKDAYS), { minItems: 1, uniqueItems: true })),
        hours: Type.Optional(Type.Array(Type.Integer({ minimum: 0, maximum: 23 }), { minItems: 1, uniqueItems: true })),
        time_zone: Type.Optional(Type.String()),
      },
      {
        additionalProperties: false,
        description: 'such as {"days": ["mon", "tue"], "hours": [9, 10], "time_zone": "UTC"}',
      },
    ),
  ),
  allowed_addresses: unset(texts("an address or a merchant")),
  allowed_contracts: unset(texts("an address")),
  blocked_actions: Type.Optional(Actions),
  blocked_selectors: Type.Optional(texts("a selector such as 0x095ea7b3", "^0x[0-9a-fA-F]{8}$")),
  max_gas_limit: unset(Whole),
  max_value_wei: unset(Whole),
  min_trust_score: unset(Score),
  require_approval_above_usd: unset(Amount),
  require_approval_actions: Type.Optional(Actions),
});

export const ProfileInput = closed({
  platform: unset(Name),
  type: unset(Name),
  capabilities: Type.Optional(texts("a text such as data-fetch")),
  review_score: unset(Threshold),
  block_score: unset(Threshold),
  wallet_address: unset(EvmAddress),
});

export const NewAgent = closed({
  id: OwnId,
  name: Name,
  principal_id: unset(Type.String()),
  ...ProfileInput.properties,
  policy: Type.Optional(PolicyInput),
});

export const NewMandate = closed({
  id: OwnId,
  agent_id: Type.String({ description: "an agent's id" }),
  purpose: unset(Type.String({ pattern: "^[^\\u0000]{0,500}$", description: "text of up to 500 characters" })),
  currency: Type.Optional(Type.String({ pattern: CURRENCY_PATTERN, description: "a currency code, such as USD" })),
  max_spend_per_transaction: unset(Amount),
  max_spend_total: unset(Amount),
  allowed_sellers: Type.Optional(texts("a merchant, *.domain or *")),
  allowed_categories: Type.Optional(texts("a category or *")),
  valid_from: unset(Moment),
  expires_at: unset(Moment),
  max_uses: unset(Type.Integer({ minimum: 1, maximum: 1e9, description: "a whole number from 1" })),
  rate_limit: unset(
    Type.Object(
      { uses: Type.Integer({ minimum: 1, maximum: MAX_RATE_USES }), per: Duration },
      {
        additionalProperties: false,
        description: `such as {"uses": 3, "per": "5m"}, with up to ${MAX_RATE_USES} uses`,
      },
    ),
  ),
  settle_within: unset(Duration),
});

export type AgentPolicyInput = Static<typeof PolicyInput>;
export type MandateInput = Static<typeof NewMandate>;

export const DEFAULT_POLICY: AgentPolicy = {
  spend_limit_per_tx_usd: "100.00",
  spend_limit_per_day_usd: "1000.00",
  spend_limit_per_month_usd: null,
  schedule: null,
  allowed_addresses: null,
  allowed_contracts: null,
  blocked_actions: [],
  blocked_selectors: [],
  max_gas_limit: null,
  max_value_wei: null,
  min_trust_score: null,
  require_approval_above_usd: null,
  require_approval_actions: [],
};

const NO_PROFILE: AgentProfile = {
  platform: null,
  type: null,
  capabilities: [],
  review_score: null,
  block_score: null,
  wallet_address: null,
};

export function invalid(field: string, expected: string): AssayError {
  return new AssayError("invalid_request", `"${field}" must be ${expected}.`, { field });
}

/** In an event, such an id could be replaced by a fingerprint, and would then name nobody. */
export function refuseCardLikeId(id: string | undefined): void {
  if (id !== undefined && findCardNumbers(id).length > 0) {
    throw invalid("id", "something that cannot be taken for a card number");
  }
}

/** What `input` leaves out stays as it is in `base`. */
export function readPolicy(input: AgentPolicyInput, base = DEFAULT_POLICY): AgentPolicy {
  const policy = { ...base, ...given(input) };
  const amount = (field: keyof AgentPolicy & `${string}_usd`): string | null => readAmount(field, policy[field], 2);
  const whole = (value: string | number | null): string | null => (value === null ? null : BigInt(value).toString());
  const { days = WEEKDAYS, hours = [...Array(24).keys()], time_zone = "UTC" } = policy.schedule ?? {};
  if (!isZone(time_zone)) throw invalid("schedule.time_zone", "an IANA zone, such as Europe/Paris");
  return {
    ...policy,
    spend_limit_per_tx_usd: amount("spend_limit_per_tx_usd"),
    spend_limit_per_day_usd: amount("spend_limit_per_day_usd"),
    spend_limit_per_month_usd: amount("spend_limit_per_month_usd"),
    require_approval_above_usd: amount("require_approval_above_usd"),
    schedule: policy.schedule && { days: [...days], hours: [...hours], time_zone },
    blocked_selectors: policy.blocked_selectors.map((selector) => selector.toLowerCase()),
    max_gas_limit: whole(policy.max_gas_limit),
    max_value_wei: whole(policy.max_value_wei),
  };
}

export function readProfile(input: Static<typeof ProfileInput>, base = NO_PROFILE): AgentProfile {
  const { platform, type, capabilities, review_score, block_score, wallet_address } = { ...base, ...given(input) };
  if (review_score !== null && block_score !== null && review_score > block_score) {
    throw invalid("review_score", 'no higher than "block_score"');
  }
  return {
    platform,
    type,
    capabilities,
    review_score,
    block_score,
    wallet_address: wallet_address?.toLowerCase() ?? null,
  };
}

export function readTerms(input: MandateInput, defaultCurrency: string): MandateTerms {
  const { rate_limit: rate, settle_within: settleWithin } = input;
  const cap = (field: "max_spend_per_transaction" | "max_spend_total"): string | null =>
    readAmount(field, input[field] ?? null, 0, "positive");
  const terms: MandateTerms = {
    currency: input.currency?.toUpperCase() ?? defaultCurrency,
    maxPerPayment: cap("max_spend_per_transaction"),
    maxTotal: cap("max_spend_total"),
    sellers: (input.allowed_sellers ?? ["*"]).map((seller) => seller.normalize().trim()),
    categories: (input.allowed_categories ?? []).map((category) => category.normalize().trim()),
    validFrom: readMoment("valid_from", input.valid_from ?? null),
    expiresAt: readMoment("expires_at", input.expires_at ?? null),
    maxUses: input.max_uses ?? null,
    rate: rate ? { uses: rate.uses, perMs: readDurationMs("rate_limit.per", rate.per, MAX_PERIOD_MS) } : null,
    settleWithinMs:
      typeof settleWithin === "string" ? readDurationMs("settle_within", settleWithin, MAX_PERIOD_MS) : null,
  };
  if (terms.maxPerPayment === null && terms.maxTotal === null) {
    throw invalid("max_spend_total", 'given, unless "max_spend_per_transaction" is');
  }
  if ((terms.validFrom ?? 0) >= (terms.expiresAt ?? Infinity)) throw invalid("expires_at", 'later than "valid_from"');
  return terms;
}

export function readAmount(
  field: string,
  value: string | number | null,
  decimals: number,
  sign?: "positive",
): string | null {
  if (value === null) return null;
  const amount = FIELDS.amount.read(value) as Decimal | null;
  if (amount === null) throw invalid(field, FIELDS.amount.expected);
  if (sign !== undefined && compare(amount, 0) === 0) throw invalid(field, "above zero");
  return formatDecimal(amount, decimals);
}

function readMoment(field: string, text: string | null): number | null {
  const time = text === null ? null : parseTime(text, "refuse");
  if (text !== null && time === null) throw invalid(field, Moment.description as string);
  return time;
}

/** A caller of the library may pass a field as undefined, which must not lift a limit. */
function given<Input extends object>(input: Input): { [Name in keyof Input]?: Exclude<Input[Name], undefined> } {
  return Object.fromEntries(Object.entries(input).filter(([, value]) => value !== undefined)) as never;
}

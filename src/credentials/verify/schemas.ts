import { type Static, type TSchema, Type } from "@sinclair/typebox";
import { optional, textUpTo } from "../../compat/translating.js";
import { CURRENCY_PATTERN } from "../../event/currency.js";
import { choice, closed, MerchantId, nullable, Time } from "../../http/schemas.js";
import { HOLD_STATUSES } from "../../review/terms.js";
import { RESULTS } from "../checks.js";
import { PROOFS } from "../findings.js";
import { MODES } from "../presentations.js";

export const LAYERS = ["transport", "mandate", "allowance", "token"] as const;
export const VERDICTS = ["allow", "deny", "review"] as const;
export const MAX_CLOCK_SKEW_SECONDS = 3600;
const MAX_TOKEN_LENGTH = 65_536;

const Text = Type.String();
const Token = textUpTo(MAX_TOKEN_LENGTH);
const Minor = Type.Integer({
  minimum: 0,
  maximum: Number.MAX_SAFE_INTEGER,
  description: "a whole number of minor units",
});
const Currency = Type.String({ pattern: CURRENCY_PATTERN, description: "a currency code, such as USD" });
const mapOf = <Value extends TSchema>(value: Value, description: string) =>
  Type.Record(Type.String(), value, { description });

const RequestContext = closed({
  method: Type.String({ pattern: "^[A-Za-z-]{1,20}$", description: "an HTTP method" }),
  target_uri: textUpTo(8192),
  headers: mapOf(
    Type.Union([Text, Type.Array(Text)], { description: "text, or a list of texts" }),
    "an object of the request's headers",
  ),
  received_at: optional(textUpTo(64)),
  body: optional(Type.String({ description: "the body as text" })),
  body_digest: optional(Type.String({ maxLength: 512, description: "a Content-Digest that you made of the body" })),
});

/** A shop's line has more than we read. */
const LineItem = Type.Object({
  id: optional(textUpTo(256)),
  sku: optional(textUpTo(256)),
  item: optional(Type.Object({ id: textUpTo(256) })),
  title: optional(Text),
  quantity: optional(Type.Integer({ minimum: 1, maximum: 1e9, description: "a whole number from 1" })),
});

const Cart = closed({
  amount: Minor,
  currency: Currency,
  line_items: optional(Type.Array(LineItem, { maxItems: 500, description: "a list of up to 500 lines" })),
});

const Allowance = Type.Object({
  max_amount: Minor,
  currency: Currency,
  expires_at: textUpTo(64),
  reason: optional(textUpTo(64)),
  checkout_session_id: optional(textUpTo(256)),
  merchant_id: optional(textUpTo(256)),
});

export const VerifyRequest = closed({
  merchant_id: MerchantId,
  request_context: RequestContext,
  checkout: optional(closed({ cart: optional(Cart), checkout_jwt: optional(Token) })),
  mandates: optional(
    closed({
      checkout_mandate: optional(Token),
      open_checkout_mandate: optional(Token),
      payment_mandate: optional(Token),
      open_payment_mandate: optional(Token),
      audience: optional(textUpTo(2048)),
      nonce: optional(textUpTo(512)),
    }),
  ),
  acp: optional(
    closed({
      session_status: optional(textUpTo(64)),
      checkout_session_id: optional(textUpTo(256)),
      allowance: optional(Allowance),
      shared_payment_token: optional(textUpTo(4096)),
      risk_signals: optional(Type.Union([Type.Array(Type.Object({}), { maxItems: 100 }), Type.Object({})])),
    }),
  ),
  oauth: optional(closed({ issuer: optional(textUpTo(2048)) })),
  policy: optional(
    closed({
      mode: optional(choice(MODES)),
      required_layers: optional(Type.Array(choice(LAYERS), { description: `a list of ${LAYERS.join(", ")}` })),
      trusted_agents: optional(
        Type.Array(textUpTo(2048), { maxItems: 1000, description: "a list of directories' URLs or keys' ids" }),
      ),
      max_clock_skew_seconds: optional(
        Type.Integer({
          minimum: 0,
          maximum: MAX_CLOCK_SKEW_SECONDS,
          description: `a whole number from 0 to ${MAX_CLOCK_SKEW_SECONDS}`,
        }),
      ),
    }),
  ),
  event: optional(mapOf(Type.Unknown(), "an object of an event's fields, such as user, card and ip")),
});

const LayerSchema = closed({
  evaluated: Type.Boolean(),
  result: choice(RESULTS),
  checks: Type.Array(closed({ code: Text, result: choice(RESULTS), detail: Type.Optional(Text) })),
});

export const VerificationSchema = closed({
  decision: choice(VERDICTS),
  verification_id: Type.String({ description: "Also the id of its decision, hold and reservation" }),
  reason_codes: Type.Array(Text, { description: "What decided comes first" }),
  layers: closed({
    transport: LayerSchema,
    mandate: LayerSchema,
    allowance: LayerSchema,
    token: Type.Optional(LayerSchema),
  }),
  audit: closed({ receipt_hash: Text, prev_hash: Text, logged_at: Time }),
  merchant_id: Text,
  mode: choice(MODES),
  would_have: Type.Optional(choice(VERDICTS, "In monitor mode, what standard mode would decide")),
  hold_status: Type.Optional(choice(HOLD_STATUSES, "Of a review that is read by its id. Go ahead only on approved")),
  score: Type.Number(),
  agent: nullable(closed({ id: Text, proof: choice(PROOFS), thumbprint: nullable(Text) })),
  cart: nullable(closed({ amount: Minor, currency: Text })),
  stripe_metadata: Type.Optional(mapOf(Text, "To attach to the charge")),
  response_headers: Type.Optional(mapOf(Text, "To send to the agent")),
});

export type LayerName = (typeof LAYERS)[number];
export type VerifyRequestJson = Static<typeof VerifyRequest>;
export type VerificationJson = Static<typeof VerificationSchema>;

import { refusal } from "../../errors.js";
import type { Decimal } from "../../event/decimal.js";
import type { Draft, FieldName } from "../../event/event.js";
import { MINUTE_MS, parseTime, SECOND_MS } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import type { Trusted } from "../anchors/anchors.js";
import { readCallersEvent } from "../callers-event.js";
import type { Credentials } from "../credentials.js";
import type { Finding } from "../findings.js";
import { fromMinorUnits } from "../money.js";
import type { Mode } from "../presentations.js";
import type { LayerName, VerifyRequestJson } from "./schemas.js";

const DEFAULT_LAYERS: readonly LayerName[] = ["transport", "mandate"];
const DEFAULT_SKEW_SECONDS = 60;
/** However wide the allowed skew, `received_at` cannot move the clock further than this. */
export const MAX_BACKDATING_MS = 5 * MINUTE_MS;
/** The request itself, or its credentials, say these. */
const NOT_FOR_CALLERS: readonly FieldName[] = ["id", "type", "time", "agent", "merchant", "amount", "currency", "ref"];

/** The agent's request, as the merchant got it. */
export interface AgentRequest {
  /** In capitals. */
  method: string;
  targetUri: string;
  url: URL;
  /** By their names in lower case, with each line of a repeated one. */
  headers: ReadonlyMap<string, readonly string[]>;
  body: string | undefined;
  bodyDigest: string | undefined;
  /** The merchant's word where that is near enough to our clock, and otherwise our clock. */
  receivedAt: number;
}

export interface CartLine {
  id: string;
  quantity: number;
  title: string | undefined;
}

export interface Cart {
  amountMinor: number;
  amount: Decimal;
  /** In capitals. */
  currency: string;
  lines: CartLine[] | undefined;
}

export interface VerifyPolicy {
  mode: Mode;
  requiredLayers: readonly LayerName[];
  trustedAgents: readonly string[];
  maxSkewMs: number;
}

/** One call of /v1/verify, read. */
export interface Question {
  body: VerifyRequestJson;
  merchant: string;
  request: AgentRequest;
  cart: Cart | undefined;
  policy: VerifyPolicy;
  /** With what the merchant says of the purchase. */
  draft: Draft;
  /** By the server's clock. */
  now: number;
}

export interface Inquiry extends Question {
  organization: Organization;
  trusted: Trusted;
  credentials: Credentials;
}

/** Resolves to undefined if its kind of credential was not presented. It may throw `Stopped`. */
export type Layer = (inquiry: Inquiry) => Promise<Finding | undefined>;

export function readQuestion(body: VerifyRequestJson, now: number): Question {
  const { mode, required_layers, trusted_agents, max_clock_skew_seconds } = body.policy ?? {};
  const policy = {
    mode: mode ?? "standard",
    requiredLayers: required_layers ?? DEFAULT_LAYERS,
    trustedAgents: trusted_agents ?? [],
    maxSkewMs: (max_clock_skew_seconds ?? DEFAULT_SKEW_SECONDS) * SECOND_MS,
  };
  const cart = readCart(body);
  const request = readRequest(body, policy, now);
  return { body, merchant: body.merchant_id, request, cart, policy, draft: readDraft(body, cart), now };
}

function readRequest(
  { request_context: given }: VerifyRequestJson,
  { maxSkewMs }: VerifyPolicy,
  now: number,
): AgentRequest {
  const targetUri = given.target_uri;
  const url = /^https?:\/\/[^\0- ]+$/i.test(targetUri) ? URL.parse(targetUri) : null;
  if (url === null) throw refusal("request_context.target_uri", "must be the whole URL that the agent called");
  const stated = given.received_at ? parseTime(given.received_at, "refuse") : now;
  if (stated === null) throw refusal("request_context.received_at", "must be a time such as 2026-06-14T08:20:05Z");
  const headers = new Map<string, string[]>();
  for (const [name, value] of Object.entries(given.headers)) {
    headers.set(name.toLowerCase(), (headers.get(name.toLowerCase()) ?? []).concat(value));
  }
  return {
    method: given.method.toUpperCase(),
    targetUri,
    url,
    headers,
    body: given.body ?? undefined,
    bodyDigest: given.body_digest ?? undefined,
    receivedAt: Math.abs(stated - now) <= Math.min(maxSkewMs, MAX_BACKDATING_MS) ? stated : now,
  };
}

function readCart({ checkout }: VerifyRequestJson): Cart | undefined {
  if (!checkout?.cart) return undefined;
  const { amount: amountMinor, line_items } = checkout.cart;
  const currency = checkout.cart.currency.toUpperCase();
  const lines = line_items?.map((line, index) => {
    // Where a line has an id of its own, the product's is beside it.
    const id = line.item?.id ?? line.sku ?? line.id;
    if (!id) throw refusal(`checkout.cart.line_items.${index}.id`, "is required");
    return { id, quantity: line.quantity ?? 1, title: line.title ?? undefined };
  });
  return { amountMinor, amount: fromMinorUnits(amountMinor, currency), currency, lines };
}

function readDraft({ event, merchant_id: merchant }: VerifyRequestJson, cart: Cart | undefined): Draft {
  const draft = readCallersEvent(event ?? {}, NOT_FOR_CALLERS, { type: "payment", merchant });
  return Object.assign(draft, cart && { amount: cart.amount, currency: cart.currency });
}

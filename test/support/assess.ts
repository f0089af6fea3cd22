import { randomUUID } from "node:crypto";
import canonicalize from "canonicalize";
import { createLocalJWKSet, jwtVerify } from "jose";
import { expect } from "vitest";
import { CARD, hashOf, SHOP, signJwt } from "./ap2.js";
import { openVerifier } from "./credentials.js";

export const OWN_URL = "https://assay.example";
const LATER = "2099-01-01T00:00:00Z";

/** A closed AP2 v0.2 payment mandate as plain JSON, by default for 49.99 USD. No two are equal. */
export const paymentMandate = (fields = {}, amount = 4999) => ({
  vct: "mandate.payment.1",
  transaction_id: randomUUID(),
  payee: SHOP,
  payment_amount: { amount, currency: "USD" },
  payment_instrument: CARD,
  ...fields,
});

export const intentMandate = (fields = {}) => ({
  natural_language_description: `Red shoes, order ${randomUUID().slice(0, 6)}`,
  intent_expiry: LATER,
  user_cart_confirmation_required: true,
  ...fields,
});

export const cartContents = (value = 49.99, fields = {}, currency = "USD") => ({
  id: randomUUID(),
  user_cart_confirmation_required: true,
  payment_request: { details: { total: { label: "Total", amount: { currency, value } } } },
  cart_expiry: LATER,
  merchant_name: "Shop",
  ...fields,
});

export const paymentContents = (value = 49.99, details = { token: "tok_secret" }) => ({
  payment_mandate_id: randomUUID(),
  payment_details_id: "order_1",
  payment_details_total: { label: "Total", amount: { currency: "USD", value } },
  payment_response: { request_id: "order_1", method_name: "CARD", details },
  merchant_agent: "Shop",
  timestamp: "2020-01-01T00:00:00.123456+00:00",
});

export const contentHash = (mandate) => hashOf(canonicalize(mandate));

/** An answer in short: its decision, and unless that is approve, its reason. */
export const shortOf = ({ decision, outcome }) =>
  decision === "approve" ? "approve" : `${decision} ${outcome.outcome.reason}`;

export async function assessAt(client, body, headers = undefined) {
  const answer = await client.post("/v1/assess", body, headers);
  expect(answer.status, answer.body.detail).toBe(200);
  return answer.body;
}

/** Has `AGENT_POLICY` hold the payment. */
export const TO_HOLD = { event: { metadata: { do: "hold" } } };

/** A server that knows its URL. `prove` signs a proof, and `claimsOf` verifies a verdict as a receiver would. */
export async function openAssessor(settings = {}, time = undefined) {
  const api = await openVerifier({ publicUrl: OWN_URL, ...settings }, time);
  return {
    ...api,
    assess: (body, client = api) => assessAt(client, body),
    assessment: async (id) => (await api.get(`/v1/assessments/${id}`)).body,
    prove: (key, mandate, header = { jwk: key.jwk }, claims = {}) =>
      signJwt(
        key,
        { typ: "assay-proof+jwt", ...header },
        { aud: OWN_URL, iat: api.seconds(), mandate_hash: contentHash(mandate), ...claims },
      ),
    async claimsOf(jws) {
      const keys = createLocalJWKSet((await api.as(null).get("/.well-known/jwks.json")).body);
      const expected = { algorithms: ["EdDSA"], typ: "assay-verdict+jwt", issuer: OWN_URL };
      return (await jwtVerify(jws, keys, { ...expected, currentDate: new Date(api.time.now) })).payload;
    },
  };
}

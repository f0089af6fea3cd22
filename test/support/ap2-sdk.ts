import { createHash, randomBytes, randomUUID, sign } from "node:crypto";
import { newKeyPair } from "./key-pairs.js";

// Mandates laid out as AP2's Python SDK and samples lay them out. It shares no code with ap2.ts.

export const DEMO = { id: "merchant_1", name: "Demo Merchant", website: "https://demo-merchant.example" };
export const sha256 = (text) => createHash("sha256").update(text).digest("base64url");
const salt = () => randomBytes(16).toString("base64url");
const spaced = (value) => JSON.stringify(value, null, 1).replace(/,\n */g, ", ").replace(/\n */g, "");
const part = (value) => Buffer.from(spaced(value)).toString("base64url");

export function keyPair(kid = undefined) {
  const { publicKey, privateKey } = newKeyPair("ec", { namedCurve: "P-256" });
  return { kid, privateKey, jwk: { ...publicKey.export({ format: "jwk" }), kid } };
}

export function jws({ kid, privateKey: key }, typ, claims) {
  const signed = `${part({ alg: "ES256", typ, kid })}.${part(claims)}`;
  return `${signed}.${sign("sha256", Buffer.from(signed), { key, dsaEncoding: "ieee-p1363" }).toString("base64url")}`;
}

/** Makes disclosable what AP2's schemas mark. `decoys` go in every object, and `bare` leaves out the slot's "...". */
export function sdJwt(key, typ, mandate, claims = {}, { decoys = false, bare = false } = {}) {
  const disclosures = [];
  const disclose = (...parts) => sha256(disclosures[disclosures.push(part([salt(), ...parts])) - 1]);
  function hide(value, name = "") {
    if (typeof value !== "object") return value;
    const areAlternatives = name === "allowed" || name === "acceptable_items";
    if (Array.isArray(value))
      return value.map((each) => (areAlternatives ? { "...": disclose(hide(each)) } : hide(each)));
    const { checkout_jwt, ...rest } = value;
    const _sd = [checkout_jwt && disclose("checkout_jwt", checkout_jwt), decoys && sha256(salt())].filter(Boolean);
    const members = Object.entries(rest).map(([inner, each]) => [inner, hide(each, inner)]);
    return { ...(_sd.length > 0 && { _sd }), ...Object.fromEntries(members) };
  }
  const digest = disclose(hide(mandate));
  const payload = { delegate_payload: [bare ? digest : { "...": digest }], ...claims, _sd_alg: "sha-256" };
  return `${[jws(key, typ, payload), ...disclosures].join("~")}~`;
}

/** Adds a hop to a chain. */
export function present(key, chain, mandate, { aud, nonce = salt(), iat, ...layout }) {
  const claims = { iat, aud, nonce, sd_hash: sha256(chain.split("~~").at(-1)) };
  return `${chain}~${sdJwt(key, mandate.cnf ? "kb+sd-jwt+kb" : "kb+sd-jwt", mandate, claims, layout)}`;
}

export function openMandates(provider, agent, iat, { limits = [], merchants = [DEMO], ...layout } = {}) {
  const common = { cnf: { jwk: agent.jwk }, iat, exp: iat + 400 * 86_400 };
  const acceptable_items = ["beans", "ground"].map((id) => ({ id, title: "Coffee" }));
  const issue = (vct, constraints) => sdJwt(provider, "example+sd-jwt", { vct, constraints, ...common }, {}, layout);
  const checkout = issue("mandate.checkout.open.1", [
    { type: "checkout.line_items", items: [{ id: "line_1", acceptable_items, quantity: 1 }] },
    { type: "checkout.allowed_merchants", allowed: merchants },
  ]);
  const payment = issue("mandate.payment.open.1", [
    { type: "payment.amount_range", currency: "USD", max: 25_000, min: 0 },
    { type: "payment.allowed_payees", allowed: merchants },
    { type: "payment.reference", conditional_transaction_id: sha256(checkout) },
    ...limits,
  ]);
  return { checkout, payment };
}

/** A checkout with shipping, tax and a discount, the closed mandates for it, and the shop's call. */
export function orderOf(shop, amount = 19_900) {
  const costs = { subtotal: amount - 900, discount: -100, fulfillment: 600, tax: 400, total: amount };
  const totals = Object.entries(costs).map(([type, each]) => ({ type, amount: each, display_text: null }));
  const line_items = [{ id: "li_0", item: { id: "beans", title: "Coffee", price: costs.subtotal }, quantity: 1 }];
  const checkout_jwt = jws(shop, "JWT", { id: randomUUID(), merchant: DEMO, line_items, currency: "USD", totals });
  return {
    checkout: { vct: "mandate.checkout.1", checkout_jwt, checkout_hash: sha256(checkout_jwt) },
    payment: {
      vct: "mandate.payment.1",
      transaction_id: sha256(checkout_jwt),
      payee: DEMO,
      payment_amount: { amount, currency: "USD" },
      payment_instrument: { id: "stub", type: "card", description: "Card •••4242" },
    },
    call: (mandates) => ({
      merchant_id: DEMO.id,
      request_context: { method: "POST", target_uri: `${DEMO.website}/checkout`, headers: {} },
      checkout: { checkout_jwt, cart: { amount, currency: "USD" } },
      mandates,
      policy: { required_layers: ["mandate"] },
    }),
  };
}

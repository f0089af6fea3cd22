import { createHash, randomBytes } from "node:crypto";
import { CompactSign } from "jose";
import { made } from "./agents.js";
import { MERCHANT, newKey } from "./credentials.js";

export const SHOP = { id: MERCHANT, name: "Shop", website: "https://shop.example" };
export const CARD = { id: "card_1", type: "card" };
export const SHOES = [{ id: "shoe", quantity: 1 }];

export const hashOf = (text, alg = "sha-256") => createHash(alg.replace("-", "")).update(text).digest("base64url");
export const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const random = () => randomBytes(16).toString("base64url");

class Concealed {
  constructor(
    readonly value,
    readonly isShown,
  ) {}
}

/** Marks a member or an element as selectively disclosable, and presents its disclosure. */
export const disclosed = (value) => new Concealed(value, true);
/** The same, but its disclosure is left out. */
export const withheld = (value) => new Concealed(value, false);

function conceal(value, disclosures, alg) {
  const digestOf = ({ value: inner, isShown }, ...name) => {
    const into = isShown ? disclosures : [];
    const disclosure = encode([random(), ...name, conceal(inner, into, alg)]);
    into.push(disclosure);
    return hashOf(disclosure, alg);
  };
  if (Array.isArray(value)) {
    return value.map((each) =>
      each instanceof Concealed ? { "...": digestOf(each) } : conceal(each, disclosures, alg),
    );
  }
  if (typeof value !== "object" || value === null) return value;
  const plain = Object.create(null);
  for (const [name, each] of Object.entries(value)) {
    if (each instanceof Concealed) plain._sd = [...(plain._sd ?? []), digestOf(each, name)];
    else plain[name] = conceal(each, disclosures, alg);
  }
  return plain;
}

export function signJwt(key, header, claims) {
  const payload = Buffer.from(JSON.stringify(claims));
  return new CompactSign(payload).setProtectedHeader({ alg: key.alg, ...header }).sign(key.privateKey);
}

export async function signSdJwt(key, header, claims) {
  const disclosures = [];
  const jwt = await signJwt(key, header, conceal(claims, disclosures, claims._sd_alg));
  return `${[jwt, ...disclosures].join("~")}~`;
}

/** A root that holds the mandate. `header` and `claims` add to or replace the JWT's own. */
export function signRoot(key, mandate, { header, claims } = {}) {
  const payload = { delegate_payload: [disclosed(mandate)], _sd_alg: "sha-256", ...claims };
  return signSdJwt(key, { typ: "example+sd-jwt", kid: key.kid, ...header }, payload);
}

/** A hop that continues `previous`, which is a root or another hop. `chainOf` joins them. */
export function signHop(key, previous, mandate, iat, { header, claims } = {}) {
  const { _sd_alg } = JSON.parse(Buffer.from(previous.split(/[.~]/)[1], "base64url").toString());
  const binding = { iat, aud: "merchant", nonce: random(), sd_hash: hashOf(previous, _sd_alg) };
  const payload = { delegate_payload: [disclosed(mandate)], ...binding, _sd_alg: "sha-256", ...claims };
  return signSdJwt(key, { typ: mandate.constraints ? "kb+sd-jwt+kb" : "kb+sd-jwt", ...header }, payload);
}

export const chainOf = (...links) => links.join("~");

/** The same link, with its disclosures in reverse. */
export function reordered(link) {
  const [jwt, ...disclosures] = link.slice(0, -1).split("~");
  return `${[jwt, ...disclosures.reverse()].join("~")}~`;
}

const P256_ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;

/** The same link or JWT, with the other ES256 signature that anyone can make of the first. */
export function malleated(link) {
  const [, , signature] = link.split(/[.~]/);
  const hex = Buffer.from(signature, "base64url").toString("hex");
  const negated = (P256_ORDER - BigInt(`0x${hex.slice(64)}`)).toString(16).padStart(64, "0");
  return link.replace(signature, Buffer.from(hex.slice(0, 64) + negated, "hex").toString("base64url"));
}

export const lineItems = (...items) => ({
  type: "checkout.line_items",
  items: items.map(([ids, quantity], index) => ({
    id: `line_${index}`,
    acceptable_items: ids.map((id) => disclosed({ id, title: id })),
    quantity,
  })),
});
export const amountRange = (max, more = {}) => ({ type: "payment.amount_range", currency: "USD", max, ...more });
export const budget = (max, currency = "USD") => ({ type: "payment.budget", currency, max });
export const payees = (...allowed) => ({ type: "payment.allowed_payees", allowed: allowed.map(disclosed) });
export const reference = (open) => ({ type: "payment.reference", conditional_transaction_id: hashOf(open) });

/** The constraints of a mandate for many payments. */
export const recurring = (total, frequency = "ON_DEMAND", more = {}) => [
  { type: "payment.agent_recurrence", frequency, ...more },
  amountRange(50_000),
  budget(total),
];

/**
 * A wallet that `api` trusts, an agent and a shop, each with a key. `api` needs `post` and `seconds`.
 *
 * `grant(changes)` signs the two open mandates. `buy(changes, grant?)` closes them for one checkout, and gives `checkout`
 * and `payment` (whole chains), their parts, and `body` for /v1/verify. `approve(changes)` gives the same for closed
 * mandates that the wallet signs itself. Changes:
 * - of the purchase: `amount`, `currency`, `merchant`, `lines`, `checkoutClaims`, or a whole `checkoutJwt`
 * - of the grant: `checkoutConstraints`, `paymentConstraints` (the reference is added)
 * - of one link, under `openCheckout`, `openPayment`, `closedCheckout` or `closedPayment`: `{key, mandate, header, claims}`
 */
export async function openWallet(api, issuerFields = {}) {
  const [agent, shop] = [await newKey(), await newKey()];
  const wallet = { ...(await newKey()), kid: `wallet-${random()}` };
  const keys = [{ ...wallet.jwk, kid: wallet.kid }];
  const issuer = await made(api, "issuers", { kind: "mandate", name: "Wallet", keys, ...issuerFields });
  const root = (mandate, change = {}) => signRoot(change.key ?? wallet, { ...mandate, ...change.mandate }, change);

  async function grant(changes = {}) {
    const { merchant = SHOP } = changes;
    const {
      checkoutConstraints = [
        lineItems([["shoe", "boot"], 1]),
        { type: "checkout.allowed_merchants", allowed: [disclosed(merchant)] },
      ],
      paymentConstraints = [amountRange(20_000), payees(merchant)],
    } = changes;
    const common = { cnf: { jwk: agent.jwk }, iat: api.seconds(), exp: api.seconds() + 3600 };
    const openCheckout = await root(
      { vct: "mandate.checkout.open.1", constraints: checkoutConstraints, ...common },
      changes.openCheckout,
    );
    const openPayment = await root(
      { vct: "mandate.payment.open.1", constraints: [...paymentConstraints, reference(openCheckout)], ...common },
      changes.openPayment,
    );
    return { openCheckout, openPayment };
  }

  async function order(changes = {}) {
    const { amount = 4999, currency = "USD", merchant = SHOP, lines = SHOES } = changes;
    const line_items = lines.map(({ id, quantity }) => ({ id: random(), item: { id, title: id }, quantity }));
    const claims = { id: random(), merchant, line_items, currency, totals: [{ type: "total", amount }] };
    const checkoutJwt = changes.checkoutJwt ?? (await signJwt(shop, {}, { ...claims, ...changes.checkoutClaims }));
    const hash = hashOf(checkoutJwt);
    const paid = { payee: merchant, payment_amount: { amount, currency }, payment_instrument: CARD };
    const cart = { amount, currency, line_items: lines };
    return {
      checkoutJwt,
      cart,
      checkoutMandate: { vct: "mandate.checkout.1", checkout_jwt: disclosed(checkoutJwt), checkout_hash: hash },
      paymentMandate: { vct: "mandate.payment.1", transaction_id: hash, ...paid },
      /** With what the shop knows of this checkout. */
      bodyWith: (mandates) => ({
        merchant_id: merchant.id,
        checkout: { cart, checkout_jwt: checkoutJwt },
        mandates,
        policy: { required_layers: ["mandate"] },
      }),
    };
  }

  const presented = (ordered, checkout, payment) => ({
    ...ordered,
    checkout,
    payment,
    body: ordered.bodyWith({ checkout_mandate: checkout, payment_mandate: payment }),
  });

  async function buy(changes = {}, granted = undefined) {
    const { openCheckout, openPayment } = granted ?? (await grant(changes));
    const ordered = await order(changes);
    const hop = (open, mandate, change = {}) =>
      signHop(change.key ?? agent, open, { ...mandate, ...change.mandate }, api.seconds(), change);
    const closedCheckout = await hop(openCheckout, ordered.checkoutMandate, changes.closedCheckout);
    const closedPayment = await hop(openPayment, ordered.paymentMandate, changes.closedPayment);
    const chains = [chainOf(openCheckout, closedCheckout), chainOf(openPayment, closedPayment)];
    return { ...presented(ordered, ...chains), openCheckout, openPayment, closedCheckout, closedPayment };
  }

  async function approve(changes = {}) {
    const ordered = await order(changes);
    const checkout = await root(ordered.checkoutMandate, changes.closedCheckout);
    return presented(ordered, checkout, await root(ordered.paymentMandate, changes.closedPayment));
  }

  return { issuer, wallet, agent, shop, grant, order, buy, approve };
}

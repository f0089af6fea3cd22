import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  amountRange,
  chainOf,
  hashOf,
  malleated,
  openWallet,
  payees,
  recurring,
  reference,
  reordered,
  signHop,
} from "./support/ap2.js";
import { newKey, openVerifier, verdictOf } from "./support/credentials.js";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const LASTING = { openCheckout: { mandate: { exp: undefined } }, openPayment: { mandate: { exp: undefined } } };

async function openShop(settings = {}, time = undefined) {
  const api = await openVerifier(settings, time);
  const wallet = await openWallet(api);
  const outcome = async (body) => verdictOf(await api.verify(body)).replace("deny mandate.", "");
  const spend = async (granted, changes = {}) => outcome((await wallet.buy(changes, granted)).body);
  return { api, outcome, spend, ...wallet };
}

test("a closed mandate pays once, however it is re-encoded or signed again", async () => {
  const { outcome, spend, grant, buy, approve } = await openShop();
  const granted = await grant({ paymentConstraints: recurring(100_000) });
  const { body, bodyWith, checkoutJwt, openCheckout, openPayment, closedCheckout, closedPayment } = await buy(
    {},
    granted,
  );
  expect(await outcome(body)).toBe("allow");
  const opens = { open_checkout_mandate: openCheckout, open_payment_mandate: openPayment };
  const longer = { claims: { _sd_alg: "sha-512" }, mandate: { transaction_id: hashOf(checkoutJwt, "sha-512") } };
  const rehashed = await buy({ checkoutJwt, closedPayment: longer }, granted);
  for (const again of [
    body,
    bodyWith({ ...opens, checkout_mandate: reordered(closedCheckout) }),
    bodyWith({ ...opens, checkout_mandate: malleated(closedCheckout) }),
    { ...bodyWith({ ...opens, payment_mandate: malleated(closedPayment) }), checkout: { cart: body.checkout.cart } },
    (await buy({ checkoutJwt }, granted)).body,
    (await buy({ checkoutJwt: malleated(checkoutJwt) }, granted)).body,
    bodyWith({ ...opens, payment_mandate: rehashed.closedPayment }),
  ]) {
    expect(await outcome(again)).toBe("replayed");
  }
  expect(await spend(granted)).toBe("allow");

  const approved = await approve();
  expect(await outcome(approved.body)).toBe("allow");
  expect(await outcome(approved.bodyWith({ checkout_mandate: reordered(malleated(approved.checkout)) }))).toBe(
    "replayed",
  );
});

test("an open mandate pays for one purchase, which the merchant and the payment provider may each present", async () => {
  const { outcome, spend, grant, buy } = await openShop();
  const granted = await grant();
  const { bodyWith, checkout, payment, openCheckout, openPayment } = await buy({}, granted);
  expect(await outcome(bodyWith({ checkout_mandate: checkout, open_payment_mandate: openPayment }))).toBe("allow");
  expect(await outcome(bodyWith({ payment_mandate: payment, open_checkout_mandate: openCheckout }))).toBe("allow");
  expect(await spend(granted)).toBe("already_used");
  const respelt = await buy({}, { openCheckout: reordered(malleated(openCheckout)), openPayment });
  expect(await outcome(respelt.bodyWith({ checkout_mandate: respelt.checkout }))).toBe("already_used");

  const another = await grant();
  const { checkoutJwt, payment: second, bodyWith: call } = await buy({}, another);
  const longer = { claims: { _sd_alg: "sha-512" }, mandate: { transaction_id: hashOf(checkoutJwt, "sha-512") } };
  expect(await spend(another, { checkoutJwt, closedPayment: longer })).toBe("allow");
  const again = call({ payment_mandate: second, open_checkout_mandate: another.openCheckout });
  expect(await outcome(again)).toBe("already_used");
});

test("an agent cannot grant itself recurrence, nor widen a budget by delegating", async () => {
  const { api, outcome, spend, grant, buy, order, agent } = await openShop();
  const helper = await newKey();
  const delegate = (granted, constraints) => {
    const mandate = { vct: "mandate.payment.open.1", cnf: { jwk: helper.jwk } };
    const all = [...constraints, reference(granted.openCheckout)];
    return signHop(agent, granted.openPayment, { ...mandate, constraints: all }, api.seconds());
  };
  async function through({ openCheckout, openPayment }, middle) {
    const { paymentMandate, bodyWith } = await order({ amount: 1000 });
    const chain = chainOf(openPayment, middle, await signHop(helper, middle, paymentMandate, api.seconds()));
    return outcome(bodyWith({ payment_mandate: chain, open_checkout_mandate: openCheckout }));
  }
  const once = await grant();
  const claimed = await delegate(once, recurring(100_000));
  expect([await through(once, claimed), await through(once, claimed)]).toEqual(["allow", "already_used"]);

  const many = await grant({ paymentConstraints: recurring(2500) });
  const [narrow, wide] = [await delegate(many, recurring(1000)), await delegate(many, recurring(100_000))];
  expect([await through(many, narrow), await through(many, narrow)]).toEqual(["allow", "budget_exceeded"]);
  expect([await through(many, wide), await through(many, wide)]).toEqual(["allow", "budget_exceeded"]);

  // Recurrence frees a checkout mandate only while it is presented, and only if the same party signed both.
  const freed = await grant({ paymentConstraints: recurring(100_000) });
  expect([await spend(freed), await spend(freed)]).toEqual(["allow", "allow"]);
  const { bodyWith, checkout } = await buy({}, freed);
  expect(await outcome(bodyWith({ checkout_mandate: checkout }))).toBe("already_used");
  for (const openPayment of [{ key: (await openWallet(api)).wallet }, { claims: { sub: "another" } }]) {
    const borrowed = await grant({ paymentConstraints: recurring(100_000), openPayment });
    expect([await spend(borrowed), await spend(borrowed)]).toEqual(["allow", "already_used"]);
  }
});

test("a budget is in minor units, unless the setting says major", async () => {
  const { api, spend, grant } = await openShop();
  const granted = await grant({ paymentConstraints: recurring(100.5) });
  expect([await spend(granted, { amount: 101 }), await spend(granted, { amount: 100 })]).toEqual([
    "budget_exceeded",
    "allow",
  ]);
  await api.patch("/v1/credential-settings", { ap2_budget_unit: "major" });
  expect([await spend(granted, { amount: 9951 }), await spend(granted, { amount: 9950 })]).toEqual([
    "budget_exceeded",
    "allow",
  ]);
});

test("recurrence keeps to its frequency and its count", async () => {
  const { api, spend, grant } = await openShop({}, { now: Date.parse("2027-01-31T12:00:00Z") });
  const schedule = [
    ["MONTHLY", 28 * DAY],
    ["QUARTERLY", 89 * DAY],
    ["ANNUALLY", 366 * DAY],
    ["DAILY", DAY],
    ["WEEKLY", 7 * DAY],
    ["BIWEEKLY", 14 * DAY],
  ];
  for (const [frequency, periodMs] of schedule) {
    const granted = await grant({ ...LASTING, paymentConstraints: recurring(100_000, frequency) });
    const outcomes = [await spend(granted)];
    api.time.now += periodMs - HOUR - 6 * MINUTE;
    outcomes.push(await spend(granted));
    api.time.now += 6 * MINUTE;
    outcomes.push(await spend(granted));
    expect(outcomes, frequency).toEqual(["allow", "recurrence_exceeded", "allow"]);
  }
  const twice = await grant({ paymentConstraints: recurring(100_000, "ON_DEMAND", { max_occurrences: 2 }) });
  expect([await spend(twice), await spend(twice), await spend(twice)]).toEqual([
    "allow",
    "allow",
    "recurrence_exceeded",
  ]);
});

test("mandate-checks comes out with real signatures, the shipped packs and an injected clock", async () => {
  const linesOf = (file) =>
    readFileSync(join(import.meta.dirname, "cases/mandate-checks", file), "utf8")
      .trim()
      .split("\n");
  const events = linesOf("events.ndjson").map((line) => JSON.parse(line));
  const { api, grant, buy, wallet } = await openShop({ policy: undefined }, { now: Date.parse(events[0].time) });
  await api.patch("/v1/credential-settings", { mandate_rate_limit: { uses: 3, per: "5m" } });
  const merchantOf = (id) => ({ id, name: id });
  const minorOf = (amount) => Math.round(Number(amount) * 100);

  const mandates = new Map();
  for (const { mandate: id, metadata: terms } of events.filter(({ type }) => type === "profile")) {
    const [agent, stranger] = [await newKey(), await newKey()];
    const forger = { ...stranger, kid: terms.issuer_trusted ? wallet.kid : "another-wallet" };
    const open = {
      key: terms.signature_valid && terms.issuer_trusted ? wallet : forger,
      mandate: { cnf: { jwk: agent.jwk }, exp: Date.parse(terms.valid_to) / 1000 },
    };
    const merchant = merchantOf(terms.scope_merchant);
    const paymentConstraints = [
      ...recurring(200_000).with(1, amountRange(minorOf(terms.max_amount))),
      payees(merchant),
    ];
    const granted = await grant({ merchant, paymentConstraints, openCheckout: open, openPayment: open });
    mandates.set(id, { granted, closed: { key: agent }, user: terms.user });
  }

  const rows = [];
  const attempts = events.filter(({ type }) => type === "payment").sort((a, b) => a.time.localeCompare(b.time));
  for (const { id, time, mandate, merchant, amount } of attempts) {
    api.time.now = Date.parse(time);
    const { granted, closed, user } = mandates.get(mandate);
    const changes = {
      merchant: merchantOf(merchant),
      amount: minorOf(amount),
      closedCheckout: closed,
      closedPayment: closed,
    };
    const { verification_id } = await api.verify({ ...(await buy(changes, granted)).body, event: { user } });
    const { action, reasons, check } = (await api.get(`/v1/decisions/${verification_id}`)).body;
    if (id === "att_014") expect(check).toBe("mandate.rate_exceeded");
    rows.push([id, action, action === "allow" ? "" : reasons[0].code].join());
  }
  expect(rows).toHaveLength(16);
  expect(rows.sort()).toEqual(linesOf("expected.csv").slice(1));
});

test("without the merchant's own checkout, a first order's payment mandate does not pay for a second", async () => {
  const api = await openVerifier();
  const { buy } = await openWallet(api);
  const { bodyWith, cart, checkout, payment, openCheckout, openPayment } = await buy();
  const order = async (mandates) => verdictOf(await api.verify({ ...bodyWith(mandates), checkout: { cart } }));
  expect(await order({ checkout_mandate: checkout, open_payment_mandate: openPayment })).toBe("allow");
  expect(await order({ payment_mandate: payment, open_checkout_mandate: openCheckout })).toBe("deny mandate.replayed");
});

import fc from "fast-check";
import { SignJWT } from "jose";
import { expect, test } from "vitest";
import { checkMandates } from "../dist/credentials/ap2/mandates.js";
import { findPresentation } from "../dist/credentials/presentations.js";
import {
  amountRange,
  budget,
  CARD,
  chainOf,
  disclosed,
  encode,
  hashOf,
  lineItems,
  malleated,
  openWallet,
  payees,
  recurring,
  reference,
  reordered,
  SHOP,
  signHop,
  signSdJwt,
  withheld,
} from "./support/ap2.js";
import { addKeyedAgent, MERCHANT, newKey, openVerifier, TARGET, verdictOf } from "./support/credentials.js";

const OTHER = { id: "mch_other", name: "Other", website: "https://other.example" };
const PISP = { legal_name: "Pay Ltd", brand_name: "Pay", domain_name: "pay.example" };
const ONE_SHOE = lineItems([["shoe"], 1]);

async function openShop() {
  const api = await openVerifier();
  const wallet = await openWallet(api);
  const { service } = api;
  const stored = ({ verification_id }) =>
    findPresentation(service.lane.store.primary, service.organization, verification_id);
  return { api, stored, ...wallet };
}

/** Each case by the outcome that it must have: "allow", or the decision and the code without "mandate.". */
async function expectOutcomes(api, cases) {
  for (const [outcome, bodies] of Object.entries(cases)) {
    for (const [name, body] of Object.entries(bodies)) {
      const verified = await api.verify(await body);
      expect
        .soft(verdictOf(verified), `${name}: ${JSON.stringify(verified.layers.mandate.checks.at(-1))}`)
        .toBe(outcome.replace(" ", " mandate."));
    }
  }
}

/** A valid request with changes to what is signed, and then to the request. */
const changing = (make) => async (changes, edit) => {
  const bought = await make(changes);
  await edit?.(bought.body, bought);
  return bought.body;
};
const setMandates = (pick) => async (body, bought) => Object.assign(body, { mandates: await pick(bought) });
const setCart = (fields) => (body) => Object.assign(body.checkout.cart, fields);
const withoutJwt = (body) => delete body.checkout.checkout_jwt;
const checkoutAlone = setMandates(({ checkout }) => ({ checkout_mandate: checkout }));
const besideChain = setMandates((each) => ({
  checkout_mandate: each.checkout,
  open_payment_mandate: each.openPayment,
}));
const both =
  (...edits) =>
  async (...given) => {
    for (const edit of edits) await edit(...given);
  };

test("a change to a chain's form, keys or times gives its code", async () => {
  const { api, buy, approve, wallet, agent } = await openShop();
  const [bought, approved] = [changing(buy), changing(approve)];
  const [stranger, now] = [await newKey(), api.seconds()];
  const text = (edit) => bought({}, (body, each) => Object.assign(body.mandates, { checkout_mandate: edit(each) }));
  const reheaded = (token, header) => token.replace(/^[\w-]+/, encode(header));
  const nested = (depth) => (depth === 0 ? 1 : { inner: disclosed(nested(depth - 1)) });
  const claimed = (disclosure) => ({ claims: { _sd: [hashOf(encode(disclosure))] } });
  const adding = (disclosure, changes) =>
    bought(changes, (body) => (body.mandates.checkout_mandate += `${encode(disclosure)}~`));
  const symmetric = await new SignJWT({ delegate_payload: [(await approve()).paymentMandate] })
    .setProtectedHeader({ alg: "HS256", kid: wallet.kid })
    .sign(wallet.publicKey.export({ type: "spki", format: "der" }));
  const boundByJwt = (open) => ({ sd_hash: undefined, issuer_jwt_hash: hashOf(open.split("~")[0]) });
  const rehopped = (claims) =>
    bought({}, async (body, { openCheckout, checkoutMandate }) => {
      const hop = await signHop(agent, openCheckout, checkoutMandate, now, { claims: claims(openCheckout) });
      body.mandates.checkout_mandate = chainOf(openCheckout, hop);
    });

  await expectOutcomes(api, {
    allow: {
      "whole chains": bought(),
      "closed by the person": approved(),
      split: bought(
        {},
        setMandates((each) => ({
          checkout_mandate: each.closedCheckout,
          open_checkout_mandate: each.openCheckout,
          payment_mandate: each.closedPayment,
          open_payment_mandate: each.openPayment,
        })),
      ),
      "in each other's fields": bought(
        {},
        setMandates((each) => ({ checkout_mandate: each.payment, payment_mandate: each.checkout })),
      ),
      "the root twice": bought({}, (body, each) => (body.mandates.open_checkout_mandate = each.openCheckout)),
      "the root again, re-ordered": bought(
        {},
        (body, each) => (body.mandates.open_checkout_mandate = reordered(each.openCheckout)),
      ),
      "the other spelling of typ": bought({ closedCheckout: { header: { typ: "kb-sd-jwt" } } }),
      issuer_jwt_hash: rehopped(boundByJwt),
      "sha-512": bought({ openCheckout: { claims: { _sd_alg: "sha-512" } } }),
      "five minutes ahead": bought({ closedPayment: { claims: { iat: now + 300, nbf: now + 300 } } }),
      "a second left": bought({ openPayment: { mandate: { exp: now + 1 } } }),
      "the checkout withheld": bought({ closedCheckout: { mandate: { checkout_jwt: withheld("x") } } }),
    },
    "deny malformed": {
      "no JWT": text(() => "nonsense~"),
      "no last tilde": text(({ checkout }) => checkout.slice(0, -1)),
      "seven links": text(({ openCheckout, closedCheckout }) =>
        chainOf(openCheckout, ...Array(6).fill(closedCheckout)),
      ),
      "257 disclosures": bought({
        closedCheckout: { claims: { many: Array.from({ length: 255 }, () => disclosed(0)) } },
      }),
      "a critical header": text(({ checkout }) => reheaded(checkout, { alg: "ES256", crit: ["x"] })),
      "another version": bought({ closedPayment: { mandate: { vct: "mandate.payment.2" } } }),
      "a fraction": bought({ closedPayment: { mandate: { payment_amount: { amount: 49.99, currency: "USD" } } } }),
      "no mandate disclosed": bought({
        openPayment: { claims: { delegate_payload: [withheld({})], cnf: { jwk: agent.jwk } } },
      }),
      "two disclosed": approved({}, async (body, { paymentMandate }) => {
        body.mandates.payment_mandate = await signSdJwt(
          wallet,
          {},
          { delegate_payload: [paymentMandate, paymentMandate] },
        );
      }),
      "a mandate as a credential": bought({
        openPayment: {
          claims: { delegate_payload: undefined, vct: "mandate.payment.open.1", cnf: { jwk: agent.jwk } },
        },
      }),
      "no line items": bought({ checkoutConstraints: [amountRange(20_000)] }),
      "no reference": bought({ openPayment: { mandate: { constraints: [amountRange(20_000)] } } }),
      "recurrence without a budget": bought({ paymentConstraints: recurring(1).slice(0, 2) }),
      "a private key": bought({ openPayment: { mandate: { cnf: { jwk: { ...agent.jwk, d: "AA" } } } } }),
      "exp as text": bought({ openPayment: { claims: { exp: "never" } } }),
      "no such day": bought({ closedPayment: { mandate: { execution_date: "2026-02-30" } } }),
      "no checkout anywhere": bought({ closedCheckout: { mandate: { checkout_jwt: withheld("x") } } }, withoutJwt),
    },
    "deny disclosure_invalid": {
      unsigned: adding(["salt", "exp", 1]),
      "not a list": adding({}),
      repeated: text(({ checkout }) => `${checkout}${checkout.split("~").at(-2)}~`),
      "a digest twice": bought({ closedCheckout: { claims: { _sd: ["a", "a"] } } }),
      "a name twice": adding(["salt", "aud", "x"], { closedCheckout: claimed(["salt", "aud", "x"]) }),
      "named _sd": adding(["salt", "_sd", []], { closedCheckout: claimed(["salt", "_sd", []]) }),
      "named __proto__": adding(["salt", "__proto__", {}], { closedCheckout: claimed(["salt", "__proto__", {}]) }),
      "a claim __proto__": bought({ closedCheckout: { claims: JSON.parse('{"__proto__": {"exp": 1}}') } }),
      "an element as a member": adding(["salt", 1], { closedCheckout: claimed(["salt", 1]) }),
      "too deep": bought({ closedCheckout: { claims: nested(30) } }),
    },
    "deny chain_broken": {
      "a hop alone": text(({ closedCheckout }) => closedCheckout),
      "another root": text(({ openCheckout, closedCheckout }) => chainOf(reordered(openCheckout), closedCheckout)),
      "both hashes": rehopped((open) => ({ issuer_jwt_hash: boundByJwt(open).issuer_jwt_hash })),
      "neither hash": rehopped(() => ({ sd_hash: undefined })),
      "no nonce": rehopped(() => ({ nonce: undefined })),
      "no aud": rehopped(() => ({ aud: undefined })),
      "no iat": rehopped(() => ({ iat: undefined })),
      "a hop's typ": bought({ closedCheckout: { header: { typ: "kb+sd-jwt+kb" } } }),
      "a root's typ": bought({ openCheckout: { header: { typ: "at+jwt" } } }),
      "closed with cnf": bought({ closedCheckout: { mandate: { cnf: { jwk: agent.jwk } } } }),
      "a payment under a checkout": bought(
        {},
        setMandates(async ({ openCheckout, paymentMandate }) => ({
          payment_mandate: chainOf(openCheckout, await signHop(agent, openCheckout, paymentMandate, now)),
        })),
      ),
      "a hop after the end": approved({}, async (body, { payment, paymentMandate }) => {
        body.mandates.payment_mandate = chainOf(payment, await signHop(agent, payment, paymentMandate, now));
      }),
    },
    "deny not_closed": {
      open: bought(
        {},
        setMandates(({ openCheckout }) => ({ checkout_mandate: openCheckout })),
      ),
    },
    "deny algorithm_refused": {
      none: text(({ closedCheckout, openCheckout }) =>
        chainOf(openCheckout, reheaded(closedCheckout, { alg: "none", typ: "kb+sd-jwt" })),
      ),
      "HS256 under the public key": bought(
        {},
        setMandates(() => ({ payment_mandate: `${symmetric}~` })),
      ),
      md5: bought({ closedCheckout: { claims: { _sd_alg: "md5" } } }),
    },
    "deny signature_invalid": {
      root: bought({ openPayment: { key: { ...stranger, kid: wallet.kid } } }),
      hop: bought({ closedPayment: { key: stranger } }),
      "a hop's own jwk": bought({ closedPayment: { key: stranger, header: { jwk: stranger.jwk } } }),
      "an open mandate beside the chain": bought(
        { openPayment: { key: { ...stranger, kid: wallet.kid } } },
        setMandates((each) => ({ checkout_mandate: each.checkout, open_payment_mandate: each.openPayment })),
      ),
    },
    "deny issuer_untrusted": {
      "another kid": bought({ openCheckout: { key: { ...stranger, kid: "other" } } }),
      "its own jwk": bought({ openCheckout: { key: stranger, header: { jwk: stranger.jwk } } }),
    },
    "deny expired": {
      nested: bought({ openPayment: { mandate: { exp: now } } }),
      outer: bought({ openCheckout: { claims: { exp: now } } }),
      closed: bought({ closedCheckout: { mandate: { exp: now - 1 } } }),
      "whatever received_at says": bought({ openPayment: { mandate: { exp: now } } }, (body) => {
        body.request_context = { received_at: new Date((now - 30) * 1000).toISOString() };
      }),
    },
    "deny not_yet_valid": {
      iat: bought({ closedPayment: { claims: { iat: now + 301 } } }),
      nbf: bought({ openPayment: { mandate: { nbf: now + 301 } } }),
    },
  });
});

test("a change to the purchase or its addressee gives its code", async () => {
  const { api, buy, approve, order } = await openShop();
  const [bought, approved] = [changing(buy), changing(approve)];
  const [another, second] = [await buy(), await newKey()];
  const addressed = (aud) => ({ closedCheckout: { claims: { aud } }, closedPayment: { claims: { aud } } });
  const asking = (fields) => (body) => Object.assign(body.mandates, fields);
  const nameless = { checkoutClaims: { merchant: undefined } };
  const agentsOwn = both(withoutJwt, checkoutAlone);
  const forSecond = { openPayment: { mandate: { cnf: { jwk: second.jwk } } }, closedPayment: { key: second } };

  await expectOutcomes(api, {
    allow: {
      "the merchant's id": bought(addressed(MERCHANT)),
      origin: bought(addressed("https://shop.example")),
      "URL, in a list": bought(addressed(["x", TARGET])),
      "a payment's role": bought({ closedPayment: { claims: { aud: "credential-provider" } } }),
      "the audience given": bought(addressed("psp_1"), asking({ audience: "psp_1" })),
      "the nonce given": bought(
        { closedCheckout: { claims: { nonce: "n" } } },
        both(checkoutAlone, asking({ nonce: "n" })),
      ),
      "lines from the merchant's checkout": bought({}, setCart({ line_items: undefined })),
      "lines from the cart": bought({}, withoutJwt),
      "a currency in lower case": bought({}, setCart({ currency: "usd" })),
      "no merchant, in the merchant's own checkout": bought(nameless, checkoutAlone),
      "no merchant, but addressed": bought({ ...nameless, ...addressed(MERCHANT) }, agentsOwn),
      "an open payment mandate beside the checkout": bought({}, besideChain),
    },
    "deny checkout_hash_mismatch": {
      "a later checkout": bought({}, async (body) => (body.checkout.checkout_jwt = (await order()).checkoutJwt)),
      "a false hash": bought({ closedCheckout: { mandate: { checkout_hash: hashOf("x") } } }, withoutJwt),
      "the right hash of another JWT": bought({ closedCheckout: { mandate: { checkout_jwt: another.checkoutJwt } } }),
      transaction_id: bought({ closedPayment: { mandate: { transaction_id: hashOf("x") } } }),
    },
    "deny amount_mismatch": {
      cart: bought({}, setCart({ amount: 5000 })),
      "a cheaper cart": approved({}, setCart({ amount: 4998 })),
      payment: bought({ closedPayment: { mandate: { payment_amount: { amount: 1, currency: "USD" } } } }),
    },
    "deny currency_mismatch": { cart: bought({}, setCart({ currency: "EUR" })), range: bought({ currency: "EUR" }) },
    "deny cart_mismatch": {
      product: bought({}, setCart({ line_items: [{ id: "boot" }] })),
      quantity: approved({}, setCart({ line_items: [{ id: "shoe" }, { id: "shoe" }] })),
    },
    "deny merchant_mismatch": {
      "though it gives the checkout as its own": bought({}, (body) => (body.merchant_id = OTHER.id)),
      payee: approved({ closedPayment: { mandate: { payee: OTHER } } }),
    },
    "deny audience_mismatch": {
      another: bought(addressed("https://other.example")),
      "the role, where an audience is given": bought({}, asking({ audience: MERCHANT })),
      "the role, where nothing names the merchant": bought(nameless, agentsOwn),
      "a payment's role on a checkout": bought(addressed("credential-provider")),
      "none, where one is given": approved({}, asking({ audience: MERCHANT })),
    },
    "deny nonce_mismatch": { another: bought({}, asking({ nonce: "n" })), none: approved({}, asking({ nonce: "n" })) },
    "deny chains_unrelated": {
      "another checkout": bought({}, both(withoutJwt, asking({ payment_mandate: another.payment }))),
      "another reference": bought({}, both(checkoutAlone, asking({ open_payment_mandate: another.openPayment }))),
      "two checkout mandates": bought({}, asking({ open_checkout_mandate: another.openCheckout })),
      "two agents": bought(forSecond),
      "another agent's open mandate": bought(forSecond, besideChain),
    },
    "review cart_missing": { none: bought({}, (body) => delete body.checkout.cart) },
    "review checkout_unreadable": {
      total: bought({ checkoutClaims: { totals: [] } }, checkoutAlone),
      lines: approved({ checkoutClaims: { line_items: ["shoe"] } }),
    },
    "review merchant_unconfirmed": { none: approved(nameless, agentsOwn) },
  });
});

test("each constraint and preset is evaluated, and none can be withheld", async () => {
  const { api, buy } = await openShop();
  const bought = changing(buy);
  const paying = (constraint, mandate, edit) =>
    bought({ paymentConstraints: [constraint], closedPayment: { mandate } }, edit);
  const fixing = (mandate, edit) => bought({ openPayment: { mandate } }, edit);
  const instruments = (...allowed) => ({ type: "payment.allowed_payment_instruments", allowed });
  const pisps = { type: "payment.allowed_pisps", allowed: [PISP] };
  const at = (seconds) => new Date((api.seconds() + seconds) * 1000).toISOString();
  const dates = (not_before, not_after) => ({ type: "payment.execution_date", not_before, not_after });
  const goods = (constraint, ...ids) =>
    bought({ checkoutConstraints: [constraint], lines: ids.map((id) => ({ id, quantity: 1 })) });
  const byName = payees({ name: SHOP.name, website: SHOP.website });

  await expectOutcomes(api, {
    allow: {
      "both bounds": paying(amountRange(4999, { min: 4999 })),
      "the whole budget": paying(budget(4999)),
      "a payee withheld": paying({ ...payees(), allowed: [withheld(OTHER), disclosed(SHOP)] }),
      "a payee by name": paying(byName),
      instrument: paying(instruments(CARD)),
      PISP: paying(pisps, { pisp: PISP }),
      now: paying(dates(at(0), at(0))),
      "the last day": paying(dates(undefined, at(0).slice(0, 10))),
      "another zone": paying(dates(at(3600).replace("Z", "+02:00"))),
      scheduled: paying(dates(at(100), at(200)), { execution_date: at(200) }),
      presets: fixing({ payee: SHOP, payment_instrument: CARD }),
      "presets without the closed payment": fixing(
        { payee: SHOP, payment_amount: { amount: 4999, currency: "USD" } },
        besideChain,
      ),
      "goods that a greedy match would miss": goods(lineItems([["a", "b"], 1], [["a"], 1]), "a", "b"),
    },
    "deny amount_exceeded": {
      "a cent over": paying(amountRange(4998)),
      "in a checkout mandate": bought({ checkoutConstraints: [ONE_SHOE, amountRange(4998)] }, checkoutAlone),
      "beside the chain": paying(amountRange(4998), {}, besideChain),
    },
    "deny budget_exceeded": { "a cent over": paying(budget(4998)) },
    "deny currency_mismatch": { budget: paying(budget(10_000, "EUR")) },
    "deny merchant_not_allowed": {
      payee: paying(payees(OTHER)),
      "its name, with another id": paying(payees({ ...SHOP, id: OTHER.id })),
      "all withheld": paying({ ...payees(), allowed: [withheld(SHOP)] }),
      merchant: bought({ checkoutConstraints: [ONE_SHOE, { type: "checkout.allowed_merchants", allowed: [OTHER] }] }),
    },
    "deny line_items_mismatch": {
      "another product": goods(ONE_SHOE, "hat"),
      "one more": goods(ONE_SHOE, "shoe", "shoe"),
      underfilled: goods(lineItems([["shoe"], 2]), "shoe"),
      "nothing acceptable": goods(lineItems([[], 1]), "shoe"),
    },
    "deny constraint_violated": {
      "a cent under": paying(amountRange(9000, { min: 5000 })),
      instrument: paying(instruments({ ...CARD, id: "card_2" })),
      "another PISP": paying(pisps, { pisp: { ...PISP, domain_name: "other.example" } }),
      "no PISP": paying(pisps),
      "too early": paying(dates(at(1))),
      "too late": paying(dates(undefined, at(-1))),
      backdated: paying(dates(undefined, at(-1)), { execution_date: at(-60) }),
      "dated before": paying(dates(at(-10)), { execution_date: at(-60) }),
    },
    "deny preset_changed": {
      instrument: fixing({ payment_instrument: { ...CARD, id: "card_2" } }),
      "left out": fixing({ pisp: PISP }),
      "without the closed payment": fixing({ payment_amount: { amount: 1, currency: "USD" } }, besideChain),
    },
    "deny constraint_unresolved": {
      unknown: paying({ type: "payment.weather" }),
      "named like a method": paying({ type: "toString" }),
      withheld: paying(withheld(amountRange(1))),
      "a bound withheld": paying(amountRange(9000, { min: withheld(5000) })),
      "a requirement withheld": goods({ ...ONE_SHOE, items: [...ONE_SHOE.items, withheld({})] }, "shoe"),
      "a preset withheld": fixing({ payee: withheld(OTHER) }),
      "exp withheld": fixing({ exp: withheld(1) }),
    },
    "review constraint_unconfirmed": {
      "only the agent's word for the goods": bought({}, both(withoutJwt, setCart({ line_items: undefined }))),
      "only the agent's word for the name": paying(byName, {}, withoutJwt),
      "no open checkout mandate": bought(
        {},
        setMandates(({ payment }) => ({ payment_mandate: payment })),
      ),
      "no instrument": paying(instruments(CARD), {}, besideChain),
      "a preset instrument": fixing({ payment_instrument: CARD }, besideChain),
    },
  });
});

test("a person's credential delegates through agents, each held to its own constraints", async () => {
  const { api, wallet, agent, order } = await openShop();
  const [person, helper, now] = [await newKey("EdDSA"), await newKey("ES384"), api.seconds()];
  const claims = { vct: "com.example.card", cnf: { jwk: person.jwk }, name: withheld("A") };
  const credential = await signSdJwt(wallet, { typ: "dc+sd-jwt", kid: wallet.kid }, claims);
  const open = (key, max) => ({
    vct: "mandate.checkout.open.1",
    cnf: { jwk: key.jwk },
    constraints: [ONE_SHOE, amountRange(max)],
  });
  async function through(...steps) {
    const { checkoutMandate, bodyWith } = await order();
    const links = [credential];
    for (const [key, mandate = checkoutMandate] of steps) links.push(await signHop(key, links.at(-1), mandate, now));
    return api.verify(bodyWith({ checkout_mandate: chainOf(...links) }));
  }
  const delegated = (first, second) => through([person, open(agent, first)], [agent, open(helper, second)], [helper]);

  expect(await delegated(5000, 5000)).toMatchObject({
    decision: "allow",
    agent: { id: `key:${helper.thumbprint}`, proof: "mandate" },
  });
  expect(await through([person])).toMatchObject({ decision: "allow", agent: null });
  expect(verdictOf(await delegated(4000, 5000))).toBe("deny mandate.amount_exceeded");
  expect(verdictOf(await delegated(5000, 4000))).toBe("deny mandate.amount_exceeded");
  expect(verdictOf(await through([agent]))).toBe("deny mandate.signature_invalid");
  expect(verdictOf(await through())).toBe("deny mandate.not_closed");
});

test("a registered key makes the payment its agent's, until it is revoked", async () => {
  const { api, buy } = await openShop();
  const { id, key } = await addKeyedAgent(api);
  const [open, closed] = [{ mandate: { cnf: { jwk: key.jwk } } }, { key }];
  const changes = { openCheckout: open, openPayment: open, closedCheckout: closed, closedPayment: closed };
  expect(await api.verify((await buy(changes)).body)).toMatchObject({
    decision: "allow",
    agent: { id, proof: "registered" },
  });
  await api.delete(`/v1/agents/${id}/keys/${key.thumbprint}`);
  const refused = await api.verify((await buy(changes)).body);
  expect(verdictOf(refused)).toBe("deny mandate.key_revoked");
  const { reasons } = (await api.get(`/v1/decisions/${refused.verification_id}`)).body;
  expect(reasons[0].code).toBe("untrusted_agent");
});

test("the event, the rules and the evidence get what the mandates proved, but no card number", async () => {
  const { api, buy, stored, issuer, agent } = await openShop();
  const bought = await buy({ paymentConstraints: recurring(12_050) });
  const { event, facts, evidence } = await stored(await api.verify(bought.body));
  expect(event.mandate).toBe(`ap2:${hashOf(bought.openPayment.split(".", 2).join("."))}`);
  expect(facts.registered).toMatchObject({
    payment_authority: "mandate",
    mandate_max_amount: "500",
    mandate_total: "120.5",
  });
  expect(evidence.credentials.mandate).toMatchObject({
    issuer: issuer.id,
    holder: agent.thumbprint,
    checkout: { chain: bought.checkout },
    payment: { chain: bought.payment, constraints: [...recurring(12_050), reference(bought.openCheckout)] },
  });

  const number = "4242424242424242";
  for (const changes of [
    { closedPayment: { mandate: { payment_instrument: { id: number, type: "card" } } } },
    { closedPayment: { mandate: { risk_data: { card: Number(number) } } } },
    { checkoutClaims: { note: "4242 4242 4242 4242" } },
    { checkoutClaims: { note: `Card:\n${number}` } },
    { checkoutJwt: bought.checkoutJwt.replace(/^[\w-]+/, encode({ alg: "ES256", kid: number })) },
  ]) {
    const kept = (await stored(await api.verify((await buy(changes)).body))).evidence.credentials.mandate;
    expect([kept.checkout.chain, kept.payment.chain, kept.payment.constraints]).toEqual([null, null, null]);
  }
});

test("without a merchant, the purchase is what the chains say, and no re-encoding changes it or its budgets", async () => {
  const { api, buy } = await openShop();
  const trusted = await api.service.organization.anchors.current(api.service.lane.store.primary);
  const examine = (...tokens) => checkMandates(tokens, { trusted, now: api.time.now });
  const { checkout, payment, openCheckout, openPayment, closedCheckout, closedPayment, paymentMandate } = await buy();
  const { finding, content } = await examine(checkout, payment);
  expect(finding.checks.map(({ result }) => result)).toEqual(["pass", "pass", "pass", "pass"]);
  expect(finding).toMatchObject({ authority: "mandate", expiresAt: api.time.now + 3_600_000 });
  expect(content).toMatchObject({
    payment: paymentMandate,
    purchase: { merchant: MERCHANT, price: { amountMinor: 4999, currency: "USD" } },
  });
  const again = await examine(malleated(closedPayment), openCheckout, reordered(closedCheckout), openPayment);
  const budgetsOf = ({ draws }) => draws.map(({ holder, name, purchase }) => [holder, name, purchase]);
  expect(finding.draws).toHaveLength(4);
  expect([again.content, budgetsOf(again.finding)]).toEqual([content, budgetsOf(finding)]);

  const other = await buy({ lines: [{ id: "hat", quantity: 1 }] });
  const refused = await examine(other.checkout, other.payment);
  expect(refused.finding.checks.at(-1).code).toBe("mandate.line_items_mismatch");
  expect(refused.content.purchase.lines).toEqual([{ id: "hat", quantity: 1 }]);
});

test("no value in any signed place makes the checker throw", async () => {
  const { api, buy } = await openShop();
  const trusted = await api.service.organization.anchors.current(api.service.lane.store.primary);
  const places = {
    header: ["typ", "kid", "x5c"],
    claims: ["delegate_payload", "cnf", "iss", "sub", "aud", "nonce", "sd_hash", "iat", "exp"],
    mandate: ["vct", "constraints", "cnf", "payee", "payment_amount", "pisp", "execution_date", "checkout_jwt", "nbf"],
  };
  const edits = [
    ...["openCheckout", "openPayment", "closedCheckout", "closedPayment"].flatMap((link) =>
      Object.entries(places).flatMap(([part, names]) =>
        names.map((name) => (value) => ({ [link]: { [part]: { [name]: value } } })),
      ),
    ),
    ...["totals", "currency", "merchant", "line_items"].map((name) => (value) => ({
      checkoutClaims: { [name]: value },
    })),
    ...["max", "currency", "type"].map((name) => (value) => ({
      paymentConstraints: [{ ...budget(1), [name]: value }],
    })),
  ];
  const values = fc.sample(fc.jsonValue({ maxDepth: 2 }), { numRuns: edits.length, seed: 1 });
  for (const [index, edit] of edits.entries()) {
    for (const value of [values[index], null]) {
      const changes = edit(value);
      const { checkout, payment } = await buy(changes);
      const { finding } = await checkMandates([checkout, payment], { trusted, now: api.time.now });
      expect(finding.checks.length, JSON.stringify(changes)).toBeGreaterThan(0);
    }
  }
});

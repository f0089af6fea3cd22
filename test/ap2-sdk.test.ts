import { expect, test } from "vitest";
import { checkMandates } from "../dist/credentials/ap2/mandates.js";
import { made } from "./support/agents.js";
import { DEMO, jws, keyPair, openMandates, orderOf, present, sdJwt } from "./support/ap2-sdk.js";
import { openVerifier, verdictOf } from "./support/credentials.js";

const recurring = (max, frequency = "ON_DEMAND") => ({
  limits: [
    { type: "payment.agent_recurrence", frequency },
    { type: "payment.budget", currency: "USD", max },
  ],
});

/** Under the shipped packs. */
async function openShop() {
  const api = await openVerifier({ policy: undefined });
  const [provider, agent, shop] = [keyPair("agent-provider-key-1"), keyPair(), keyPair("merchant-key-1")];
  await made(api, "issuers", { kind: "mandate", name: "Provider", keys: [provider.jwk] });
  const grant = (layout = {}) => openMandates(provider, agent, api.seconds(), layout);
  function close(open, amount = undefined, order = orderOf(shop, amount)) {
    const hop = (kind, aud) => present(agent, open[kind], order[kind], { aud, nonce: kind, iat: api.seconds() });
    const [checkout, payment] = [hop("checkout", "merchant"), hop("payment", "credential-provider")];
    return {
      order,
      both: (more = {}) => order.call({ checkout_mandate: checkout, payment_mandate: payment, ...more }),
      asMerchant: order.call({ checkout_mandate: checkout, open_payment_mandate: open.payment }),
      asProvider: order.call({ payment_mandate: payment, open_checkout_mandate: open.checkout }),
    };
  }
  async function outcomes(...bodies) {
    const found = [];
    for (const body of bodies) found.push(verdictOf(await api.verify(body)).replace("deny mandate.", ""));
    return found;
  }
  return { api, provider, agent, shop, grant, close, outcomes };
}

test("mandates laid out as AP2's SDK and samples do pass under the shipped packs", async () => {
  const { api, provider, shop, grant, close, outcomes } = await openShop();
  const [order, another, person] = [orderOf(shop), orderOf(shop), keyPair()];
  const credential = `${jws(provider, "dc+sd-jwt", { vct: "com.emvco.dpc", cnf: { jwk: person.jwk }, _sd: ["x"] })}~`;
  const asked = { aud: `origin:${DEMO.website}`, iat: api.seconds() };
  const cases = {
    autonomous: close(grant()).both(),
    "the merchant's nonce": close(grant()).both({ audience: "merchant", nonce: "checkout" }),
    "the provider's nonce": close(grant()).both({ audience: "credential-provider", nonce: "payment" }),
    "bare digests": close(grant({ bare: true })).both(),
    "an empty id": close(grant({ merchants: [{ ...DEMO, id: "" }] })).both(),
    "the person is present": order.call({
      checkout_mandate: sdJwt(provider, "vc+sd-jwt", order.checkout, {}, { decoys: true }),
      payment_mandate: sdJwt(provider, "example+sd-jwt", order.payment),
    }),
    "a wallet that the site asked": another.call({
      checkout_mandate: present(person, credential, another.checkout, asked),
    }),
  };
  for (const [name, body] of Object.entries(cases)) expect.soft(await outcomes(body), name).toEqual(["allow"]);
  expect(await outcomes(close(grant()).both({ audience: "merchant", nonce: "payment" }))).toEqual(["nonce_mismatch"]);

  const weekly = grant(recurring(8 * 2000, "WEEKLY"));
  for (let week = 0; week <= 8; week += 1) {
    const { asMerchant, asProvider } = close(weekly, 2000);
    expect(await outcomes(asMerchant, asProvider)).toEqual(Array(2).fill(week < 8 ? "allow" : "budget_exceeded"));
    api.time.now += 7 * 86_400_000;
  }
});

test("decoys in an open mandate pass only with the setting, and a withheld constraint never", async () => {
  const { api, grant, close, outcomes } = await openShop();
  const padded = close(grant({ decoys: true })).both();
  expect(await outcomes(padded)).toEqual(["constraint_unresolved"]);
  await api.patch("/v1/credential-settings", { allow_ap2_decoys: true });
  const withholding = close(grant({ limits: [{ "...": "a constraint's digest" }] })).both();
  expect(await outcomes(padded, withholding)).toEqual(["allow", "constraint_unresolved"]);
});

test("an agent that keeps other goods to itself is held, until the whole open mandate comes too", async () => {
  const { grant, close, outcomes } = await openShop();
  const open = grant();
  const { both } = close({ ...open, checkout: open.checkout.split("~").toSpliced(2, 1).join("~") });
  expect(await outcomes(both(), both({ open_checkout_mandate: open.checkout }))).toEqual([
    "review mandate.constraint_unconfirmed",
    "allow",
  ]);
});

test("choosing which chain to close gives no second purchase and no second budget", async () => {
  const { shop, grant, close, outcomes } = await openShop();
  const once = grant();
  const first = close(once, 2000);
  expect(await outcomes(first.asMerchant, close(once, 2000).asProvider)).toEqual(["allow", "already_used"]);
  const dearer = orderOf(shop, 9000);
  dearer.payment.transaction_id = first.order.payment.transaction_id;
  const { asProvider: disguised } = close(once, 9000, dearer);
  delete disguised.checkout.checkout_jwt;
  disguised.checkout.cart.line_items = [{ id: "beans" }];
  expect(await outcomes(disguised, first.asProvider)).toEqual(["already_used", "allow"]);

  const [some, daily] = [grant(recurring(4000)), grant(recurring(100_000, "DAILY"))];
  const turns = ["asMerchant", "asProvider", "asMerchant", "asProvider"];
  expect(await outcomes(...turns.map((each) => close(some, 2000)[each]))).toEqual([
    "allow",
    "allow",
    "budget_exceeded",
    "budget_exceeded",
  ]);
  expect(await outcomes(close(daily).asMerchant, close(daily).asProvider)).toEqual(["allow", "recurrence_exceeded"]);
});

test("a copy that monitor mode lets through takes nothing more, and excuses nothing", async () => {
  const { grant, close, outcomes } = await openShop();
  const monitored = (body) => ({ ...body, policy: { ...body.policy, mode: "monitor" } });
  const open = grant(recurring(4000));
  const [first, second, third] = [close(open, 2000), close(open, 2000), close(open, 2000)];
  expect(await outcomes(first.both(), monitored(first.both()), second.both())).toEqual(["allow", "allow", "allow"]);
  expect(await outcomes(monitored(third.asMerchant), third.asProvider)).toEqual(["allow", "budget_exceeded"]);
});

test("no damage to a chain makes the checker throw or approve other content", async () => {
  const { api, grant, close } = await openShop();
  const trusted = await api.service.organization.anchors.current(api.service.lane.store.primary);
  const examine = (tokens) => checkMandates(tokens, { trusted, now: api.time.now });
  const tokens = Object.values(close(grant(recurring(50_000))).both().mandates);
  const signedIn = (chains) => new Set(chains.join("~").match(/[\w-]+\.[\w-]+(?=\.)/g));
  const original = (await examine(tokens)).content;
  let seed = 1;
  const below = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const pick = (list) => list[below(list.length)];
  const odd = ["null", "[]", "{}", '""', "-1", "1e400", '{"...":1}', '{"_sd":[[]]}', '{"__proto__":{"vct":1}}'];
  odd.push(`${"[".repeat(9000)}${"]".repeat(9000)}`, '["a","a"]', '"\\ud800"', '{"toString":1}');
  const withOddValue = (piece) => {
    const text = Buffer.from(piece, "base64url").toString();
    const found = pick([...text.matchAll(/"[^"]*"(?!:)|\d+|\[[^[\]]*\]|\{[^{}]*\}/g)]);
    const changed = found && text.slice(0, found.index) + pick(odd) + text.slice(found.index + found[0].length);
    return Buffer.from(changed ?? pick(odd)).toString("base64url");
  };
  const all = tokens.join("~").split(/([.~])/);
  const edits = [withOddValue, withOddValue, withOddValue, () => "", () => pick(all), (piece) => `${piece}~${piece}`];
  for (let run = 0; run < 1000; run += 1) {
    const side = below(2);
    const pieces = tokens[side].split(/([.~])/);
    for (let left = below(2); left >= 0; left -= 1) {
      const at = 2 * below(pieces.length >> 1);
      pieces[at] = pick(edits)(pieces[at]);
    }
    const damaged = tokens.with(side, pieces.join(""));
    const { finding, content } = await examine(damaged);
    if (finding.authority === undefined) expect(finding.checks.at(-1).result, `run ${run}`).toBe("fail");
    else expect([content, signedIn(damaged)], `run ${run}`).toEqual([original, signedIn(tokens)]);
  }
});

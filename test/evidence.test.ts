import { expect, test } from "vitest";
import { allowanceCall } from "./support/acp.js";
import { addAgent, made } from "./support/agents.js";
import { openWallet } from "./support/ap2.js";
import { addKeyedAgent, openVerifier } from "./support/credentials.js";
import { merchantOf, packageOf, verifiedPackage } from "./support/evidence.js";
import { signedRequest } from "./support/http-signing.js";
import { addTokenIssuer } from "./support/oauth.js";
import { eventually } from "./support/receiver.js";
import { CREATED, charge, createEndpoint, deliver, dispute, envelope, intent, refund } from "./support/stripe.js";

const HELD = { event: { metadata: { do: "hold" } } };
const buy = async (api, changes) => (await api.verify(allowanceCall(api, changes))).verification_id;

test("a token's package has the grant, the details, the token's record, the key, the charge and the verdict", async () => {
  const api = await openVerifier();
  const issuer = await addTokenIssuer(api);
  const details = { single_use_ref: "txn-ref-1" };
  const line_items = [{ id: "sku_1", title: "Editor, card 4242 4242 4242 4242", quantity: 2 }];
  const call = await issuer.call({ details, claims: { grant_id: "grant_1" }, cart: { line_items } });
  const { verification_id: id, audit, decision, reason_codes } = await api.verify(call);
  expect(decision, reason_codes[0]).toBe("allow");
  const now = new Date(api.time.now).toISOString();
  await api.post(`/v1/evidence/${id}/charge`, { charge_id: "ch_1", customer_id: "cus_1", risk_score: 28 });

  const shown = await packageOf(api, id);
  expect(shown.record).toEqual({
    stripe_charge_id: "ch_1",
    stripe_customer_id: "cus_1",
    oauth_grant_id: "grant_1",
    rar_reference_id: "txn-ref-1",
    token_issued_at: now,
    principal_id: "user_1",
    amount_cents: 4999,
    currency: "usd",
    mcc: "5734",
    agent_platform_id: "platform_1",
    dpop_jkt: issuer.agentKey.thumbprint,
    radar_risk_score: 28,
    charge_timestamp: now,
    retain_until: shown.retain_until,
  });
  expect(shown).toMatchObject({
    grant: { kind: "token", id: "grant_1", terms: [{ max_amount: 200, ...details }] },
    credentials: { token: { token: { format: "jwt" } } },
    agent: { thumbprint: issuer.agentKey.thumbprint },
    payment: { items: [{ name: expect.stringMatching(/^Editor, card fp_/), quantity: 2 }] },
    verdict: { action: "allow", hold: null },
    audit: { receipt_hash: audit.receipt_hash, prev_hash: audit.prev_hash },
  });
  expect(new Set(shown.checks.map(({ layer }) => layer))).toEqual(new Set(["token"]));
  expect(JSON.stringify(shown)).not.toContain(call.request_context.headers.authorization.split(".").at(-1));
});

test("a mandate's package has the signer's key, and verifies after rotation unless it was altered", async () => {
  const api = await openVerifier();
  const [wallet, { key }] = [await openWallet(api), await addKeyedAgent(api)];
  const request_context = await signedRequest(key, api.seconds());
  const { verification_id: id } = await api.verify({ ...(await wallet.buy()).body, request_context, policy: {} });
  const { body } = await api.get(`/v1/evidence/${id}`);
  expect(body.package).toMatchObject({ grant: { kind: "mandate" }, agent: { thumbprint: key.thumbprint } });
  expect(Object.keys(body.package.credentials)).toEqual(["transport", "mandate"]);

  await made(api, "signing-keys");
  await verifiedPackage(api, body);
  const later = (await api.get(`/v1/evidence/${id}`)).body;
  await verifiedPackage(api, later);
  const [header, , signature] = body.jws.split(".");
  expect(later.jws.split(".")[0]).not.toBe(header);
  const altered = { ...body.package, id: "another" };
  const jws = [header, Buffer.from(JSON.stringify(altered)).toString("base64url"), signature].join(".");
  await expect(verifiedPackage(api, { package: altered, jws })).rejects.toThrow("signature verification failed");
});

test("a merchant's key follows, charges and releases its own payments, and sees no other's", async () => {
  const api = await openVerifier();
  const [own, other] = [await merchantOf(api), await merchantOf(api, "mch_other")];
  const [held, failed] = [await buy(api, HELD), await buy(api)];
  const record = (client, id) => client.post(`/v1/evidence/${id}/charge`, { charge_id: "ch_1" });
  const holdStatus = async () => (await own.get(`/v1/verifications/${held}`)).body.hold_status;
  expect([await holdStatus(), (await record(own, held)).status]).toEqual(["pending", 409]);
  await api.post(`/v1/holds/${held}/approve`, { note: "A private note" });
  expect([await holdStatus(), (await record(own, held)).status]).toEqual(["approved", 200]);
  const shown = await packageOf(own, held);
  expect(shown.verdict).toMatchObject({ action: "review", reason_codes: ["held"], hold: { status: "approved" } });
  expect(JSON.stringify(shown)).not.toContain("private note");

  const tries = [
    other.get(`/v1/verifications/${held}`),
    other.get(`/v1/evidence/${held}`),
    record(other, failed),
    other.post(`/v1/reservations/${failed}/release`),
  ];
  expect((await Promise.all(tries)).map(({ status }) => status)).toEqual([404, 404, 404, 404]);
  expect((await other.get("/v1/evidence?charge_id=ch_1")).body.data).toEqual([]);
  expect((await own.post(`/v1/reservations/${held}/release`)).status).toBe(409);

  const sameKey = { "idempotency-key": "order-1" };
  expect((await own.post(`/v1/reservations/${failed}/release`, {}, sameKey)).body.status).toBe("released");
  const theirs = await buy(api, { merchant_id: "mch_other", allowance: { merchant_id: "mch_other" } });
  expect((await other.post(`/v1/reservations/${theirs}/release`, {}, sameKey)).body.status).toBe("released");
  expect((await api.post("/v1/decide", { type: "login", user: "u1" }, sameKey)).status).toBe(200);
  // Only the operator may say that one charge paid two merchants.
  expect([(await record(other, theirs)).status, (await record(own, failed)).status]).toEqual([409, 200]);
  expect((await record(api, theirs)).status).toBe(200);
});

test("a charge that does not fit is refused, and leaves room for the right one", async () => {
  const api = await openVerifier();
  const [id, denied] = [await buy(api), await buy(api, { cart: { amount: 9000 } })];
  await api.decide({ id: "by_a_person" });
  for (const [payment, fields, status] of [
    [id, { amount: "50.00" }, 409],
    [id, { amount: "0" }, 400],
    [id, { charge_id: "two words" }, 400],
    [id, { charged_at: "2999-01-01T00:00:00Z" }, 400],
    [id, { charged_at: "yesterday" }, 400],
    [denied, {}, 409],
    ["by_a_person", {}, 404],
    ["%00", {}, 404],
    [id, { processor: "adyen" }, 200],
  ]) {
    const answer = await api.post(`/v1/evidence/${payment}/charge`, { charge_id: "psp_1", ...fields });
    expect(answer.status, JSON.stringify([payment, fields])).toBe(status);
  }
  expect(await packageOf(api, id)).toMatchObject({ charge: { id: "psp_1" }, record: { stripe_charge_id: null } });

  await api.post(`/v1/evidence/${await buy(api)}/charge`, { charge_id: "4242424242424242" });
  const { data } = (await api.get("/v1/evidence?charge_id=4242424242424242")).body;
  expect(data).toMatchObject([{ package: { charge: { id: expect.stringMatching(/^fp_/) } } }]);
});

async function openShop() {
  const api = await openVerifier({}, { now: Date.now() });
  const endpoint = await createEndpoint(api);
  const { verification_id: id, stripe_metadata: metadata } = await api.verify(
    allowanceCall(api, { cart: { amount: 1999 } }),
  );
  const send = async (type, object) => {
    const timestamp = api.seconds();
    const { status, body } = await deliver(api, endpoint, envelope(type, object), { timestamp });
    expect(status, body.detail).toBe(200);
    return body;
  };
  const events = async (type) => (await api.list(`decisions?type=${type}&include=event`)).map(({ event }) => event);
  const reservation = async () => (await api.get(`/v1/reservations/${id}`)).body;
  return { api, id, send, events, reservation, metadata };
}

test("Stripe's charge is recorded on its verification, counts once, and brings its refunds and disputes", async () => {
  const { api, id, send, events, reservation, metadata } = await openShop();
  await send("charge.dispute.created", dispute());
  await send("charge.failed", charge({ id: "ch_0", status: "failed", metadata }));
  expect([(await reservation()).status, (await packageOf(api, id)).charge]).toEqual(["released", null]);
  const paid = charge({ metadata, outcome: { risk_score: 12 } });
  expect(await send("charge.succeeded", paid)).toEqual(await send("charge.succeeded", paid));
  await send("charge.failed", charge({ id: "ch_00", status: "failed", metadata }));
  await send("charge.refunded", { ...paid, amount_refunded: 500 });
  await send("refund.created", refund());

  expect((await events("payment")).map((event) => event.id)).toEqual([id]);
  expect(await events("dispute")).toMatchObject([{ id: "dp_1:matched", ref: id }, { id: "dp_1" }]);
  expect(await reservation()).toMatchObject({ status: "settled", settled: "19.99", refunded: "5.00" });
  const [found] = (await api.get("/v1/evidence?charge_id=ch_1")).body.data;
  expect(found.package.record).toMatchObject({
    stripe_charge_id: "ch_1",
    stripe_customer_id: "cus_1",
    radar_risk_score: 12,
    charge_timestamp: new Date(CREATED * 1000).toISOString(),
  });
});

test("Stripe's word completes a charge that the shop recorded first, and corrects too small an amount", async () => {
  const { api, id, send, events, reservation, metadata } = await openShop();
  await (await merchantOf(api)).post(`/v1/evidence/${id}/charge`, { charge_id: "ch_1", amount: "0.01" });
  const paid = charge({ metadata, outcome: { risk_score: 12 } });
  for (const type of ["charge.succeeded", "charge.updated"]) await send(type, paid);
  expect([(await reservation()).settled, (await events("outcome")).length]).toEqual(["19.99", 2]);
  const record = { stripe_charge_id: "ch_1", stripe_customer_id: "cus_1", radar_risk_score: 12, amount_cents: 1999 };
  expect((await packageOf(api, id)).record).toMatchObject(record);

  const [first, second] = [await buy(api), await buy(api)];
  for (const each of [first, second])
    await api.post(`/v1/evidence/${each}/charge`, { charge_id: "ch_2", amount: "10" });
  await send("charge.succeeded", charge({ id: "ch_2", amount: 2000 }));
  expect((await packageOf(api, first)).charge).toMatchObject({ amount: "10.00", customer_id: "cus_1" });
});

test("an intent records the charge that never came, and any other charge is a payment of its own", async () => {
  const { api, id, send, events, metadata } = await openShop();
  expect((await send("payment_intent.succeeded", intent({ metadata }))).status).toBe("waiting");
  await api.pass(61_000);
  await eventually(async () => expect((await packageOf(api, id)).charge?.id).toBe("ch_1"));

  await (await addAgent(api)).pay("19.99", { id: "order_1" });
  const [byHand, unpaid] = [await buy(api), await buy(api)];
  await api.post(`/v1/evidence/${byHand}/charge`, { charge_id: "ch_by_hand" });
  await send("charge.succeeded", charge({ id: "ch_by_hand" }));
  const others = {
    ch_second: { metadata },
    ch_unknown: { metadata: { assay_verification_id: "vrf_unknown" } },
    ch_euros: { currency: "eur", metadata: { assay_verification_id: unpaid } },
    ch_guessed: { on_behalf_of: "acct_1", metadata: { assay_verification_id: "order_1" } },
  };
  for (const [each, fields] of Object.entries(others)) await send("charge.succeeded", charge({ id: each, ...fields }));
  const counted = (await events("payment")).map((event) => event.id).filter((each) => each.startsWith("ch_"));
  expect(counted.reverse()).toEqual(Object.keys(others));
});

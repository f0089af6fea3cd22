import { expect, test } from "vitest";
import { addAgent, addMandate } from "../support/agents.js";
import { PATIENT_MS } from "../support/cluster.js";
import { COUNTING, openApi, query, spoil, storedDecisions, verify } from "../support/server.js";
import { until } from "../support/services.js";
import {
  authorization,
  charge,
  createEndpoint,
  deliver,
  dispute,
  envelope,
  intent,
  refund,
  request,
  SECRET,
  signature,
  warning,
} from "../support/stripe.js";

const NEW_SECRET = "whsec_the_one_after_a_roll";
const SUCCEEDED = envelope("charge.succeeded", charge());
const storedIds = async (api) => (await storedDecisions(api)).map(({ id }) => id);

async function openEndpoint(settings) {
  const api = await openApi({ policy: COUNTING, stripeDeadlineMs: PATIENT_MS, ...settings });
  const endpoint = await createEndpoint(api);
  const send = async (...parts) => {
    const answer = await deliver(api, endpoint, envelope(...parts));
    expect(answer.status, answer.text).toBe(200);
    return answer.body;
  };
  return { api, endpoint, send };
}

test("an endpoint gets its URL before its secret, keeps the secret sealed, and belongs to one organization", async () => {
  const api = await openApi({ policy: COUNTING });
  const endpoint = await createEndpoint(api, { secret: undefined });
  const own = `/v1/stripe/endpoints/${endpoint.id}`;
  const statusWith = async (secret) => (await deliver(api, endpoint, SUCCEEDED, { secret })).status;
  expect(endpoint.has_secret).toBe(false);
  expect(await statusWith(SECRET)).toBe(400);
  const misplaced = await api.put(`${own}/secret`, { secret: "rk_not_a_signing_secret" });
  expect([misplaced.status, misplaced.text.includes("rk_")]).toEqual([400, false]);
  await api.put(`${own}/secret`, { secret: SECRET });
  expect(await statusWith(SECRET)).toBe(200);
  const rolled = await api.put(`${own}/secret`, { secret: NEW_SECRET });
  expect([await statusWith(SECRET), await statusWith(NEW_SECRET)]).toEqual([400, 200]);
  const listed = await api.get("/v1/stripe/endpoints");
  expect(listed.body.data).toEqual([{ ...endpoint, has_secret: true }]);
  const stored = await Promise.all(
    ["stripe_endpoints", "audit"].map((table) => query(api.data, `select * from ${table}`)),
  );
  expect(JSON.stringify([stored, rolled.text, listed.text, api.service.logged])).not.toContain("whsec_");

  const other = api.as((await api.post("/v1/organizations", { name: "other" })).body.api_key);
  expect((await other.get("/v1/stripe/endpoints")).body.data).toEqual([]);
  expect((await other.put(`${own}/secret`, { secret: SECRET })).status).toBe(404);
  expect((await other.delete(own)).status).toBe(404);
  await deliver(
    api,
    await createEndpoint(other),
    envelope("charge.pending", charge({ id: "ch_2", status: "pending" })),
  );
  expect([await storedIds(api), await storedIds(other)]).toEqual([["ch_1", "ch_1:authorized"], ["ch_2"]]);

  const keysOnly = api.as((await api.post("/v1/keys", { name: "k", scopes: ["keys"] })).body.api_key);
  expect((await keysOnly.post("/v1/stripe/endpoints", { name: "x", mode: "live" })).status).toBe(403);
  expect((await keysOnly.put(`${own}/secret`, { secret: SECRET })).status).toBe(403);
  expect((await keysOnly.delete(own)).status).toBe(200);
  expect(await statusWith(NEW_SECRET)).toBe(404);
  const entries = await query(api.data, "select entry from audit where organization = 'org_default' order by position");
  const acts = entries.flatMap(({ entry }) => /"stripe_endpoint\.(\w+)"/.exec(entry)?.[1] ?? []);
  expect(acts).toEqual(["created", "secret_set", "secret_set", "deleted"]);
  expect(verify(api.data).status).toBe(0);
});

test("only a recent signature of the exact bytes is accepted, and only in the endpoint's mode", async () => {
  const { api, endpoint, send } = await openEndpoint();
  const payload = JSON.stringify(envelope("charge.succeeded", charge({ description: "Café ☕" })), null, 2);
  const post = (header, body = payload) =>
    api.as("").post(endpoint.path, body, header && { "stripe-signature": header });
  const now = Math.floor(Date.now() / 1000);
  const good = signature(payload, { timestamp: now });
  const refused = [
    post(undefined),
    post(`t=${now},v1=abc`),
    post(signature(payload, { secret: NEW_SECRET })),
    post(signature(payload, { scheme: "v0" })),
    post(signature(payload, { timestamp: now - 400 })),
    post(signature(payload, { timestamp: now + 400 })),
    post(good.replace(`t=${now}`, `t=${now + 1}`)),
    post(good, JSON.stringify(JSON.parse(payload))),
    post(good, `\uFEFF${payload}`),
  ];
  for (const { body } of await Promise.all(refused))
    expect(body).toMatchObject({ status: 400, code: "invalid_signature" });
  expect((await deliver(api, { path: "/v1/stripe/webhooks/%00" }, SUCCEEDED)).status).toBe(404);
  expect((await deliver(api, endpoint, envelope("charge.succeeded", charge({ amount: null })))).body.field).toBe(
    "event.data.object.amount",
  );
  expect((await send("charge.succeeded", charge(), { livemode: false })).status).toBe("other_mode");
  expect((await send("invoice.paid", { object: "invoice" })).status).toBe("ignored");
  expect(await storedIds(api)).toEqual([]);

  const [, current] = signature(payload, { timestamp: now - 200 }).split(",");
  const whileRolling = `${signature(payload, { timestamp: now - 200, secret: NEW_SECRET })},${current},v0=00`;
  expect((await post(whileRolling)).body).toEqual({ status: "taken", ids: ["ch_1", "ch_1:authorized"] });
  const sandbox = await createEndpoint(api, { mode: "test" });
  expect((await deliver(api, sandbox, { ...SUCCEEDED, livemode: false })).body.status).toBe("taken");
});

test("deliveries count once, in whatever order and however often they come", async () => {
  const policy = `${COUNTING}
    feature refunded = count() where outcome = 'refunded' by card over 1h
    feature frauds = count() where label = 'fraud' by card over 1h
    feature disputed_payments = count() where disputed by card over 1h
    feature disputes = count() from dispute by card over 1h
    feature returned = sum(amount) from refund by card over 1h`;
  const { api, send } = await openEndpoint({ policy });
  const story = (n) => {
    const on = (id) => ({ id: `${id}_${n}`, charge: `ch_${n}` });
    const paid = { id: `ch_${n}`, payment_method_details: { type: "card", card: { fingerprint: `fp_${n}` } } };
    return [
      ["charge.succeeded", charge(paid)],
      ["charge.updated", charge({ ...paid, metadata: { note: "changed" } })],
      ["refund.created", refund(on("re"))],
      ["radar.early_fraud_warning.created", warning(on("issfr"))],
      ["charge.dispute.created", dispute({ ...on("dp"), reason: "general" })],
      ["charge.dispute.closed", dispute({ ...on("dp"), reason: "duplicate" })],
    ];
  };
  for (const parts of story(1)) await send(...parts);
  for (const parts of [...story(2).reverse(), ...story(2)]) await send(...parts);
  await Promise.all([...story(3), ...story(3)].map((parts) => send(...parts)));
  const once = { n: 2, total: 20.99, refunded: 1, frauds: 1, disputed_payments: 1, disputes: 1, returned: 5 };
  for (const card of ["fp_1", "fp_2", "fp_3"]) expect((await api.decide({ card })).features, card).toEqual(once);

  await send("charge.dispute.created", dispute({ id: "dp_old", charge: "ch_old" }));
  expect((await api.get("/v1/decisions/dp_old")).body.warnings).toMatchObject([{ code: "unknown_ref" }]);
});

test("an intent gives way to its charge, and counts by itself if none comes, even after a restart", async () => {
  const { api, send } = await openEndpoint();
  expect((await send("payment_intent.succeeded", intent())).status).toBe("waiting");
  await send("payment_intent.succeeded", intent({ id: "pi_2", latest_charge: "ch_2", amount: 250 }));
  await api.service.outbox.sendDue("stripe.intents");
  await send("charge.succeeded", charge());
  expect((await send("payment_intent.succeeded", intent())).status).toBe("taken");
  await api.stop();

  const later = await openApi({ data: api.data, clock: () => Date.now() + 61_000 });
  await until(async () => (await query(api.data, "select id from outbox")).length === 0);
  expect((await storedDecisions(later)).map(({ event }) => event)).toMatchObject([
    { id: "ch_1", card: "fp_1" },
    { id: "ch_1:authorized" },
    { id: "ch_2", user: "cus_1", amount: "2.50" },
    { id: "ch_2:authorized" },
  ]);
});

const asking = (id, amount, fields) =>
  envelope("issuing_authorization.request", authorization({ id, pending_request: request(amount), ...fields }));

test("an authorization request is answered in line, and it and each increment count once", async () => {
  const policy = `${COUNTING}Block if total > 100\nReview if amount = 2\nChallenge if amount = 3`;
  const { api, endpoint, send } = await openEndpoint({ policy });
  const approves = async (event) => (await deliver(api, endpoint, event)).body.approved;
  const first = await deliver(api, endpoint, asking("iauth_1", 6000));
  expect([first.status, first.text, first.headers.get("stripe-version")]).toEqual([
    200,
    '{"approved":true}',
    "2024-06-20",
  ]);
  expect([await approves(asking("iauth_2", 200)), await approves(asking("iauth_3", 300))]).toEqual([false, false]);
  const history = [request(6000, true)];
  await send(
    "issuing_authorization.created",
    authorization({ amount: 6000, approved: true, request_history: history }),
  );
  expect(await approves(asking("iauth_1", 5000, { amount: 6000, request_history: history }))).toBe(false);
  await send("issuing_authorization.updated", authorization({ request_history: [...history, request(5000, false)] }));

  // The card is over its limit by now, and a retry is still told what it was told at first.
  expect(await approves(asking("iauth_1", 6000))).toBe(true);
  expect(await approves(asking("iauth_1", 6001))).toBe(false);
  expect((await api.decide({ card: "ic_1" })).features).toEqual({ n: 5, total: 116 });
  expect((await storedIds(api)).filter((id) => id.startsWith("iauth_1"))).toEqual([
    "iauth_1",
    "iauth_1:authorized",
    "iauth_1:2",
    "iauth_1:2:declined",
  ]);

  const burst = Array.from({ length: 12 }, (_, n) => asking(`iauth_b${n}`, 2500, { card: "ic_2", created: 1e9 - n }));
  expect((await Promise.all(burst.map(approves))).filter(Boolean)).toHaveLength(4);
  expect(await approves({ ...asking("iauth_4", 100, { card: "ic_3" }), livemode: false })).toBe(false);
  expect(await approves(asking("iauth_5", null, { card: "ic_3" }))).toBe(false);
  expect((await deliver(api, endpoint, asking("iauth_6", 100), { secret: NEW_SECRET })).status).toBe(400);
});

test("when the store fails, an event is to be retried and a request is declined", async () => {
  const { api, endpoint, send } = await openEndpoint();
  const { intake } = api.service;
  intake.effects.push(spoil);
  expect((await deliver(api, endpoint, SUCCEEDED)).status).toBe(503);
  expect(await deliver(api, endpoint, asking("iauth_1", 100))).toMatchObject({
    status: 200,
    body: { approved: false },
  });
  intake.effects.pop();
  await send("charge.succeeded", charge());
  expect(await storedIds(api)).toEqual(["ch_1", "ch_1:authorized"]);
});

test("a request that is not decided in time is declined", async () => {
  const { api, endpoint } = await openEndpoint({ stripeDeadlineMs: 100 });
  const { lane, logged } = api.service;
  let resume: () => void;
  const stall = new Promise((resolve) => {
    resume = resolve;
  });
  void lane.between(() => stall);
  const late = await deliver(api, endpoint, asking("iauth_2", 100)).finally(resume);
  expect(late).toMatchObject({ status: 200, body: { approved: false } });
  expect(logged.at(-1)).toContain("not decided in 100 ms");
});

test("a charge that is refunded in part gives only that part back to its mandate", async () => {
  const { api, send } = await openEndpoint();
  const mandate = await addMandate(api, await addAgent(api), { max_spend_total: "100" });
  const metadata = { assay_mandate: mandate.id };
  await send("charge.succeeded", charge({ metadata }));
  await send("charge.refunded", charge({ metadata, amount_refunded: 500 }));
  await send("refund.created", refund());
  expect(await mandate.drawn()).toEqual(["0.00", "14.99", "85.01"]);
});

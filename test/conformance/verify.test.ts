import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { forgetNonces } from "../../dist/agents/store/nonces.js";
import { addMandate, made } from "../support/agents.js";
import {
  addKeyedAgent,
  MERCHANT,
  newKey,
  openVerifier,
  verdictOf,
  verifyAt,
  verifyBody,
} from "../support/credentials.js";
import { HOUR } from "../support/desk.js";
import { signedRequest } from "../support/http-signing.js";
import { query, spoil, verify as verifyLog } from "../support/server.js";

/** A server with a registered agent. `purchase` gives a valid body, with a new signature and by default a new allowance. */
async function openShop(settings = {}, fields = {}) {
  const api = await openVerifier(settings);
  const agent = await addKeyedAgent(api, "EdDSA", fields);
  let sessions = 0;
  const purchase = async ({
    amount = 4999,
    token = `spt_${++sessions}`,
    status = "ready_for_payment",
    policy,
    ...rest
  } = {}) => ({
    request_context: await signedRequest(agent.key, api.seconds()),
    checkout: { cart: { amount, currency: "USD" } },
    acp: {
      session_status: status,
      shared_payment_token: token,
      allowance: { max_amount: 50_000, currency: "usd", expires_at: new Date(api.time.now + HOUR / 2).toISOString() },
    },
    policy: { required_layers: ["transport", "allowance"], ...policy },
    ...rest,
  });
  const buy = async (change) => api.verify(await purchase(change));
  const read = async (path) => (await api.get(`/v1/${path}`)).body;
  return { api, agent, purchase, buy, read };
}

test("the modes differ only in what a failure and an uncertainty lead to", async () => {
  const { api, buy, read } = await openShop();
  const cases = [
    [{}, "allow", "allow"],
    [{ amount: 50_001 }, "deny allowance.amount_exceeded", "deny allowance.amount_exceeded"],
    [{ status: "authentication_required" }, "review allowance.step_up_required", "deny allowance.step_up_required"],
    [{ event: { metadata: { do: "block" } } }, "deny policy.by_rule", "deny policy.by_rule"],
    [{ event: { metadata: { do: "hold" } } }, "review policy.held", "deny policy.held"],
    [{ amount: 50_001, event: { metadata: { do: "allow" } } }, ...Array(2).fill("deny allowance.amount_exceeded")],
  ];
  for (const [change, standard, strict] of cases) {
    expect(verdictOf(await buy(change))).toBe(standard);
    expect(verdictOf(await buy({ ...change, policy: { mode: "strict" } }))).toBe(strict);
    const monitored = await buy({ ...change, policy: { mode: "monitor" } });
    expect([monitored.decision, verdictOf({ ...monitored, decision: monitored.would_have })]).toEqual([
      "allow",
      standard,
    ]);
    const id = monitored.verification_id;
    const stored = await read(`decisions/${id}`);
    const wouldHave = { allow: undefined, review: "review", deny: "block" }[monitored.would_have];
    expect([stored.action, stored.would_have]).toEqual(["allow", wouldHave]);
    expect([(await read(`reservations/${id}`)).status ?? "", (await read(`holds/${id}`)).code]).toEqual([
      "reserved",
      "not_found",
    ]);
  }
  expect(await api.list("holds")).toHaveLength(2);
});

test("required layers must be there, and nothing that is presented may be broken", async () => {
  const { api, purchase, buy } = await openShop();
  const byDefault = await buy({ policy: { required_layers: undefined } });
  expect([verdictOf(byDefault), byDefault.layers.mandate]).toMatchObject([
    "deny mandate.missing",
    { evaluated: false, result: "fail" },
  ]);
  const onlyIdentity = { policy: { required_layers: ["transport"] } };
  const bare = await buy({ ...onlyIdentity, acp: undefined });
  expect([bare.decision, bare.layers.allowance]).toEqual([
    "allow",
    { evaluated: false, result: "skipped", checks: [] },
  ]);
  expect(verdictOf(await buy({ ...onlyIdentity, amount: 50_001 }))).toBe("deny allowance.amount_exceeded");
  expect((await buy({ ...onlyIdentity, mandates: { checkout_mandate: "broken" } })).layers.mandate.result).toBe("fail");
  const unsigned = { request_context: {}, policy: { required_layers: ["allowance"] } };
  expect(verdictOf(await buy(unsigned))).toBe("allow");
  expect(verdictOf(await buy({ ...unsigned, policy: { ...unsigned.policy, trusted_agents: ["a"] } }))).toBe(
    "deny transport.missing",
  );

  const valid = await purchase();
  const refusals = [
    [{ policy: { mode: "strict" } }, 422, undefined],
    [{ policy: { required_layers: [] } }, 422, undefined],
    [{ ...valid, merchant_id: undefined }, 400, "merchant_id"],
    [{ ...valid, policy: { mode: "lenient" } }, 400, "policy.mode"],
    [{ ...valid, checkout: { cart: { amount: 49.99, currency: "USD" } } }, 400, "checkout.cart.amount"],
    [{ request_context: { target_uri: "/checkout" } }, 400, "request_context.target_uri"],
    [{ request_context: { received_at: "yesterday" } }, 400, "request_context.received_at"],
    [{ ...valid, event: { agent: "another" } }, 400, "event.agent"],
    [{ ...valid, event: { ip: "nowhere" } }, 400, "event.ip"],
  ];
  for (const [body, status, field] of refusals) {
    const answer = await api.post("/v1/verify", verifyBody(body));
    expect([answer.status, answer.body.field], answer.body.detail).toEqual([status, field]);
  }
  expect(verdictOf(await api.verify(valid))).toBe("allow");
});

test("a merchant's key verifies for that merchant alone, and an administrator's for any", async () => {
  const { api, purchase } = await openShop();
  const key = await made(api, "keys", { name: "Shop", merchant_id: MERCHANT });
  expect(key).toMatchObject({ scopes: ["verify"], merchant_id: MERCHANT });
  expect((await api.post("/v1/keys", { name: "Shop", merchant_id: MERCHANT, scopes: ["read"] })).status).toBe(400);
  const own = api.as(key.api_key);
  expect(verdictOf(await verifyAt(own, await purchase()))).toBe("allow");
  const elsewhere = await purchase({ merchant_id: "mch_other" });
  expect((await own.post("/v1/verify", verifyBody(elsewhere))).status).toBe(403);
  expect([(await own.get("/v1/decisions")).status, (await own.post("/v1/decide", { type: "login" })).status]).toEqual([
    403, 403,
  ]);
  const other = await api.verify(elsewhere);
  expect([other.decision, await api.list("verifications?merchant_id=mch_other")]).toEqual(["allow", [other]]);
});

test("the audit hashes are those of the log, and a repeated Idempotency-Key gets the first answer", async () => {
  const { api, purchase, buy, read } = await openShop();
  const body = await purchase();
  const once = { "idempotency-key": "order-1" };
  const [first, ...repeats] = await Promise.all(Array.from({ length: 8 }, () => api.verify(body, once)));
  expect([first.decision, repeats]).toEqual(["allow", Array(7).fill(first)]);
  await api.pass(HOUR);
  expect([await api.verify(body, once), await read(`verifications/${first.verification_id}`)]).toEqual([first, first]);
  expect((await api.post("/v1/verify", verifyBody(await purchase()), once)).body.code).toBe("id_conflict");

  const second = await buy({ amount: 50_001 });
  expect(second.audit.prev_hash).toBe(first.audit.receipt_hash);
  const [receipt, previous] = [second.audit.receipt_hash, second.audit.prev_hash].map((each) => each.slice(7));
  const [{ entry }] = await query(api.data, `select entry from audit where hash = '${receipt}'`);
  expect(
    createHash("sha256")
      .update(previous + entry)
      .digest("hex"),
  ).toBe(receipt);
  expect(JSON.parse(entry)).toMatchObject({ kind: "decision", action: "block" });
  expect((await verifyLog(api.data)).status).toBe(0);
});

test("a registered agent's status, restrictions and mandates hold, and its own limits where nothing else allows", async () => {
  const { api, agent, buy, read } = await openShop();
  const onlyIdentity = { acp: undefined, policy: { required_layers: ["transport"] } };
  expect(verdictOf(await buy({ amount: 20_000 }))).toBe("allow");
  expect(verdictOf(await buy({ ...onlyIdentity, amount: 20_000 }))).toBe("deny policy.amount_exceeds_cap");
  const { trust } = await read(`agents/${agent.id}`);
  expect(verdictOf(await buy({ token: "spt_1" }))).toBe("deny allowance.already_used");
  expect((await read(`agents/${agent.id}`)).trust).toEqual(trust);

  const mandate = await addMandate(api, agent);
  const named = { amount: 600, event: { mandate: mandate.id } };
  expect([verdictOf(await buy(named)), verdictOf(await buy(named))]).toEqual([
    "allow",
    "deny policy.amount_exceeds_cap",
  ]);
  const stranger = await buy({
    ...named,
    amount: 100,
    request_context: {},
    policy: { required_layers: ["allowance"] },
  });
  expect([stranger.agent, await mandate.drawn()]).toEqual([null, ["6.00", "0.00", "4.00"]]);

  await api.post(`/v1/agents/${agent.id}/circuit-breaker`, { active: true });
  expect(verdictOf(await buy())).toBe("deny policy.restricted");
  await api.post(`/v1/agents/${agent.id}/circuit-breaker`, { active: false });
  await api.post(`/v1/agents/${agent.id}/suspend`, {});
  expect(verdictOf(await buy())).toBe("deny policy.agent_suspended");
});

test("a payment that waits for a check gives way to the next attempt, and one that a rule holds does not", async () => {
  const { api, buy, read } = await openShop();
  const approve = async ({ verification_id: id }) => (await api.post(`/v1/holds/${id}/approve`, {})).status;
  const doubted = await buy({ token: "a", status: "authentication_required" });
  expect(verdictOf(await buy({ token: "a", event: { metadata: { do: "block" } } }))).toBe("deny policy.by_rule");
  expect((await read(`reservations/${doubted.verification_id}`)).status).toBe("held");
  expect([verdictOf(await buy({ token: "a" })), await approve(doubted)]).toEqual(["allow", 409]);

  const approved = await buy({ token: "b", status: "authentication_required" });
  expect([await approve(approved), verdictOf(await buy({ token: "b" }))]).toEqual([200, "deny allowance.already_used"]);
  const held = await buy({ token: "c", event: { metadata: { do: "hold" } } });
  expect(verdictOf(await buy({ token: "c" }))).toBe("deny allowance.already_used");
  await api.pass(HOUR / 2);
  expect([await approve(held), (await read(`reservations/${held.verification_id}`)).status]).toEqual([409, "expired"]);
});

test("an error at any step approves nothing and uses nothing up", async () => {
  const { api, purchase } = await openShop();
  const { intake, organization } = api.service;
  const { anchors } = organization;
  const broken = () => Promise.reject(new Error("broken"));
  const faults = [
    [intake, "effects", [spoil]],
    [intake, "gatekeeper", broken],
    [anchors, "current", broken],
    [
      anchors,
      "current",
      async () => ({ ...(await anchors.load(api.service.lane.store.primary)), registrationOf: broken }),
    ],
  ];
  for (const mode of ["standard", "monitor"]) {
    const body = await purchase({ policy: { mode } });
    for (const [part, name, faulty] of faults) {
      const sound = part[name];
      part[name] = faulty;
      const answer = await api.post("/v1/verify", verifyBody(body));
      part[name] = sound;
      expect([answer.status >= 500, answer.body.decision], name).toEqual([true, undefined]);
    }
    expect(await api.verify(body)).toMatchObject({ decision: "allow", layers: { transport: { result: "pass" } } });
  }
  expect(await api.list("verifications")).toHaveLength(2);
});

test("a used signature is remembered through a restart, until it could no longer pass", async () => {
  const { api, purchase } = await openShop();
  const body = await purchase({
    acp: undefined,
    policy: { required_layers: ["transport"], max_clock_skew_seconds: 3600 },
  });
  expect(verdictOf(await api.verify(body))).toBe("allow");
  const again = await api.restart();
  const remembered = async () => {
    await forgetNonces(again.service.lane);
    return (await query(api.data, "select key from nonces")).length;
  };
  await again.pass(299_000);
  expect([await remembered(), (await verifyAt(again, body)).decision]).toEqual([1, "deny"]);
  await again.pass(2 * HOUR);
  expect([await remembered(), (await verifyAt(again, body)).decision]).toEqual([0, "deny"]);
});

test("a key is registered once, holds from the next request, and is revoked for good", async () => {
  const { api, agent, buy } = await openShop();
  const other = await addKeyedAgent(api);
  const add = (body, to = agent) => api.post(`/v1/agents/${to.id}/keys`, body);
  const key = await newKey("ES256");
  const signedBy = async () => buy({ request_context: await signedRequest(key, api.seconds()) });
  expect((await signedBy()).decision).toBe("deny");
  const added = (await add({ jwk: { ...key.jwk, kid: "first" } })).body;
  expect([added.thumbprint, (await add({ jwk: key.jwk })).body.id]).toEqual([key.thumbprint, added.id]);
  expect((await signedBy()).agent).toEqual({ id: agent.id, proof: "registered", thumbprint: key.thumbprint });
  expect((await add({ jwk: key.jwk }, other)).status).toBe(409);
  await api.delete(`/v1/agents/${agent.id}/keys/${key.thumbprint}`);
  expect([(await signedBy()).decision, (await add({ jwk: key.jwk })).status]).toEqual(["deny", 409]);

  const secret = key.privateKey.export({ format: "jwk" });
  const unusable = [
    secret,
    { kty: "oct", k: "c2VjcmV0" },
    { ...key.jwk, y: key.jwk.x },
    { ...key.jwk, x: `${key.jwk.x}=` },
    { ...key.jwk, use: "enc" },
    { kty: "OKP", crv: "X25519", x: other.key.jwk.x },
    { kty: "OKP", crv: "Ed25519", x: `AQ${"A".repeat(41)}` },
    { kty: "RSA", e: "AQAB", n: Buffer.alloc(128, 255).toString("base64url") },
  ];
  for (const body of [...unusable.map((jwk) => ({ jwk })), {}, { jwk: other.key.jwk, did: "did:web:a.example" }]) {
    const { status, text } = await add(body);
    expect([status, text.includes(secret.d)], text).toEqual([400, false]);
  }
});

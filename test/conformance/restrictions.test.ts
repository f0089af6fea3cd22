import { expect, test } from "vitest";
import { eventFromJson } from "../../dist/event/event.js";
import { addMandate, made } from "../support/agents.js";
import { openAssessor, paymentMandate } from "../support/assess.js";
import { addKeyedAgent } from "../support/credentials.js";
import { HOUR, openDesk } from "../support/desk.js";
import { signedRequest } from "../support/http-signing.js";
import { addValidator } from "../support/intents.js";
import { payment } from "../support/server.js";

test("a rule restricts from its own event on, extends when it fires again, and runs out across a restart", async () => {
  let api = await openDesk();
  const events = await api.subscribe();
  const batch = [payment(), payment({ id: "cause", metadata: { do: "restrict" } }), payment(), payment({ card: "c2" })];
  const decided = (await api.post("/v1/events", batch)).body.data;
  expect(decided.map(({ action }) => action)).toEqual(["allow", "block", "block", "allow"]);
  const reason = {
    code: "restricted",
    points: 0,
    detail: "The card is restricted until 2026-05-06T11:00:00.000Z. Reason: Too fast",
  };
  expect(decided[2].reasons).toEqual([reason]);
  expect((await api.decide({ id: "backdated", time: "2026-05-01T00:00:00Z" })).reasons).toEqual([reason]);
  expect((await api.post("/v1/decide", { type: "outcome", ref: "cause", outcome: "declined" })).body.action).toBe(
    "allow",
  );

  await api.pass(HOUR / 2);
  await api.act("restrict");
  const only = {
    code: "cooling",
    decision_id: "cause",
    created_by: { id: "policy" },
    expires_at: "2026-05-06T11:30:00.000Z",
  };
  expect(await api.list("restrictions")).toMatchObject([only]);
  await events(1);
  api = await api.restart();
  await api.pass(HOUR - 1);
  expect((await api.decide({ type: "login" })).action).toBe("block");
  expect((await api.get("/v1/entities/card/c1")).body.restrictions).toMatchObject([only]);
  api.time.now += 1;
  expect((await api.decide()).action).toBe("allow");
  await api.pass(0);
  expect(await api.list("restrictions?status=expired&card=c1")).toMatchObject([{ ended_at: only.expires_at }]);
  expect((await events(2)).map(({ type }) => type)).toEqual(["restriction.set", "restriction.expired"]);

  const { event, features, facts } = (await api.get("/v1/decisions/backdated?include=event,facts")).body;
  const again = api.service.organization.pipeline.reproduce(eventFromJson(event), features, facts);
  expect(again).toMatchObject({ action: "block", reasons: [reason] });
});

test("a person sets, extends and lifts one, and no Allow overrides it", async () => {
  const api = await openDesk({ policy: "on any\nBlock large if amount > 100\nAllow trusted if amount < 10" });
  const restrict = (fields) =>
    api.post("/v1/restrictions", { entity: { kind: "email", id: "A@B.example" }, reason: "Asked", ...fields });
  const bad = [
    { duration: "soon" },
    { duration: "0s" },
    { action: "allow" },
    { types: [] },
    { entity: { kind: "ip", id: "x" } },
  ];
  for (const fields of bad) expect((await restrict(fields)).status, JSON.stringify(fields)).toBe(400);

  const { body } = await restrict({ action: "review", types: ["payment"], duration: "1h" });
  const path = `/v1/restrictions/${body.id}`;
  expect((await api.get("/v1/entities/email/a@b.example")).body.restrictions).toEqual([body]);
  const decide = (fields) => api.decide({ email: "a@b.example", ...fields });
  const held = await decide();
  expect([held.action, held.rule, held.reasons.map(({ code }) => code)]).toEqual(["review", undefined, ["restricted"]]);
  expect(await api.list("holds")).toMatchObject([{ id: held.id }]);
  expect(await decide({ amount: "500" })).toMatchObject({
    action: "block",
    reasons: [{ code: "large" }, { code: "restricted" }],
  });
  expect((await decide({ type: "login" })).action).toBe("allow");

  expect((await api.post(`${path}/extend`, { duration: "2h" })).body.expires_at).toBe("2026-05-06T13:00:00.000Z");
  await api.pass(2 * HOUR);
  expect((await decide()).action).toBe("review");
  expect((await api.post(`${path}/extend`, { duration: null })).body.expires_at).toBeNull();
  expect((await api.post(`${path}/extend`, { duration: "1h" })).status).toBe(409);
  await api.pass(1000 * HOUR);
  expect((await decide()).action).toBe("review");
  const lifts = await Promise.all([1, 2].map(() => api.post(`${path}/lift`, { note: "The owner called" })));
  expect(lifts.map(({ status }) => status).sort()).toEqual([200, 409]);
  expect((await decide()).action).toBe("allow");
  expect((await api.get(path)).body).toMatchObject({
    status: "lifted",
    history: [{ act: "extended" }, { act: "extended" }, { act: "lifted", note: "The owner called" }],
    ended_by: { name: "Key “ASSAY_ADMIN_KEY”" },
  });

  const byNumber = await restrict({ entity: { kind: "card", id: "4242 4242 4242 4242" } });
  expect(byNumber.text).not.toContain("4242 4242");
  expect((await api.decide({ card: "4242424242424242" })).action).toBe("block");
});

test("one that lasts until cleared ends with a step-up, in the order of a batch, or with the last case", async () => {
  const policy = `
    on login, payment
    restrict takeover on user until cleared if ::stolen::
    restrict cooling on user for 1h to challenge mail if ::stolen::
    alert takeover on user severity high trigger if ::stolen::`;
  let api = await openDesk({ policy });
  const stolen = (id, user = "u1") => ({ id, type: "login", user, metadata: { stolen: true } });
  const passed = (ref) => ({ type: "step_up", ref, success: true });
  const actionsOf = async (...batch) => (await api.post("/v1/events", batch)).body.data.map(({ action }) => action);
  const takeovers = async (user) =>
    (await api.list(`restrictions?user=${user}`)).filter(({ until_cleared }) => until_cleared);
  const pay = payment({ user: "u1" });

  expect(await actionsOf(stolen("a"), pay, passed("a"), pay, stolen("b"))).toEqual(
    "challenge challenge allow allow challenge".split(" "),
  );
  expect(await takeovers("u1")).toMatchObject([
    { status: "active", decision_id: "b" },
    { status: "lifted", decision_id: "a", history: [{ note: "A step-up was passed for the event a." }] },
  ]);
  api = await api.restart();
  expect(await actionsOf({ ...pay, agent: "a1" }, passed("b"), pay)).toEqual(["block", "allow", "allow"]);
  expect(await actionsOf(pay, { type: "mail", user: "u1" })).toEqual(["allow", "challenge"]);

  const close = ({ id }) => api.post(`/v1/cases/${id}/close`, { verdict: "true_positive" });
  const [first] = await api.list("cases?user=u1");
  await close(first);
  await actionsOf(stolen("c"), stolen("d", "u2"));
  await api.post(`/v1/cases/${first.id}/reopen`, {});
  await close(first);
  expect(await actionsOf(pay)).toEqual(["challenge"]);
  await close((await api.list("cases?user=u1"))[0]);
  expect(await actionsOf(pay, payment({ user: "u2" }))).toEqual(["allow", "challenge"]);
  expect((await takeovers("u1"))[0].history).toMatchObject([{ act: "lifted", note: "Case 2 was closed." }]);

  const byHand = { entity: { kind: "user", id: "u3" }, reason: "Reported by phone", until_cleared: true };
  expect((await api.post("/v1/restrictions", { ...byHand, duration: "1h" })).status).toBe(400);
  expect((await api.post("/v1/restrictions", byHand)).body).toMatchObject({ action: "challenge", until_cleared: true });
  expect(await actionsOf({ id: "e", type: "login", user: "u3" }, passed("e"), payment({ user: "u3" }))).toEqual(
    "challenge allow allow".split(" "),
  );
});

test("one that lasts until cleared follows a person as user and as signer, and a step-up clears nothing else", async () => {
  const api = await openDesk({ policy: "on any\nrestrict takeover on user or signer until cleared if ::stolen::" });
  const actionsOf = async (...batch) => (await api.post("/v1/events", batch)).body.data.map(({ action }) => action);
  const passed = (ref) => ({ type: "step_up", ref, success: true });
  const [login, signing] = [
    { type: "login", user: "u1" },
    { type: "signing", signer: "u1" },
  ];
  const [stolen, byAgent] = [{ metadata: { stolen: true } }, payment({ user: "u1", agent: "a1" })];

  await actionsOf({ ...login, ...stolen });
  expect(await actionsOf({ ...signing, id: "s" }, { ...signing, user: "u2" })).toEqual(["challenge", "allow"]);
  expect(await actionsOf(passed("s"), login)).toEqual(["allow", "allow"]);
  await actionsOf({ ...signing, ...stolen });
  expect(await actionsOf({ ...login, id: "l" }, byAgent)).toEqual(["challenge", "block"]);
  await actionsOf(passed("l"));
  expect(await actionsOf(signing, byAgent)).toEqual(["allow", "allow"]);

  // A thief can always pass the step-up of an account of their own.
  await api.post("/v1/restrictions", { entity: { kind: "card", id: "c1" }, reason: "Stolen", until_cleared: true });
  await actionsOf(payment({ id: "thief's", user: "u2" }), passed("thief's"));
  expect(await actionsOf(payment({ id: "guest's" }), passed("guest's"), payment())).toEqual(
    "challenge allow allow".split(" "),
  );
});

test("a user's agent cannot pay by any route, nor on an earlier leave, until the user is cleared", async () => {
  const api = await openAssessor();
  const { id: principal_id } = await made(api, "principals", { name: "Ann", user: "ann" });
  const shopper = await addKeyedAgent(api, "EdDSA", { principal_id });
  const mandate = await addMandate(api, shopper, { currency: "USDC" });
  const agent = await addValidator(api, { principal_id });
  const intent = await agent.intend({ amount: "1" });
  const held = await agent.pay("1.00", { user: "recipient", metadata: { do: "hold" } });
  const evaluation = {
    agent_id: shopper.id,
    mandate_id: mandate.id,
    merchant_domain: "shop.example",
    amount: "0.10",
    resource_url: "https://shop.example/prices",
  };
  const attempts = async () => {
    const request_context = await signedRequest(shopper.key, api.seconds());
    return [
      (await agent.pay("1.00", { user: "recipient" })).action,
      (await agent.validate({ amount: "1" })).status,
      (await shopper.own.post("/v1/policy/evaluate", evaluation)).status,
      (await api.verify({ request_context, policy: { required_layers: ["transport"] } })).decision,
      (await api.assess({ mandate: paymentMandate({}, 100) }, agent.own)).decision,
      (await agent.statusOf(intent)).status,
      (await api.post(`/v1/holds/${held.id}/approve`, {})).status,
    ];
  };

  await api.post("/v1/restrictions", { entity: { kind: "user", id: "ann" }, reason: "Taken", until_cleared: true });
  expect(await attempts()).toEqual(["block", 403, 402, "deny", "deny", "failed", 409]);
  await api.post("/v1/events", [
    { id: "back", type: "login", user: "ann" },
    { type: "step_up", ref: "back", success: true },
  ]);
  expect(await attempts()).toEqual(["allow", 200, 200, "allow", "approve", "allowed", 200]);
});

test("one that lasts while an event is held starts after it, and follows its hold", async () => {
  const api = await openDesk({
    policy: "Block if amount > 1000\nReview if amount > 100\nrestrict locked on card while held",
  });
  const batch = [{ amount: 5000 }, {}, { id: "first", amount: 500 }, { amount: 500 }, { card: "c2" }].map(payment);
  const decided = (await api.post("/v1/events", batch)).body.data;
  expect(decided.map(({ action }) => action)).toEqual(["block", "allow", "review", "block", "allow"]);
  expect(decided.map(({ restrictions }) => restrictions?.length)).toEqual([
    undefined,
    undefined,
    1,
    undefined,
    undefined,
  ]);
  await api.pass(20 * HOUR);
  await api.post("/v1/holds/first/verify", {});
  await api.pass(20 * HOUR);
  expect((await api.decide()).reasons[0].detail).toContain("while an earlier event waits for review");
  expect((await api.post("/v1/holds/first/approve", {})).body.status).toBe("approved");
  expect(await api.list("restrictions")).toMatchObject([
    { while_held: true, status: "lifted", history: [{ note: "The hold was approved." }] },
  ]);

  expect((await api.decide({ amount: 500 })).action).toBe("review");
  await api.pass(24 * HOUR - 1);
  expect((await api.decide()).action).toBe("block");
  await api.pass(1);
  expect((await api.decide()).action).toBe("allow");
});

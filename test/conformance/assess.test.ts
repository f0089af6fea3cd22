import { expect, test } from "vitest";
import { addAgent, addMandate } from "../support/agents.js";
import { openWallet, signJwt } from "../support/ap2.js";
import { openAssessor, paymentMandate, shortOf, TO_HOLD } from "../support/assess.js";
import { addKeyedAgent, newKey, verdictOf } from "../support/credentials.js";
import { startModel } from "../support/model.js";
import { eventually } from "../support/receiver.js";
import { backend, query, spoil, verify } from "../support/server.js";

const reversed = (object) => Object.fromEntries(Object.entries(object).reverse());

test("equal content is decided once and approved once, whoever asks and however it is written", async () => {
  const api = await openAssessor();
  const peer = backend.clusterOf(api.data) ? await openAssessor({ data: api.data }, api.time) : api;
  const [agent, rival] = [await addKeyedAgent(api), await addAgent(api)];
  const mandate = paymentMandate();
  const stranger = await newKey();
  const early = [
    await api.assess({ mandate }),
    await api.assess({ mandate, proof: await api.prove(stranger, mandate) }),
    await api.assess({ mandate, proof: "spoilt" }, agent.own),
  ];
  expect(early.map(({ decision }) => decision)).toEqual(["review", "review", "deny"]);

  const own = (index) => (index % 2 ? api : peer).as(agent.api_key);
  const answers = await Promise.all(Array.from({ length: 12 }, (_, index) => api.assess({ mandate }, own(index))));
  const [first, ...others] = answers.toSorted((a, b) => a.repeat - b.repeat);
  expect(first).toMatchObject({ decision: "approve", repeat: false, mandateId: early[0].mandateId });
  expect(others).toEqual(Array(11).fill({ ...first, repeat: true }));
  const spellings = [
    { mandate: first.mandate },
    { mandate: reversed(mandate), ...TO_HOLD },
    JSON.stringify({ mandate }, null, 2).replace("4999", "4.999e3").replace("USD", "\\u0055SD"),
    { mandate: await signJwt(agent.key, { jwk: agent.key.jwk }, mandate) },
  ];
  for (const body of spellings) {
    expect(await api.assess(body, agent.own)).toMatchObject({ riskPayloadJws: first.riskPayloadJws, repeat: true });
  }
  expect(await api.assess({ mandate: first.mandate })).toEqual({ ...early[0], repeat: true });
  expect(shortOf(await api.assess({ mandate }, rival.own))).toBe("deny content.used");
  expect((await api.post(`/v1/holds/${early[1].assessmentId}/approve`, {})).status).toBe(409);
  const named = { mandate, registered_mandate: (await addMandate(api, agent, { max_spend_total: "99" })).id };
  expect(shortOf(await api.assess(named, agent.own))).toBe("deny content.used");
  expect((await api.list("reservations?status=reserved")).map(({ id }) => id)).toEqual([first.assessmentId]);

  const contested = { mandate: paymentMandate() };
  const racers = await Promise.all([0, 1, 2, 3, 4, 5].map(() => addAgent(api)));
  const raced = await Promise.all(
    racers.map(({ api_key }, at) => api.assess(contested, (at % 2 ? api : peer).as(api_key))),
  );
  expect(raced.map(shortOf).sort()).toEqual(["approve", ...Array(5).fill("deny content.used")]);
});

test("a self-asserted agent neither displaces a hold nor keeps a mandate from its merchant", async () => {
  const api = await openAssessor();
  const [wallet, agent, stranger] = [await openWallet(api), await addAgent(api), await newKey()];
  const intrude = async (mandate, content) => api.assess({ mandate, proof: await api.prove(stranger, content) });
  const statusOf = async ({ assessmentId }) => (await api.get(`/v1/reservations/${assessmentId}`)).body.status;

  const bought = await wallet.buy();
  const held = await api.assess({ mandate: bought.payment }, agent.own);
  expect(shortOf(held)).toBe("review mandate.constraint_unconfirmed");
  expect(shortOf(await intrude(bought.paymentMandate, bought.paymentMandate))).toBe("deny content.used");
  expect(await statusOf(held)).toBe("held");

  const copied = await wallet.approve();
  const squatting = await intrude(copied.payment, copied.paymentMandate);
  expect(shortOf(squatting)).toBe("review identity.unregistered");
  expect([verdictOf(await api.verify(copied.body)), await statusOf(squatting)]).toEqual(["allow", "released"]);
});

test("assessments and their mandates are listed, and an agent sees only its own", async () => {
  const api = await openAssessor();
  const [agent, other] = [await addAgent(api), await addAgent(api)];
  const registered = await addMandate(api, other);
  const mandate = paymentMandate();
  const anonymous = await api.assess({ mandate });
  const approved = await api.assess({ mandate }, agent.own);
  await api.pass(86_400_000);
  const denied = await api.assess({ mandate: paymentMandate({}, 10_001) }, other.own);
  const day = approved.outcome.created.slice(0, 10);
  const ids = async (path, client = api) => (await client.get(`/v1/${path}`)).body.data.map(({ id }) => id);
  const filters = {
    "": [denied, approved, anonymous],
    "status=review&status=deny": [denied, anonymous],
    [`agent=${agent.id}`]: [approved],
    [`mandate_id=${approved.mandateId}&kind=ap2_payment`]: [approved, anonymous],
    "kind=other": [],
    [`to=${day}`]: [approved, anonymous],
    [`from=${denied.outcome.created}`]: [denied],
  };
  for (const [filter, expected] of Object.entries(filters)) {
    expect(await ids(`assessments?${filter}`), filter).toEqual(expected.map(({ assessmentId }) => assessmentId));
  }
  const { next_cursor } = (await api.get("/v1/assessments?limit=2")).body;
  expect(await api.list(`assessments?cursor=${next_cursor}`)).toEqual([anonymous.outcome]);
  expect(await ids("assessments", agent.own)).toEqual([approved.assessmentId]);

  expect(await ids("mandates")).toEqual([registered.id]);
  expect(await ids("mandates?source=assessed")).toEqual([denied.mandateId, approved.mandateId]);
  expect(await ids("mandates?source=assessed", agent.own)).toEqual([approved.mandateId]);
  const shown = (await agent.own.get(`/v1/mandates/${approved.mandateId}`)).body;
  expect(shown).toMatchObject({ object: "assessed_mandate", ...approved.outcome.mandate, content: mandate });
  for (const path of [`mandates/${denied.mandateId}`, `assessments/${denied.assessmentId}`]) {
    expect((await agent.own.get(`/v1/${path}`)).status).toBe(404);
  }
});

test("a commit that fails approves nothing and uses nothing up", async () => {
  const api = await openAssessor();
  const agent = await addAgent(api);
  const body = { mandate: paymentMandate() };
  api.service.intake.effects.push(spoil);
  const failed = await agent.own.post("/v1/assess", body);
  expect([failed.status >= 500, failed.body.decision, failed.text.includes("eyJ")]).toEqual([true, undefined, false]);
  api.service.intake.effects.pop();
  expect(await api.list("assessments")).toEqual([]);
  expect(await api.assess(body, agent.own)).toMatchObject({ decision: "approve", repeat: false });
});

test("a refinement holds no connection, outlasts a restart, and moves the verdict and the budget together", async () => {
  const model = await startModel();
  model.answer = "hang";
  const before = await openAssessor({ ...model.settings, refineAssessments: "on", judgeDeadline: 60_000 });
  const agent = await addAgent(before);
  const { id, drawn } = await addMandate(before, agent, { max_spend_total: "100" });
  const notices = await before.subscribe({ events: ["assessment.refined"] });
  const body = { mandate: paymentMandate(), registered_mandate: id, ...TO_HOLD };
  const held = await before.assess(body, agent.own);
  expect(held).toMatchObject({ decision: "review", outcome: { refinement: { status: "pending" } } });
  await model.received();
  const waiting = `select * from outbox where topic = 'refinement'${backend.clusterOf(before.data) ? " for update nowait" : ""}`;
  expect((await query(before.data, waiting)).map(({ due_at }) => due_at > before.time.now)).toEqual([true]);
  model.release();
  await before.stop();

  model.says("DENY");
  before.time.now += 1000;
  const api = await openAssessor({ ...model.settings, refineAssessments: "on", data: before.data }, before.time);
  const [{ data }] = await notices(1);
  expect(data).toMatchObject({ outcome: { decision: "deny", decided_by: "model" }, refinement: { status: "changed" } });
  expect(await api.claimsOf(data.risk_payload.jws)).toMatchObject({ jti: held.assessmentId, decision: "deny" });
  expect(await drawn(api)).toEqual(["0.00", "0.00", "100.00"]);
  expect((await api.assess(body, api.as(agent.api_key))).riskPayloadJws).toBe(data.risk_payload.jws);
  await eventually(async () =>
    expect(await query(api.data, "select * from outbox where topic = 'refinement'")).toEqual([]),
  );
  expect(await query(api.data, "select * from audit where entry like '{_kind_:_assessment.refined%'")).toHaveLength(1);
  expect((await verify(api.data)).status).toBe(0);
});

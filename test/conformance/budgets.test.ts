import { expect, test } from "vitest";
import { AGENT_POLICY, addAgent, addMandate, openAgentDesk, outcomeOf } from "../support/agents.js";
import { HOUR } from "../support/desk.js";
import { folderWith } from "../support/language.js";
import { openApi, spoil, startServer, storedDecisions, verify } from "../support/server.js";

const HOLD = { metadata: { do: "hold" } };

async function openMandate(terms = {}) {
  const api = await openAgentDesk();
  const agent = await addAgent(api);
  const step = async (id, verb, body, headers) =>
    (await api.post(`/v1/reservations/${id}/${verb}`, body, headers)).body;
  const statusOf = async (id) => (await agent.own.get(`/v1/reservations/${id}`)).body.status;
  return { api, agent, mandate: await addMandate(api, agent, terms), step, statusOf };
}

test("of 500 parallel payments of 0.10 against a total of 10.00, the shipped packs approve exactly 100", async () => {
  const api = await openApi();
  const mandate = await addMandate(api, await addAgent(api));
  const decisions = await Promise.all(Array.from({ length: 500 }, () => mandate.pay("0.10")));
  const count = (outcome) => decisions.filter((decision) => decision.action === outcome).length;
  expect([count("allow"), count("block"), await mandate.drawn()]).toEqual([100, 400, ["10.00", "0.00", "0.00"]]);
});

test("through kill -9, no more than 100 are approved, and none that was approved is forgotten", async () => {
  const data = folderWith({});
  const approved = new Set();
  let sent = 0;
  for (const killAt of [25, 70, undefined]) {
    const server = await startServer({ data, policy: AGENT_POLICY });
    if (sent === 0) await addMandate(server, await addAgent(server, { id: "a" }), { id: "m" });
    const client = async () => {
      while (sent < 500) {
        const id = `p${sent++}`;
        const answer = await server
          .post("/v1/decide", { id, type: "payment", mandate: "m", amount: "0.10" })
          .catch(() => undefined);
        if (answer === undefined) return;
        if (answer.body.action === "allow" && approved.add(id).size === killAt) server.stop("SIGKILL");
      }
    };
    await Promise.all(Array.from({ length: 16 }, client));
    if (killAt !== undefined) expect(await server.ended).toBeNull();
    else {
      const stored = (await storedDecisions(server)).filter(({ action }) => action === "allow").map(({ id }) => id);
      expect([stored.length, [...approved].filter((id) => !stored.includes(id))]).toEqual([100, []]);
      expect((await server.get("/v1/mandates/m")).body).toMatchObject({ reserved: "10.00", uses: 100 });
    }
  }
  expect(verify(data).status).toBe(0);
});

test("a reservation is settled in part, released or refunded, and each step counts once", async () => {
  const { api, mandate, step } = await openMandate();
  for (const id of ["p1", "p2", "p2"]) await mandate.pay("4.00", { id });
  expect([outcomeOf(await mandate.pay("4.00")), await mandate.drawn()]).toEqual([
    "block mandate_total",
    ["8.00", "0.00", "2.00"],
  ]);

  expect(await step("p1", "settle", { amount: "4.01" })).toMatchObject({ status: 409, field: "amount" });
  expect(await step("p1", "settle", { amount: "2.50" })).toMatchObject({ status: "settled", settled: "2.50" });
  expect(await step("p2", "release")).toMatchObject({ status: "released" });
  expect(await mandate.drawn()).toEqual(["0.00", "2.50", "7.50"]);
  for (const [id, verb] of [
    ["p1", "settle"],
    ["p1", "release"],
    ["p2", "release"],
    ["p2", "refund"],
  ]) {
    expect((await step(id, verb)).code, `${verb} ${id}`).toBe("conflict");
  }

  for (let times = 0; times < 2; times++) {
    expect((await step("p1", "refund", { amount: 2 }, { "idempotency-key": "r" })).refunded).toBe("2.00");
  }
  expect((await step("p1", "refund", { amount: "0.51" })).code).toBe("conflict");
  await Promise.all(Array.from({ length: 5 }, () => step("p1", "refund")));
  expect(await mandate.drawn()).toEqual(["0.00", "0.00", "10.00"]);
  await mandate.pay("4.00", { id: "p3" });
  const race = await Promise.all(["settle", "release"].map((verb) => step("p3", verb)));
  expect(race.filter(({ code }) => code === "conflict")).toHaveLength(1);
  expect((await api.list("reservations?status=settled&status=released")).map(({ id }) => id)).toEqual([
    "p3",
    "p2",
    "p1",
  ]);
});

test("outcomes and refunds from any source move the budget, also in the batch of their payment", async () => {
  const { api, mandate } = await openMandate();
  const payment = (id, amount) => ({ id, type: "payment", mandate: mandate.id, amount });
  const { body } = await api.post("/v1/events", [
    payment("p1", "10"),
    { type: "outcome", ref: "p1", outcome: "declined" },
    payment("p2", "6"),
    { type: "outcome", ref: "p2", outcome: "authorized", amount: "7" },
    payment("p3", "4"),
    { type: "refund", ref: "p2", amount: "1" },
    payment("p4", "4"),
  ]);
  expect(body.data.filter(({ id }) => /^p\d/.test(id)).map(({ action }) => action)).toEqual([
    "allow",
    "allow",
    "block",
    "allow",
  ]);
  expect(await mandate.drawn()).toEqual(["4.00", "6.00", "0.00"]);
});

test("zero, negative and wrong-currency amounts neither raise nor dodge a budget", async () => {
  const { api, agent, mandate, step } = await openMandate();
  await mandate.pay("10", { id: "p" });
  const tries = [["0"], [undefined], ["1", { currency: "EUR" }], ["0.000000000000000001"], ["1", { type: "purchase" }]];
  const checks = [];
  for (const [amount, fields] of tries) checks.push((await mandate.pay(amount, fields)).check);
  expect(checks).toEqual(["amount", "amount", "mandate_currency", "mandate_total", "mandate_total"]);
  expect((await api.post("/v1/decide", { type: "payment", mandate: mandate.id, amount: "-5" })).status).toBe(400);
  expect(outcomeOf(await (await addAgent(api)).pay("1000000", { currency: "XYZ" }))).toBe("block exchange_rate");
  const unlimited = await addAgent(api, { policy: { spend_limit_per_tx_usd: null, spend_limit_per_day_usd: null } });
  expect(outcomeOf(await unlimited.pay("1000000", { currency: "XYZ" }))).toBe("allow");

  for (const body of [{ amount: "0" }, { amount: "-1" }, { amount: "1", currency: "EUR" }]) {
    for (const verb of ["settle", "refund"]) expect((await step("p", verb, body)).status).toBe(400);
  }
  const reports = [
    { type: "refund", amount: "5", currency: "JPY" },
    { type: "outcome", outcome: "authorized", amount: "0" },
    { type: "outcome", outcome: "declined", amount: "0.01" },
  ];
  for (const report of reports) {
    expect((await api.post("/v1/decide", { ...report, ref: "p" })).body.warnings).toMatchObject([
      { code: "budget_unchanged" },
    ]);
  }
  await api.post("/v1/decide", { type: "refund", mandate: mandate.id, agent: agent.id, amount: "5" });
  expect(await mandate.drawn()).toEqual(["10.00", "0.00", "0.00"]);
  await api.post("/v1/decide", { type: "refund", ref: "p", amount: "500" });
  expect(await mandate.drawn()).toEqual(["0.00", "0.00", "10.00"]);
});

test("a blocked payment and a failed commit spend nothing", async () => {
  const { api, mandate } = await openMandate({ max_uses: 1 });
  expect(outcomeOf(await mandate.pay("10", { metadata: { do: "block" } }))).toBe("block by_rule");
  api.service.intake.effects.push(spoil);
  expect((await api.post("/v1/decide", { type: "payment", mandate: mandate.id, amount: "10" })).status).toBe(503);
  api.service.intake.effects.pop();
  expect([outcomeOf(await mandate.pay("9")), outcomeOf(await mandate.pay("1"))]).toEqual([
    "allow",
    "block mandate_uses",
  ]);
});

test("a held payment keeps its reservation until it is approved, rejected or an hour old", async () => {
  const { api, mandate, statusOf } = await openMandate();
  for (const id of ["yes", "no", "late", "checked"]) await mandate.pay("2.50", { id, ...HOLD });
  expect([await statusOf("yes"), outcomeOf(await mandate.pay("0.01"))]).toEqual(["held", "block mandate_total"]);
  await api.post("/v1/holds/yes/approve");
  await api.post("/v1/holds/no/reject");
  await api.pass(HOUR - 1);
  await api.post("/v1/holds/checked/verify");
  expect(await mandate.drawn()).toEqual(["7.50", "0.00", "2.50"]);

  await api.pass(1);
  expect(await Promise.all(["yes", "no", "late", "checked"].map(statusOf))).toEqual([
    "reserved",
    "rejected",
    "expired",
    "held",
  ]);
  expect([(await api.post("/v1/holds/late/approve")).status, await mandate.drawn()]).toEqual([
    409,
    ["5.00", "0.00", "5.00"],
  ]);
  await api.pass(1000 * HOUR);
  expect(await mandate.drawn()).toEqual(["2.50", "0.00", "7.50"]);
});

test("an approval checks again that the agent, the mandate and the reservation stand, and takes no override", async () => {
  const { api, agent, mandate, step } = await openMandate();
  const brief = await addMandate(api, agent, { expires_at: new Date(api.time.now + 1000).toISOString() });
  for (const id of ["a", "b"]) await mandate.pay("1", { id, ...HOLD });
  await brief.pay("1", { id: "c", ...HOLD });
  const approve = async (id) => (await api.post(`/v1/holds/${id}/approve`, { override: true })).body.detail;

  await api.post(`/v1/agents/${agent.id}/suspend`);
  expect(await approve("a")).toMatch(/the agent is suspended/);
  await api.post(`/v1/agents/${agent.id}/resume`);
  await step("b", "release");
  expect(await approve("b")).toMatch(/already released/);
  await api.put("/v1/lists/blocked_addresses", ["shop.example"]);
  expect(await approve("a")).toMatch(/on the list/);
  await api.delete("/v1/lists/blocked_addresses");
  await api.pass(1000);
  expect(await approve("c")).toMatch(/the mandate is expired/);
  await api.post(`/v1/mandates/${mandate.id}/revoke`);
  expect(await approve("a")).toMatch(/the mandate is revoked/);
  expect((await api.get("/v1/holds/a")).body.status).toBe("pending");
});

test("with settle_within, an unsettled payment expires, and counts again if it turns out to be made", async () => {
  const { api, mandate, step, statusOf } = await openMandate({ settle_within: "15m" });
  for (const id of ["made", "dropped"]) await mandate.pay("5", { id });
  await step("made", "settle");
  await api.pass(HOUR / 4);
  expect([await statusOf("dropped"), await mandate.drawn()]).toEqual(["expired", ["0.00", "5.00", "5.00"]]);
  await step("dropped", "settle");
  expect(await mandate.drawn()).toEqual(["0.00", "10.00", "0.00"]);
});

test("daily and monthly quotas follow the server's clock, at the loaded rate, whatever time an event gives", async () => {
  const api = await openAgentDesk({}, { now: Date.parse("2026-05-30T23:00:00Z") });
  await api.post("/v1/rates", [{ date: "2026-01-01", from: "EUR", to: "USD", rate: "1.25" }]);
  const agent = await addAgent(api, { policy: { spend_limit_per_day_usd: 100, spend_limit_per_month_usd: 150 } });
  const pay = async (amount, fields) => outcomeOf(await agent.pay(amount, fields));
  expect(await pay("80", { id: "euros", currency: "EUR" })).toBe("allow");
  expect(await pay("0.01", { time: "2026-04-01T00:00:00Z" })).toBe("block daily_quota");
  await api.pass(HOUR);
  expect([await pay("50.01"), await pay("50")]).toEqual(["block monthly_quota", "allow"]);
  await api.post("/v1/reservations/euros/refund", { amount: "8" });
  expect(await api.list("budgets")).toMatchObject([
    { kind: "day", period: "2026-05-31", reserved: "50.00", spent: "0.00", remaining: "50.00" },
    { kind: "month", period: "2026-05", reserved: "50.00", spent: "90.00", remaining: "10.00" },
  ]);
  await api.pass(24 * HOUR);
  expect(await pay("100")).toBe("allow");
});

import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { allowanceCall } from "../support/acp.js";
import { addAgent, addMandate, outcomeOf } from "../support/agents.js";
import { openVerifier } from "../support/credentials.js";
import { HOUR } from "../support/desk.js";
import {
  addPersonalAgent,
  disown,
  mailingTo,
  merchantOf,
  openMailing,
  packageOf,
  pathIn,
} from "../support/evidence.js";
import { eventually } from "../support/receiver.js";
import { query, verify } from "../support/server.js";

const entriesOf = async (api, kind) =>
  (await query(api.data, "select entry from audit")).filter(({ entry }) => JSON.parse(entry).kind === kind);

test("each payment's package names its own entry of the audit chain, and its mandate as the grant", async () => {
  const api = await openVerifier();
  const mandate = await addMandate(api, await addAgent(api), { max_spend_total: "100.00", purpose: "Books" });
  const ids = Array.from({ length: 9 }, (_, index) => `order_${index}`);
  for (const id of ids) await Promise.all([mandate.pay("2.50", { id }), api.decide({}), addAgent(api)]);
  const sequences = new Map(
    (await query(api.data, "select id, sequence from events")).map((row) => [row.id, row.sequence]),
  );
  for (const id of ids) {
    const { audit, grant, record } = await packageOf(api, id);
    expect(JSON.parse(audit.entry)).toMatchObject({ kind: "decision", sequence: Number(sequences.get(id)) });
    const hash = createHash("sha256").update(audit.prev_hash.slice(7) + audit.entry);
    expect(`sha256:${hash.digest("hex")}`).toBe(audit.receipt_hash);
    expect(grant).toMatchObject({ kind: "registered_mandate", id: mandate.id, granted_at: mandate.created_at });
    expect(grant.terms).toMatchObject({ max_spend_total: "100.00", purpose: "Books" });
    expect(grant.terms).not.toHaveProperty("spent");
    expect(record).toMatchObject({ amount_cents: 250, currency: "usd", stripe_charge_id: null });
  }
});

test("of charges sent at once one is recorded, audited and settled, and finds its package", async () => {
  const api = await openVerifier();
  const merchant = await merchantOf(api);
  const { verification_id: id } = await api.verify(allowanceCall(api));
  const record = (charge_id) => merchant.post(`/v1/evidence/${id}/charge`, { charge_id, amount: "40.00" });
  const answers = await Promise.all(["ch_a", "ch_b", "ch_c", "ch_d"].map(record));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
  const charge = answers.find(({ status }) => status === 200).body;
  await api.pass(1000);
  expect((await record(charge.id)).body).toEqual(charge);
  expect((await api.get(`/v1/reservations/${id}`)).body).toMatchObject({ status: "settled", settled: "40.00" });
  for (const each of ["ch_a", "ch_b", "ch_c", "ch_d"]) {
    const { data } = (await merchant.get(`/v1/evidence?charge_id=${each}`)).body;
    expect(data.map((found) => [found.package.id, found.package.charge])).toEqual(
      each === charge.id ? [[id, charge]] : [],
    );
  }
  expect(await entriesOf(api, "evidence.charge_recorded")).toHaveLength(1);
  expect(verify(api.data).status).toBe(0);
});

test("a shorter period holds only for later payments, and a longer one for all", async () => {
  const api = await openVerifier({}, { now: Date.parse("2026-01-15T12:00:00Z") });
  const agent = await addAgent(api);
  const keep = async (evidence_months) => {
    await api.patch("/v1/credential-settings", { evidence_months });
    await api.pass(HOUR);
  };
  const until = async (id) => (await packageOf(api, id)).retain_until.slice(0, 10);
  await agent.pay("1", { id: "first" });
  expect(await until("first")).toBe("2027-07-15");
  await keep(36);
  await keep(24);
  await agent.pay("1", { id: "second" });
  await keep(18);
  await agent.pay("1", { id: "third" });
  expect([await until("first"), await until("second"), await until("third")]).toEqual([
    "2029-01-15",
    "2028-01-15",
    "2027-07-15",
  ]);
  await api.pass(240 * HOUR);
  await api.post("/v1/evidence/third/charge", { charge_id: "ch_late" });
  expect(await until("third")).toBe("2027-07-25");
  expect((await api.patch("/v1/credential-settings", { evidence_months: 17 })).status).toBe(400);
});

test("a notice outlives a restart, and its link disowns the purchase once however often it is used", async () => {
  const first = await openMailing();
  const { mailbox } = first;
  const agent = await addPersonalAgent(first);
  mailbox.hangs = true;
  await agent.pay("30.00", { id: "order_1" });
  await mailbox.received(1);
  await first.stop();
  mailbox.hangs = false;
  first.time.now += HOUR;
  const api = await openVerifier({ ...mailingTo(mailbox), data: first.data }, first.time);
  const notices = await api.subscribe({ events: ["purchase.disowned", "case.opened", "restriction.set"] });
  const [cut, mail] = await mailbox.received(2);
  expect([mail.messageId, mail.text]).toEqual([cut.messageId, cut.text]);
  await eventually(async () => expect((await packageOf(api, "order_1")).notice.mail).toBe("sent"));

  const path = pathIn(mail.text);
  const pay = () => api.decide({ agent: agent.id, amount: "1.00" });
  expect((await api.as(null).get(path)).text).toContain("This wasn't me");
  expect([outcomeOf(await pay()), await api.list("cases")]).toEqual(["allow", []]);
  for (const { status, text } of await Promise.all([1, 2, 3].map(() => disown(api, path)))) {
    expect([status, text.includes("The agent was stopped")]).toEqual([200, true]);
  }
  expect(outcomeOf(await pay())).toBe("block restricted");
  const [[found], [restriction], sent] = [await api.list("cases"), await api.list("restrictions"), await notices(3)];
  expect(found).toMatchObject({ entity: { kind: "agent", id: agent.id }, alert_count: 1, severity: "high" });
  expect(await api.list("alerts")).toMatchObject([{ code: "purchase_disowned", decision_id: "order_1" }]);
  expect(sent.find(({ type }) => type === "purchase.disowned").data).toMatchObject({
    id: "order_1",
    case_id: found.id,
    restriction_ids: [restriction.id],
  });
  expect(await api.list("decisions?type=label&include=event")).toMatchObject([
    { event: { ref: "order_1", label: "fraud" } },
  ]);
  expect((await api.get("/v1/reservations/order_1")).body.status).toBe("reserved");
  expect((await packageOf(api, "order_1")).notice.disowned_at).toBe(new Date(api.time.now).toISOString());
  expect(await entriesOf(api, "purchase.disowned")).toHaveLength(1);

  await api.post(`/v1/restrictions/${restriction.id}/lift`, {});
  await disown(api, path);
  expect(outcomeOf(await pay())).toBe("allow");
  expect(verify(api.data).status).toBe(0);
});

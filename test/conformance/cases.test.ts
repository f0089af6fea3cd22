import { expect, test } from "vitest";
import { HOUR, openDesk } from "../support/desk.js";
import { actsOf, signedInAs } from "../support/people.js";
import { eventually } from "../support/receiver.js";
import { payment, query, spoil, verify } from "../support/server.js";

const TRUE = { verdict: "true_positive" };

test("only a trigger opens a case, which takes the alerts around it, and tells of itself once", async () => {
  const api = await openDesk();
  const events = await api.subscribe({ events: ["case.opened", "case.closed"] });
  await api.act("low", { id: "too-early" });
  await api.pass(25 * HOUR);
  await api.act("low", { id: "just-before" });
  await api.act("critical", { card: "another" });
  await api.act("low", { card: undefined, user: "c1" });
  expect((await api.get("/v1/cases")).body).toEqual({ data: [], next_cursor: null });

  const entity = { kind: "card", id: "c1" };
  const alert = { code: "attack", entity, severity: "medium", trigger: true, detail: "1 on c1" };
  for (const _ of ["first", "repeated"]) expect((await api.act("trigger", { id: "opener" })).alerts).toEqual([alert]);
  const [opened] = await api.list("cases");
  expect(opened).toMatchObject({ number: 1, entity, status: "open", severity: "medium", alert_count: 2 });

  await api.act("trigger", { id: "second" });
  await api.act("critical", { id: "graver" });
  const grown = (await api.get(`/v1/cases/${opened.id}`)).body;
  expect(grown).toMatchObject({ severity: "critical", alert_count: 4, codes: ["attack", "odd", "worse"] });
  expect(grown.alerts.map((each) => each.decision_id)).toEqual(["graver", "second", "opener", "just-before"]);
  expect((await api.patch(`/v1/cases/${opened.id}`, { severity: "low" })).body.field).toBe("severity");
  expect(await api.list("alerts?decision_id=too-early")).toMatchObject([{ code: "odd", case_id: null }]);
  expect(await api.list("alerts?card=c1&severity=low")).toHaveLength(2);

  await api.post(`/v1/cases/${opened.id}/close`, TRUE);
  await api.act("low");
  expect(await api.list("cases?status=open")).toEqual([]);
  await api.act("trigger");
  expect(await api.list("cases?card=c1")).toMatchObject([
    { number: 2, status: "open", alert_count: 2 },
    { number: 1, status: "closed", alert_count: 4 },
  ]);
  const told = await events(3);
  expect(told.map(({ type, data }) => `${type} ${data.number}`).sort()).toEqual([
    "case.closed 1",
    "case.opened 1",
    "case.opened 2",
  ]);
  expect(told.find(({ data }) => data.status === "open" && data.number === 1).data).toEqual(opened);
  expect(await api.list("deliveries")).toHaveLength(3);

  const first = (await api.get("/v1/cases?status=open&status=closed&limit=1")).body;
  expect(await api.list(`cases?status=open&status=closed&cursor=${first.next_cursor}`)).toMatchObject([{ number: 1 }]);
  expect(await api.list("cases?severity=critical&assignee=none")).toMatchObject([{ number: 1 }]);
  expect((await api.get("/v1/cases?status=done")).body.detail).toContain("one of open, under_investigation, closed");
});

test("triggers that come together open one case, and a failed commit or an import opens none", async () => {
  const api = await openDesk();
  api.service.intake.followUps.push(async (change) => spoil(change));
  for (const what of ["trigger", "restrict"]) {
    expect((await api.post("/v1/decide", payment({ amount: "500", metadata: { do: what } }))).status).toBe(503);
  }
  api.service.intake.followUps.pop();
  const history =
    "id,time,card,amount,do\nh1,2026-05-06T09:00:00Z,c1,500,trigger\nh2,2026-05-06T09:01:00Z,c1,5,restrict\n";
  expect((await api.post("/v1/imports", history, { "content-type": "text/csv" })).status).toBe(200);
  expect((await api.get("/v1/decisions/h1")).body).toMatchObject({ action: "review", alerts: [{ code: "attack" }] });
  for (const list of ["cases", "alerts", "holds", "restrictions"]) expect(await api.list(list), list).toEqual([]);
  expect((await api.decide()).action).toBe("allow");

  await Promise.all(Array.from({ length: 30 }, () => api.act("trigger")));
  await api.post(
    "/v1/events",
    ["low", "low", "trigger", "low"].map((what) => payment({ card: "c2", metadata: { do: what } })),
  );
  expect((await api.list("cases")).map(({ entity, alert_count }) => [entity.id, alert_count])).toEqual([
    ["c2", 4],
    ["c1", 30],
  ]);
});

test("a case moves only as each role may move it, and keeps its history", async () => {
  const api = await openDesk();
  const [analyst, investigator, viewer] = await Promise.all(
    ["analyst", "investigator", "viewer"].map((role) => signedInAs(api, role)),
  );
  const BODIES = { reopen: { note: "Found more" }, investigate: { opinion: "false_positive" }, close: TRUE };
  const WAYS_IN = { open: undefined, under_investigation: "investigate", closed: "close" };
  let cards = 0;
  const caseIn = async (status) => {
    await api.act("trigger", { card: `c${++cards}` });
    const path = `/v1/cases/${(await api.list("cases"))[0].id}`;
    if (WAYS_IN[status]) await api.post(`${path}/${WAYS_IN[status]}`, BODIES[WAYS_IN[status]]);
    return path;
  };
  const outcomes = async (person) => {
    const table = {};
    for (const status of Object.keys(WAYS_IN)) {
      table[status] = [];
      for (const [verb, body] of Object.entries(BODIES)) {
        table[status].push((await person.post(`${await caseIn(status)}/${verb}`, body)).body.status);
      }
    }
    return table;
  };
  const anyone = { open: [409, "under_investigation", "closed"], closed: ["open", "under_investigation", 409] };
  expect(await outcomes(analyst)).toEqual({ ...anyone, under_investigation: [403, 409, 403] });
  expect(await outcomes(investigator)).toEqual({ ...anyone, under_investigation: ["open", 409, "closed"] });

  const path = await caseIn("open");
  const refusedField = async (answer) => (await answer).body.field;
  expect(await refusedField(analyst.post(`${path}/close`))).toBe("verdict");
  expect(await refusedField(analyst.post(`${path}/investigate`, {}))).toBe("opinion");
  expect(await refusedField(analyst.post(`${path}/comments`, { note: " " }))).toBe("note");
  expect(await refusedField(analyst.patch(path, { assignee: viewer.person.id }))).toBe("assignee");
  await analyst.patch(path, { assignee: investigator.person.id });
  for (const _ of [1, 2]) {
    await analyst.post(`${path}/comments`, { note: "<b>4242 4242 4242 4242</b>" }, { "idempotency-key": "once" });
  }
  await analyst.post(`${path}/investigate`, BODIES.investigate);
  await api.act("low", { card: `c${cards}` });
  expect(await refusedField(investigator.post(`${path}/reopen`))).toBe("note");
  const late = await investigator.post(`${path}/close`, { ...TRUE, from: "open" });
  expect(late.body).toMatchObject({
    status: 409,
    detail: expect.stringContaining(`investigation by ${analyst.person.name}`),
  });
  await investigator.post(`${path}/close`, { verdict: "false_positive", note: "The owner" });

  const named = ({ person: { id, name } }) => ({ id, name });
  const closed = (await viewer.get(path)).body;
  expect(closed).toMatchObject({ verdict: "false_positive", alert_count: 2, assignee: named(investigator) });
  expect(closed.history).toMatchObject([
    { act: "opened", actor: { id: "policy" } },
    { act: "assigned", actor: named(analyst), assignee: named(investigator) },
    { act: "commented", note: expect.stringMatching(/^<b>fp_[\w-]+<\/b>$/) },
    { act: "investigation_requested", opinion: "false_positive" },
    { act: "closed", actor: named(investigator), verdict: "false_positive", note: "The owner" },
  ]);
  expect(await api.list(`cases?assignee=${investigator.person.id}`)).toMatchObject([{ id: closed.id }]);
  expect((await actsOf(api)).at(-1)).toEqual({
    kind: "case.closed",
    at: api.time.now,
    actor: investigator.person.id,
    details: { id: closed.id, verdict: "false_positive" },
  });
  expect(verify(api.data).status).toBe(0);
});

test("a verdict labels the case's events once, the last verdict stands, and a restart loses none", async () => {
  let api = await openDesk();
  const labelled = async () => (await api.get("/v1/entities/card/c1")).body.features;
  await api.decide({ id: "disputed" });
  await api.decide({ id: "unrelated" });
  await api.post("/v1/decide", { type: "dispute", ref: "disputed" });
  await api.act("low", { id: "innocent" });
  await api.act("trigger", { id: "opener" });
  const path = `/v1/cases/${(await api.list("cases"))[0].id}`;
  expect((await api.post(`${path}/close`, { ...TRUE, except: ["unrelated"] })).body.field).toBe("except");
  await api.post(`${path}/close`, { ...TRUE, except: ["innocent"] });
  expect(await labelled()).toEqual({ frauds: 2, genuines: 0 });
  const labels = async () =>
    (await api.list("decisions?type=label&include=event")).map(({ event }) => `${event.ref} ${event.label}`);
  expect(await labels()).toEqual(["opener fraud", "disputed fraud"]);

  await api.post(`${path}/reopen`);
  api.service.intake.decideAll = () => Promise.reject(new Error("The server dies here."));
  expect((await api.post(`${path}/close`, { verdict: "false_positive" })).status).toBe(200);
  expect(await labelled()).toEqual({ frauds: 2, genuines: 0 });
  await api.post(`${path}/reopen`);
  await api.act("low", { id: "after-the-verdict" });
  api = await api.restart();
  await api.pass(HOUR);
  await eventually(async () => expect(await query(api.data, "select id from outbox")).toEqual([]));
  expect(await labelled()).toEqual({ frauds: 0, genuines: 3 });
  expect(await labels()).toHaveLength(5);
});

test("a verdict's labels neither open the next case nor bring a restriction back", async () => {
  const policy = `on any
    alert seen on card severity low
    restrict seen on card for 1h
    on payment, label
    alert attack on card severity high trigger`;
  const api = await openDesk({ policy });
  await api.decide();
  await api.post(`/v1/restrictions/${(await api.list("restrictions"))[0].id}/lift`);
  await api.post(`/v1/cases/${(await api.list("cases"))[0].id}/close`, { verdict: "false_positive" });
  expect((await api.list("decisions?type=label"))[0].alerts).toMatchObject([{ code: "attack" }]);
  expect([await api.list("cases?status=open"), await api.list("restrictions?status=active")]).toEqual([[], []]);
  expect((await api.get("/v1/overview")).body.totals).toMatchObject({ allow: 0, block: 1 });
});

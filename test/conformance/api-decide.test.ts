import { describe, expect, test } from "vitest";
import { eventFromJson } from "../../dist/event/event.js";
import { folderWith } from "../support/language.js";
import { backend, COUNTING, openApi, payment } from "../support/server.js";

const NDJSON = { "content-type": "application/x-ndjson" };

test("200 parallel payments against a limit of 10 a minute allow exactly 10", async () => {
  const api = await openApi({ policy: "feature n = count() by card over 1m\nBlock if n > 10", clock: () => 1e12 });
  const decisions = await Promise.all(Array.from({ length: 200 }, () => api.decide()));
  expect(decisions.filter(({ action }) => action === "allow")).toHaveLength(10);
  expect(new Set(decisions.map(({ features }) => features.n)).size).toBe(200);
  const commits = /commit_duration_seconds_count\S* (\d+)/.exec((await api.get("/metrics")).text)[1];
  expect(Number(commits)).toBeLessThan(200);
});

test("ten payments of 0.10 sum to 1.00", async () => {
  const api = await openApi({ policy: `${COUNTING}Block if total = 1` });
  const { body } = await api.post("/v1/events", Array(10).fill(payment({ amount: 0.1 })));
  expect(body.data.at(-1)).toMatchObject({ action: "block", features: { total: 1 } });
});

describe("a repeated request", () => {
  test("gets the stored decision and counts once, in parallel and after a restart", async () => {
    const api = await openApi({ policy: COUNTING });
    const decisions = await Promise.all(Array.from({ length: 30 }, () => api.decide({ id: "a" })));
    expect(new Set(decisions.map((decision) => JSON.stringify(decision))).size).toBe(1);
    await api.stop();
    const again = await openApi({ data: api.data });
    expect(await again.decide({ amount: 1, id: "a" })).toEqual(decisions[0]);
    expect((await again.decide()).features.n).toBe(2);
  });

  test("with another body is a conflict that names the field", async () => {
    const api = await openApi({ policy: COUNTING });
    await api.decide({ id: "a" });
    const { status, body } = await api.post("/v1/decide", payment({ id: "a", amount: "1.01" }));
    expect([status, body.code, body.field]).toEqual([409, "id_conflict", "amount"]);
  });

  test("without an id is known by its Idempotency-Key", async () => {
    const api = await openApi({ policy: COUNTING });
    const send = (path, body, key) => api.post(path, body, { "idempotency-key": key });
    const first = await send("/v1/decide", payment(), "one");
    expect((await send("/v1/decide", payment(), "one")).text).toBe(first.text);
    expect((await send("/v1/decide", payment({ card: "c2" }), "one")).status).toBe(409);
    const batch = await send("/v1/events", [payment(), payment()], "two");
    expect((await send("/v1/events", [payment(), payment()], "two")).text).toBe(batch.text);
    for (const length of [1, 3])
      expect((await send("/v1/events", Array(length).fill(payment()), "two")).status).toBe(409);
    expect((await api.decide()).features.n).toBe(4);
  });
});

describe("a batch", () => {
  test("is decided in order, as an array or as lines", async () => {
    const api = await openApi({ policy: COUNTING });
    const lines = `${JSON.stringify(payment({ id: "a" }))}\r\n\r\n${JSON.stringify(payment({ id: "b" }))}\n`;
    const counts = ({ body }) => body.data.map(({ features }) => features.n);
    expect(counts(await api.post("/v1/events", lines, NDJSON))).toEqual([1, 2]);
    expect(
      counts(
        await api.post(
          "/v1/events",
          ["b", "c", "c"].map((id) => payment({ id })),
        ),
      ),
    ).toEqual([2, 3, 3]);
    expect(counts(await api.post("/v1/events", []))).toEqual([]);
  });

  const faults = [
    [400, payment({ amount: "many" })],
    [400, payment({ time: "2999-01-01T00:00:00Z" })],
    [409, payment({ id: "a", card: "other" })],
    [422, { type: "outcome", outcome: "declined", ref: "nothing" }],
  ];

  test("counts for nothing if one event gets a 400, a 409 or a 422", async () => {
    const api = await openApi({ policy: COUNTING });
    for (const [earlier, [expected, bad]] of faults.entries()) {
      const { status, body } = await api.post("/v1/events", [payment({ id: "a" }), bad]);
      expect([status, body.index]).toEqual([expected, 1]);
      expect((await api.get("/v1/decisions/a")).status).toBe(404);
      expect((await api.decide()).features.n).toBe(earlier + 1);
    }
  });

  test("that is refused leaves the requests beside it alone", async () => {
    const api = await openApi({ policy: COUNTING });
    const bad = [payment(), { type: "label", label: "fraud", ref: "nothing" }];
    const sent = Array.from({ length: 40 }, (_, index) => api.post("/v1/events", index % 2 ? bad : [payment()]));
    expect((await Promise.all(sent)).filter(({ status }) => status === 200)).toHaveLength(20);
    expect((await api.decide()).features.n).toBe(21);
  });
});

describe("bad input is refused by name", () => {
  const nested = `{"type":"payment","metadata":${'{"a":'.repeat(20_000)}1${"}".repeat(20_001)}`;
  const bodies = [
    ["broken JSON", '{"type": "payment",}', 400, { code: "invalid_json" }, "character 20"],
    ["JSON that stops", '{"type": ', 400, { code: "invalid_json" }, "too soon"],
    ["an empty body", "", 400, { code: "invalid_json" }, "empty"],
    ["an array", [], 400, { code: "invalid_event" }, "object"],
    ["no type", {}, 400, { field: "type" }, "required"],
    ["a wrong type", payment({ card: 4242 }), 400, { field: "card" }, "text"],
    ["an amount that is no number", payment({ amount: true }), 400, { field: "amount" }, "decimal"],
    ["an impossible date", payment({ time: "2026-02-30T10:00:00Z" }), 400, { field: "time" }, "real date"],
    ["a time in the future", payment({ time: "2999-01-01T00:00:00Z" }), 400, { field: "time" }, "five minutes"],
    ["an unknown field", payment({ ammount: 1 }), 400, { field: "ammount" }, '"amount"'],
    ["bytes that are not UTF-8", Buffer.from('{"type":"\xff"}', "latin1"), 400, { code: "invalid_request" }, "UTF-8"],
    ["an over-nested body", nested, 400, { code: "too_deep", limit: 16 }, "16"],
    [
      "an oversized body",
      payment({ reason: "x".repeat(300_000) }),
      413,
      { code: "too_large", limit: 262_144 },
      "262144",
    ],
  ];

  test("a body that is no event, which counts for nothing", async () => {
    const api = await openApi({ policy: COUNTING });
    for (const [earlier, [name, sent, status, problem, words]] of bodies.entries()) {
      const answer = await api.post("/v1/decide", sent);
      expect(answer.headers.get("content-type"), name).toContain("application/problem+json");
      expect(answer.body, name).toMatchObject({ status, ...problem, detail: expect.stringContaining(words) });
      expect((await api.decide()).features.n, name).toBe(earlier + 1);
    }
  });

  test("a form, too many events, a bad URL and an unknown route", async () => {
    const api = await openApi({ policy: COUNTING });
    const form = await api.post("/v1/decide", "type=payment", { "content-type": "application/x-www-form-urlencoded" });
    expect(form.body).toMatchObject({ status: 415, detail: expect.stringContaining("application/json") });
    expect((await api.post("/v1/events", Array(10_001).fill({}))).body).toMatchObject({ status: 413, limit: 10_000 });
    expect((await api.get("/v1/decisions/%zz")).body.code).toBe("invalid_request");
    expect((await api.get("/v1/decide")).body.code).toBe("not_found");
  });

  test("a body far over the limit still gets its answer", async () => {
    const api = await openApi({ policy: COUNTING });
    expect((await api.post("/v1/decide", Buffer.alloc(30_000_000, " "))).body.code).toBe("too_large");
  });
});

test("outcomes, labels and disputes reach the features of later events", async () => {
  const policy = `
    feature declined = count() where outcome = 'declined' by card over 1h
    feature kept = sum(amount) where outcome = 'authorized' by card over 1h
    feature frauds = count() where label = 'fraud' by merchant over 1h
    feature disputes = count() from dispute by merchant over 1h`;
  const api = await openApi({ policy });
  for (const id of ["a", "b", "c", "d"]) await api.decide({ id, merchant: "m", amount: "10.00" });
  const outcomes = { a: ["declined"], b: ["authorized"], c: ["authorized", "refunded"], d: ["reversed", "authorized"] };
  await api.post("/v1/events", [
    ...Object.entries(outcomes).flatMap(([ref, list]) => list.map((outcome) => ({ type: "outcome", ref, outcome }))),
    { type: "label", ref: "b", label: "fraud" },
    { type: "dispute", ref: "b" },
  ]);
  const old = await api.post("/v1/decide", { type: "dispute", ref: "before-our-time", merchant: "m" });
  expect(old.body.warnings[0].code).toBe("unknown_ref");
  expect((await api.decide({ merchant: "m" })).features).toEqual({ declined: 1, kept: 10, frauds: 1, disputes: 2 });
  const reports = await api.get("/v1/decisions?ref=b&include=event");
  expect(reports.body.data.map(({ event }) => event.type)).toEqual(["dispute", "label", "outcome"]);
});

test("stored facts give the same decision again, after the windows, lists and rates have changed", async () => {
  const policy = `${COUNTING}score busy 10 * n
    score large 5 if amount_in_usd > 100 and total > 150.000000000000000001
    Review listed if card in @watched and ip_country = 'US'`;
  const api = await openApi({ policy });
  await api.put("/v1/lists/watched", { items: ["c1"] });
  await api.post("/v1/rates", [{ date: "2020-01-01", from: "ETH", to: "USD", rate: "2" }]);
  const fields = { amount: "75.000000000000000001", currency: "ETH", ip: "8.8.8.8" };
  await api.decide(fields);
  const first = await api.decide({ id: "a", ...fields });
  expect(first.reasons.map(({ code }) => code)).toEqual(["listed", "busy", "large"]);
  await api.put("/v1/lists/watched", { items: [] });
  await api.post("/v1/rates", [{ date: "2020-01-01", from: "ETH", to: "USD", rate: "0.5" }]);
  await api.decide(fields);
  const { event, features, facts } = (await api.get("/v1/decisions/a?include=event,facts")).body;
  const { action, score, reasons, rule } = first;
  const again = api.service.organization.pipeline.reproduce(eventFromJson(event), features, facts);
  expect(again).toEqual({ action, score, reasons, rule });
});

test("more waiting events than the limit are turned away, not queued", async () => {
  const data = folderWith({});
  // The default limit is the same on both stores, and a cluster takes long to decide that many.
  const [room, settings] = backend.clusterOf(data) ? [2, { maxWaiting: 20_000 }] : [5, {}];
  const { service } = await openApi({ data, policy: "Block if amount > 1", ...settings });
  const batches = Array.from({ length: room + 1 }, () => service.decideAll(Array(10_000).fill({ type: "login" })));
  const results = await Promise.allSettled(batches);
  expect(results.map((result) => result.reason?.code)).toEqual([...Array(room).fill(undefined), "overloaded"]);
});

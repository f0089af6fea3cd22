import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { COUNTING, openApi, payment } from "../support/server.js";

const POLICY = `${COUNTING}score large 45 if amount > 100\nscore repeated 20 if n > 1\nReview if risk_score >= 40`;

async function allPages(api, query) {
  const ids = [];
  for (let cursor = ""; cursor !== null; ) {
    const { body } = await api.get(`/v1/decisions?${query}${cursor && `&cursor=${cursor}`}`);
    ids.push(...body.data.map(({ id }) => id));
    cursor = body.next_cursor;
  }
  return ids;
}

test("a decision is found by any id, exactly as it was answered", async () => {
  const api = await openApi({ policy: POLICY });
  for (const id of ["a/b?c#d e%", "'; drop table events; --", "é".repeat(256)]) {
    const decision = await api.decide({ id });
    expect((await api.get(`/v1/decisions/${encodeURIComponent(id)}`)).body).toEqual(decision);
  }
  expect((await api.get("/v1/decisions/a%00")).status).toBe(404);
});

test("filters and pages agree with a plain filter, over indexed events and the latest ones", async () => {
  const api = await openApi({ policy: POLICY });
  const start = Date.parse("2026-05-06T00:00:00Z");
  const events = Array.from({ length: 17_300 }, (_, index) => ({
    id: `e${index}`,
    type: index % 10 === 3 ? "login" : "payment",
    time: new Date(start + index * 1000).toISOString(),
    card: `k${index % 97}`,
    merchant: `k${index % 7}`,
    amount: index % 13 === 0 ? "500" : "5",
  }));
  for (const [from, to] of [[0, 9000], [9000, 17_000], [17_000]]) await api.post("/v1/events", events.slice(from, to));
  const isLarge = ({ type, amount }) => type === "payment" && amount === "500";
  const filters = {
    "card=k5&limit=2": ({ card }) => card === "k5",
    "card=k5&merchant=k1&limit=7": ({ card, merchant }) => card === "k5" && merchant === "k1",
    "since=2026-05-06&until=2026-05-06&card=k1": ({ card }) => card === "k1",
    "card=nobody": () => false,
    "action=review&limit=500": isLarge,
    "action=allow&type=payment&card=k0": (event) => event.type === "payment" && !isLarge(event) && event.card === "k0",
    "min_score=45&merchant=k2&limit=100": (event) => isLarge(event) && event.merchant === "k2",
    "since=2026-05-06T01:00:00Z&until=2026-05-06T01:01:00Z": (_, index) => index >= 3600 && index <= 3660,
  };
  for (const [query, passes] of Object.entries(filters)) {
    const expected = events.filter(passes).map(({ id }) => id);
    expect(await allPages(api, query), query).toEqual(expected.reverse());
  }
});

test("a bad query is refused by name", async () => {
  const api = await openApi({ policy: POLICY });
  const queries = [
    "limit=0",
    "limit=ten",
    "action=deny",
    "since=yesterday",
    "cursor=x",
    "ip=1.2",
    "card=a&card=b",
    "acton=block",
  ];
  for (const query of queries) {
    const { body } = await api.get(`/v1/decisions?${query}`);
    expect(body, query).toMatchObject({ status: 400, field: query.split("=")[0] });
  }
});

test("an entity shows its features, risk and links, and looking counts for nothing", async () => {
  const api = await openApi({ policy: POLICY });
  await api.post("/v1/events", [
    payment({ time: "2026-05-01T10:00:00Z", card: "old", email: "a@b.example", amount: "900" }),
    payment({ time: "2026-05-06T10:00:00Z", merchant: "m1", amount: "200" }),
    payment({ time: "2026-05-06T10:01:00Z", merchant: "m1", email: "a@b.example" }),
  ]);
  expect((await api.get("/v1/entities/card/c1")).body).toMatchObject({
    as_of: "2026-05-06T10:01:00.000Z",
    features: { n: 2, total: 201 },
    risk: { score: 65, level: "medium", reasons: [{ code: "large" }, { code: "repeated" }] },
    links: [
      { kind: "merchant", id: "m1", events: 2 },
      { kind: "email", id: "a@b.example", events: 1 },
    ],
  });
  expect((await api.get("/v1/entities/email/A@B.example")).body).toMatchObject({ features: {}, risk: { score: 20 } });
  expect((await api.get("/v1/entities/card/m1")).status).toBe(404);
  expect((await api.get("/v1/entities/cart/c1")).body.field).toBe("kind");
  expect((await api.decide({ time: "2026-05-06T10:02:00Z" })).features.n).toBe(3);
});

test("a card shows its holder's features only if it is the holder", async () => {
  const api = await openApi();
  await api.post("/v1/events", [payment({ user: "u1" }), payment({ card: "alone" })]);
  const features = async (path) => (await api.get(`/v1/entities/${path}`)).body.features;
  expect(await features("card/c1")).toMatchObject({ micro_charges: 1 });
  expect(await features("card/c1")).not.toHaveProperty("payments_24h");
  for (const path of ["user/u1", "card/alone"]) expect(await features(path)).toMatchObject({ payments_24h: 1 });
});

test("health and the OpenAPI document are public, and metrics are not", async () => {
  const api = await openApi({ policy: POLICY });
  const statuses = ["/healthz", "/health", "/openapi.json", "/metrics"].map((path) => api.as("").get(path));
  expect((await Promise.all(statuses)).map(({ status }) => status)).toEqual([200, 200, 200, 401]);
});

test("metrics count each decision once", async () => {
  const api = await openApi({ policy: POLICY });
  for (const id of ["a", "a", "b"]) await api.decide({ id, amount: "500" });
  await api.get("/metrics");
  const { text } = await api.get("/metrics");
  expect(text).toContain('assay_decisions_total{action="review"} 2\n');
  expect(text).toContain('assay_http_request_duration_seconds_count{operation="decide",status="200"} 3\n');
  expect(text).toMatch(/assay_window_keys 1\n.*assay_window_rows [12]\n/s);
});

test("the OpenAPI document is valid 3.1", async () => {
  const { body } = await (await openApi()).get("/openapi.json");
  const validator = new Validator();
  expect(await validator.validate(body)).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");
  expect(Object.keys(body.paths["/v1/events"].post.requestBody.content)).toContain("application/x-ndjson");
});

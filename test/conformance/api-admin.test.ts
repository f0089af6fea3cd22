import { describe, expect, test } from "vitest";
import { loadPacks } from "../../dist/policies/pack-files.js";
import { ADMIN_KEY, COUNTING, openApi, payment, query } from "../support/server.js";

const TEXT = { "content-type": "text/plain" };
const CSV = { "content-type": "text/csv" };

async function restarted(api, settings = {}) {
  await api.stop();
  return openApi({ data: api.data, ...settings });
}

describe("a policy", () => {
  test("that is broken is refused with line and column, and the old one stays active", async () => {
    const api = await openApi({ policy: "Block if amount > 0" });
    const source = "on payment\r\nAllow if  amout > 1";
    const answers = [
      await api.put("/v1/policy/packs/policy", source, TEXT),
      await api.put("/v1/policy", { packs: [{ name: "policy", source }] }),
      await api.post("/v1/policy/check", { packs: [{ name: "policy", source }] }),
    ];
    const errors = [{ pack: "policy", line: 2, column: 11, message: expect.stringContaining('"amount"') }];
    for (const { body } of answers) expect(body).toMatchObject({ status: 422, code: "invalid_policy", errors });
    expect((await api.put("/v1/policy/packs/policy", " ", TEXT)).status).toBe(400);
    expect((await api.put("/v1/policy", { packs: [{ name: "p", source: "" }] })).status).toBe(400);
    expect((await api.delete("/v1/policy/packs/policy")).status).toBe(422);
    expect(await api.decide()).toMatchObject({ action: "block", policy: { version: 1 } });
  });

  test("gets a version for each change, and keeps its other packs", async () => {
    const api = await openApi();
    const extra = { source: "Block mine if card in @stolen or amount = 7" };
    const { body } = await api.put("/v1/policy/packs/extra", extra);
    expect(body.packs.map(({ name }) => name)).toEqual([...loadPacks().map(({ name }) => name), "extra"]);
    expect(body.warnings[0].message).toContain("@stolen");
    expect((await api.put("/v1/policy/packs/extra", extra)).body.version).toBe(2);
    expect(await api.decide({ amount: 7 })).toMatchObject({ action: "block", policy: { version: 2 } });
    await api.delete("/v1/policy/packs/extra");
    expect(await api.decide({ amount: 7 })).toMatchObject({ action: "allow", policy: { version: 3 } });
    const versions = (await api.get("/v1/policy/versions?limit=2")).body;
    expect([versions.data.map(({ version }) => version), versions.next_cursor]).toEqual([[3, 2], "2"]);
    expect((await api.get("/v1/policy/versions/2")).body.packs.at(-1).source).toBe(extra.source);
    expect((await api.get("/v1/policy/versions/4")).status).toBe(404);
  });

  test("with a new feature sees every event, even those that arrive while it is filled", async () => {
    const api = await openApi({ policy: "Block if amount > 5" });
    await api.post("/v1/events", Array(5000).fill(payment()));
    let sent = 0;
    let active = false;
    const traffic = Array.from({ length: 4 }, async () => {
      while (!active) if (await api.decide()) sent++;
    });
    await Promise.all(["one", "two"].map((name) => api.put(`/v1/policy/packs/${name}`, COUNTING, TEXT)));
    active = true;
    await Promise.all(traffic);
    expect(sent).toBeGreaterThan(0);
    expect(await api.decide()).toMatchObject({ features: { n: 5000 + sent + 1 }, policy: { version: 3 } });
  });

  test("whose inline list changes does not keep the old list's history", async () => {
    const policy = (item) =>
      `list kinds = ('${item}')\nfeature n = count() where category in @kinds by card over 1h before`;
    const api = await openApi({ policy: policy("a") });
    for (const category of ["a", "b", "b"]) await api.decide({ category });
    await api.put("/v1/policy/packs/policy", policy("b"), TEXT);
    expect((await api.decide()).features.n).toBe(2);
  });

  test("stays over a restart, unless --policy names another", async () => {
    let api = await openApi();
    await api.put("/v1/policy", { name: "mine", packs: [{ name: "p", source: "Block if amount > 0" }] });
    api = await restarted(api);
    expect(await api.decide()).toMatchObject({ action: "block", policy: { name: "mine", version: 2 } });
    for (const settings of [{ policy: "Review if amount > 0" }, { policy: "Review if amount > 0" }, {}]) {
      api = await restarted(api, settings);
      expect(await api.decide()).toMatchObject({ action: "review", policy: { version: 3 } });
    }
  });
});

describe("reference data holds from the next request, and over a restart", () => {
  test("lists", async () => {
    let api = await openApi({ policy: "Block if card in @stolen" });
    const actions = () => Promise.all(["007", "c2", "c3"].map(async (card) => (await api.decide({ card })).action));
    expect((await api.patch("/v1/lists/stolen", { add: ["c2"] })).status).toBe(404);
    expect((await api.put("/v1/lists/stolen", { items: [7] })).body.field).toBe("items.0");
    await api.put("/v1/lists/stolen", "\uFEFF007\r\n# a note\r\nc2\r\n", TEXT);
    expect(await actions()).toEqual(["block", "block", "allow"]);
    await Promise.all([{ add: ["c3"] }, { remove: ["c2"] }].map((change) => api.patch("/v1/lists/stolen", change)));
    await api.put("/v1/lists/unused", { items: ["x"] });
    expect((await api.delete("/v1/lists/stolen")).status).toBe(409);
    expect((await api.delete("/v1/lists/unused")).status).toBe(200);
    api = await restarted(api);
    expect(await actions()).toEqual(["block", "allow", "block"]);
    expect((await api.get("/v1/lists")).body.data).toEqual([{ name: "stolen", size: 2 }]);
    expect((await api.get("/v1/lists/stolen")).body.items).toEqual(["007", "c3"]);
  });

  test("rates", async () => {
    let api = await openApi({ policy: "Block if amount_in_usd > 100" });
    const action = async () => (await api.decide({ amount: "95", currency: "EUR" })).action;
    expect(await action()).toBe("review");
    await api.post("/v1/rates", "date,from,to,rate\n2020-01-01,EUR,USD,1.00\n2020-01-01,GBP,USD,1.3\n", CSV);
    expect(await action()).toBe("allow");
    const rate = { date: "2020-01-01", from: "EUR", to: "USD", rate: "1.1" };
    expect((await api.post("/v1/rates", [rate, { ...rate, rate: "0" }])).body).toMatchObject({
      field: "rate",
      index: 1,
    });
    expect((await api.post("/v1/rates", [rate])).body.size).toBe(2);
    expect(await action()).toBe("block");
    api = await restarted(api);
    expect(await action()).toBe("block");
    expect((await api.get("/v1/rates")).body.data[0]).toEqual(rate);
  });

  test("BINs", async () => {
    let api = await openApi({ policy: "Review if card_funding = 'prepaid' and card_country = 'NO'" });
    await api.put("/v1/bins", [{ bin: "5", brand: "old" }]);
    await api.put("/v1/bins", "bin,country,funding\n4242,NO,prepaid\n424299,NO,credit\n", CSV);
    expect((await api.decide({ card_bin: "424242" })).action).toBe("review");
    api = await restarted(api);
    expect((await api.decide({ card_bin: "424242" })).action).toBe("review");
    expect((await api.get("/v1/bins/42429900")).body.funding).toBe("credit");
    expect((await api.get("/v1/bins/555555")).status).toBe(404);
  });
});

describe("an API key", () => {
  const create = async (api, ...scopes) => (await api.post("/v1/keys", { name: "test", scopes })).body;

  test("works in either header until it is revoked, and stays revoked", async () => {
    const api = await openApi({ policy: COUNTING });
    const [revoked, kept] = [await create(api, "decide"), await create(api, "decide")];
    const status = async (server, { api_key }) =>
      (await server.as("").post("/v1/decide", payment(), { "x-api-key": api_key })).status;
    expect(await status(api, revoked)).toBe(200);
    expect((await api.delete(`/v1/keys/${revoked.id}`)).body.revoked_at).not.toBeNull();
    expect(await status(api, revoked)).toBe(401);
    const again = await restarted(api);
    expect([await status(again, revoked), await status(again, kept)]).toEqual([401, 200]);
  });

  test("cannot give or take a scope that it lacks", async () => {
    const api = await openApi({ policy: COUNTING });
    const manager = api.as((await create(api, "keys", "read")).api_key);
    expect((await create(manager, "decide")).status).toBe(403);
    expect((await create(manager, "read")).scopes).toEqual(["read"]);
    const [admin] = (await manager.get("/v1/keys")).body.data;
    expect((await manager.delete(`/v1/keys/${admin.id}`)).status).toBe(403);
  });

  test("is made once for an Idempotency-Key, which lasts a day, and is stored nowhere", async () => {
    let now = Date.now();
    const api = await openApi({ policy: COUNTING, clock: () => now });
    const send = (name) => api.post("/v1/keys", { name, scopes: ["read"] }, { "idempotency-key": "once" });
    const [first, second] = await Promise.all([send("a"), send("a")]);
    expect([second.status, second.text]).toEqual([201, first.text]);
    expect((await send("b")).status).toBe(409);
    const tables = ["api_keys", "idempotency_keys", "audit", "settings", "timers"];
    const stored = await Promise.all(
      tables.map(async (table) => JSON.stringify(await query(api.data, `select * from ${table}`))),
    );
    expect(stored.join()).toContain(first.body.id);
    for (const secret of [first.body.api_key, ADMIN_KEY]) expect(stored.join()).not.toContain(secret);
    now += 24 * 3_600_000;
    await api.service.timers.fireDue();
    expect((await send("b")).status).toBe(201);
  });
});

test("organizations share nothing", async () => {
  let api = await openApi({ policy: `${COUNTING}Block if card in @stolen` });
  const { api_key, id } = (await api.post("/v1/organizations", { name: "Second", currency: "eur" })).body;
  await api.put("/v1/lists/stolen", { items: ["c1"] });
  await api.decide({ id: "shared", amount: 5 });
  await api.decide({ id: "first-only", card: "c9" });
  api = await restarted(api);
  const other = api.as(api_key);
  expect(await other.decide({ id: "shared" })).toMatchObject({ action: "allow", features: { n: 1, total: 1 } });
  expect((await other.get("/v1/decisions?include=event")).body.data).toMatchObject([{ event: { currency: "EUR" } }]);
  const [{ id: adminKey }] = (await api.get("/v1/keys")).body.data;
  const attempts = [
    other.get("/v1/decisions/first-only"),
    other.get("/v1/entities/card/c9"),
    other.get("/v1/lists/stolen"),
    other.delete(`/v1/keys/${adminKey}`),
    other.post("/v1/decide", { type: "label", label: "fraud", ref: "first-only" }),
    other.get("/metrics"),
    other.get("/v1/organizations"),
  ];
  expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual([404, 404, 404, 404, 422, 403, 403]);
  await other.put("/v1/policy/packs/policy", "Review if amount > 0", TEXT);
  await other.patch("/v1/organization", { currency: "NOK" });
  expect((await api.decide({ card: "c2" })).action).toBe("allow");
  expect((await other.get("/v1/organization")).body).toMatchObject({ id, currency: "NOK" });
  expect((await api.get("/v1/organizations")).body.data.map(({ currency }) => currency)).toEqual(["USD", "NOK"]);
});

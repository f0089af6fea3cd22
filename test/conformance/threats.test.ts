import { describe, expect, test } from "vitest";
import { made } from "../support/agents.js";
import { eventually, TO_LOOPBACK } from "../support/receiver.js";
import { openApi, query } from "../support/server.js";
import { everythingStored } from "../support/stored.js";
import {
  addSource,
  BY_CONFIDENCE,
  bundle,
  emailIndicator,
  hmac,
  indicator,
  lookUp,
  scoreOf,
  sha256,
  startTaxii,
} from "../support/threats.js";

const DAY_MS = 86_400_000;
const [ANN, BO, CY] = ["ann", "bo", "cy"].map((name) => `${name}@corp.example`);
const scoresOf = (api, ...emails) => Promise.all(emails.map((email) => scoreOf(api, email)));
const statusesOf = async (api, identifier) => (await lookUp(api, identifier)).indicators.map(({ status }) => status);
const actsOf = async (api) =>
  (await query(api.data, "select entry from audit order by position"))
    .map(({ entry }) => JSON.parse(entry).kind)
    .filter((kind) => kind.startsWith("threat"));

async function openThreats(settings = {}) {
  const time = settings.time ?? { now: Date.parse("2026-02-01T00:00:00Z") };
  return { ...(await openApi({ policy: BY_CONFIDENCE, clock: () => time.now, ...TO_LOOPBACK, ...settings })), time };
}

test("sources add up, show their provenance, and can be revoked, replaced, disabled and deleted", async () => {
  const api = await openThreats();
  const unlisted = (await api.post("/v1/decide", { id: "early", type: "login", email: ANN })).body;
  const vendor = await addSource(api, "vendor");
  const paste = await addSource(api, "paste", { weight: 0.5, confidence: 1, expires_after: "10d" });
  const notice = {
    platform: "LinkedIn",
    signal_type: "account_takeover_notice",
    identifier_hash: sha256(ANN),
    confidence: 0.8,
    timestamp: "2026-01-16T10:42:00Z",
    source: "vendor-x-feed",
    raw_reference: "https://news.example/article",
  };
  expect(await vendor.send(notice)).toMatchObject({ format: "events", added: 1 });
  expect(await paste.send(`${ANN}\n${BO}\nnonsense`)).toMatchObject({
    added: 2,
    skipped: [{ reason: "unknown_type", count: 1, records: [3] }],
  });
  const listed = (await api.post("/v1/decide", { id: "late", type: "login", email: ANN })).body;
  expect(listed.reasons).toEqual([{ code: "listed", points: 90, detail: "vendor, paste" }]);
  const { confidence, indicators } = await lookUp(api, "ANN@corp.example");
  expect([confidence, indicators]).toMatchObject([
    0.9,
    [
      { source: "paste", weight: 0.5, valid_until: "2026-02-11T00:00:00.000Z" },
      { source: "vendor", platform: "linkedin", reference: "vendor-x-feed https://news.example/article" },
    ],
  ]);
  expect((await lookUp(api, sha256(BO))).indicators).toHaveLength(1);
  expect((await lookUp(api, ANN, { time: "2026-01-20" })).confidence).toBe(0.8);

  await api.post(`/v1/threat-indicators/${indicators[1].id}/revoke`);
  expect(await vendor.send(notice)).toMatchObject({ added: 0, unchanged: 1 });
  expect([await scoreOf(api, ANN), await statusesOf(api, ANN)]).toEqual([50, ["active", "revoked"]]);
  await api.post(`/v1/threat-indicators/${indicators[1].id}/restore`);
  expect(await paste.send([BO, CY], "put")).toMatchObject({ added: 1, unchanged: 1, removed: 1 });
  for (const broken of ["", "nonsense", "<html>Down</html>", '{"error": "down"}', '["bo@corp.exa']) {
    expect((await api.put(`${paste.path}/indicators`, broken)).status, broken).toBe(400);
  }
  expect(await scoresOf(api, ANN, BO, CY)).toEqual([80, 50, 50]);
  expect((await api.patch(paste.path, { enabled: false })).body).toMatchObject({ status: "disabled", indicators: 2 });
  await api.delete(vendor.path);
  expect(await scoresOf(api, ANN, BO)).toEqual([0, 0]);
  await api.patch(paste.path, { enabled: true, weight: 0.4 });

  // Both decisions are made again from their facts, whatever the feeds now say.
  await paste.send([ANN]);
  for (const decision of [unlisted, listed]) {
    const [row] = await query(api.data, `select facts from events where id = '${decision.id}'`);
    const event = { id: decision.id, type: "login", email: ANN, time: api.time.now };
    const again = api.service.organization.pipeline.reproduce(event, decision.features, JSON.parse(row.facts));
    expect(again.reasons).toEqual(decision.reasons);
  }
  expect((await api.get("/v1/decisions/late/explanation")).text).toContain('"name":"threat_confidence","value":"0.9"');
  expect([...new Set(await actsOf(api))].sort()).toEqual([
    "threat_indicator.restored",
    "threat_indicator.revoked",
    "threat_indicators.deleted",
    "threat_indicators.saved",
    "threat_source.changed",
    "threat_source.created",
    "threat_source.deleted",
  ]);

  const refusals = [
    ["", { name: "paste" }, 409],
    ["", { name: "a b" }, 400],
    ["", { name: "x", weight: 2 }, 400],
    ["", { name: "x", expires_after: "3M" }, 400],
    ["/none/indicators", [ANN], 404],
    ["/paste/poll", undefined, 409],
    ["/paste/shared-keys", { key: "not hex at all", encoding: "hex" }, 400],
  ];
  for (const [path, body, status] of refusals) {
    expect((await api.post(`/v1/threat-sources${path}`, body)).status, JSON.stringify(body)).toBe(status);
  }
  const stranger = api.as((await made(api, "organizations", { name: "Another" })).api_key);
  expect([await scoreOf(stranger, BO), await statusesOf(stranger, BO)]).toEqual([0, []]);

  expect(await scoreOf(api, BO)).toBe(40);
  api.time.now += 10 * DAY_MS;
  expect([await scoreOf(api, BO), await statusesOf(api, BO)]).toEqual([0, ["expired"]]);
  await paste.send([CY]);
  await api.stop();
  api.time.now += 91 * DAY_MS;
  const later = await openThreats({ data: api.data, time: api.time });
  await eventually(async () => expect(await statusesOf(later, BO)).toEqual([]));
  expect(await statusesOf(later, CY)).toEqual(["expired"]);
});

test("nothing stored holds an identifier or a secret, and all still match after rotations and a restart", async () => {
  const api = await openThreats();
  const vendor = await addSource(api, "vendor");
  const wallet = `0x${"Ab12".repeat(10)}`;
  const plain = [ANN, "+4791234567", "203.0.113.77", "evil.example", "http://phish.example/login-here", wallet];
  const [oldKey, newKey] = ["the first shared key", "the second shared key"];
  await api.post(`${vendor.path}/shared-keys`, { key: oldKey });
  await vendor.send(
    plain.map((identifier) => ({
      identifier,
      source: identifier,
      platform: identifier,
      raw_reference: `https://vendor.example/?q=${encodeURIComponent(identifier)}&also=${CY}`,
    })),
  );
  const told = {
    name: BO,
    description: BO,
    external_references: [{ url: `https://vendor.example/${hmac(oldKey, BO)}` }],
  };
  await vendor.send(
    bundle(emailIndicator(1, hmac(oldKey, BO), told), indicator(2, `[${CY}`, { id: `indicator--${CY}` })),
  );
  await api.post("/v1/threat-keys/rotate");
  const key = Buffer.from(newKey).toString("base64");
  const { shared_keys } = (await api.post(`${vendor.path}/shared-keys`, { key, encoding: "base64" })).body;
  await vendor.send({ identifier_hash: hmac(newKey, CY) });
  // This moves one to the new key, and adds none.
  expect(await vendor.send({ identifier: ANN })).toMatchObject({ added: 0, updated: 1 });
  await api.post("/v1/threat-keys/rotate");
  expect((await api.post("/v1/threat-keys/rotate")).body.data).toMatchObject([
    { version: 4, current: true, indicators: 0 },
    { version: 2, indicators: 2 },
    { version: 1, indicators: 6 },
  ]);
  await scoreOf(api, "someone@else.example");
  await api.stop();

  const again = await openThreats({ data: api.data });
  const found = await Promise.all([...plain, BO, CY].map((identifier) => lookUp(again, identifier)));
  expect(found.map(({ confidence }) => confidence)).toEqual(Array(8).fill(0.7));
  const seen = [
    await everythingStored(api.data),
    JSON.stringify(found),
    ...api.service.logged,
    ...again.service.logged,
  ];
  const hashes = [...plain.map(sha256), hmac(oldKey, BO), hmac(newKey, CY)];
  const keys = [oldKey, newKey].flatMap((each) => [each, Buffer.from(each).toString("hex")]);
  const secrets = [...plain, ...plain.map(encodeURIComponent), "91234567", BO, CY, ...hashes, ...keys];
  const everything = seen.join("\n").toLowerCase();
  expect(secrets.filter((secret) => everything.includes(secret.toLowerCase()))).toEqual([]);
  // The search does find what is stored in the clear.
  expect(seen[0]).toContain("someone@else.example");
  expect(await actsOf(again)).toEqual(expect.arrayContaining(["threat_key.rotated", "threat_source.key_added"]));

  await again.delete(`${vendor.path}/shared-keys/${shared_keys[0].id}`);
  expect(await scoresOf(again, ANN, BO, CY)).toEqual([70, 0, 70]);
});

describe("TAXII", () => {
  /** The source, once no poll is under way or due. */
  const settled = (api, path) =>
    eventually(async () => {
      const { body } = await api.get(path);
      expect(body.taxii.polled_at).toBe(new Date(api.time.now).toISOString());
      return body;
    });

  test("pages, keeps its cursor over a failure and a restart, and takes revocations", async () => {
    const api = await openThreats();
    const taxii = await startTaxii({ authorization: `Basic ${btoa("assay:pass:word")}` });
    taxii.add(emailIndicator(1, ANN));
    // These were added at one moment, and a page ends between them.
    const last = taxii.add(emailIndicator(2, BO), emailIndicator(3, CY));
    taxii.before = ({ next }, response) => next && response.writeHead(503).end(`Down, ${ANN}`);
    const connection = { url: `${taxii.url}?api_key=hidden`, username: "assay", password: "pass:word", interval: "1h" };
    const { path } = await addSource(api, "vendor", { taxii: connection });
    expect(await settled(api, path)).toMatchObject({
      status: "failing",
      indicators: 2,
      taxii: {
        url: taxii.url,
        error: "The server answered 503.",
        failures: 1,
        next_poll_at: "2026-02-01T00:01:00.000Z",
      },
    });

    taxii.before = undefined;
    expect((await api.post(`${path}/poll`)).body).toMatchObject({
      status: "active",
      indicators: 3,
      taxii: { error: null, added_after: last, next_poll_at: "2026-02-01T01:00:00.000Z" },
    });
    expect(await scoreOf(api, CY)).toBe(70);
    await api.stop();
    expect(await everythingStored(api.data)).not.toMatch(/pass:word|hidden|ann@corp/);

    taxii.add(emailIndicator(1, ANN, { modified: "2026-01-05T00:00:00Z", revoked: true }));
    api.time.now += DAY_MS;
    const again = await openThreats({ data: api.data, time: api.time });
    await settled(again, path);
    expect(taxii.requests.at(-1)).toEqual({ api_key: "hidden", limit: "1000", added_after: last });
    expect(await scoresOf(again, ANN, BO)).toEqual([0, 70]);
    expect((await again.post(`${path}/poll`)).body).toMatchObject({ status: "active", indicators: 3 });
  });

  test("pages by time where there is no next, and says what is wrong with a server", async () => {
    const api = await openThreats();
    const taxii = await startTaxii({ authorization: "Bearer right", givesNext: false });
    for (const [id, email] of [ANN, BO, CY].entries()) taxii.add(emailIndicator(id, email));
    const { path } = await addSource(api, "vendor", { taxii: { url: taxii.url, token: "wrong" } });
    expect((await settled(api, path)).taxii.error).toContain("401");
    api.time.now += 1000;
    await api.patch(path, { taxii: { url: `${taxii.url}objects`, token: "right" } });
    expect(await settled(api, path)).toMatchObject({ status: "active", indicators: 3 });

    api.time.now += 1000;
    await api.patch(path, { taxii: { url: `${taxii.url}?limit=50`, token: "right" } });
    await settled(api, path);
    expect(taxii.requests.at(-1).limit).toBe("50");

    const faults = [
      [200, "<html>", "not a whole TAXII"],
      [200, '{"id": "91a7b528", "title": "A collection"}', "not a whole TAXII"],
      [200, '{"more": true, "next": "same", "objects": []}', "no way on"],
      [302, "", "redirects are not followed"],
    ];
    for (const [status, text, error] of faults) {
      taxii.before = (_, response) => response.writeHead(status, { location: taxii.url }).end(text);
      expect((await api.post(`${path}/poll`)).body.taxii.error).toContain(error);
    }
    for (const wrong of [{ url: new URL(taxii.url).origin }, { token: "a", username: "b" }, { interval: "1s" }]) {
      expect((await api.patch(path, { taxii: { url: taxii.url, ...wrong } })).status).toBe(400);
    }
    expect((await api.patch(path, { taxii: null })).body).toMatchObject({
      status: "active",
      taxii: null,
      indicators: 3,
    });

    await api.stop();
    const guarded = await openThreats({ data: api.data, allowPrivate: [] });
    expect((await guarded.patch(path, { taxii: { url: taxii.url } })).body.detail).toContain("private address");
  });
});

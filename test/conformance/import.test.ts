import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { closeApp } from "../../dist/cli/listening.js";
import { csvOf, HEADER, POLICY, ROWS, replayed, rewritten } from "../support/files.js";
import { assayIn, folderWith } from "../support/language.js";
import {
  backend,
  COUNTING,
  openApi,
  query,
  startServer,
  storedDecisions,
  unmigratedFolder,
  verify,
} from "../support/server.js";
import { auth0, entra, ndjson, okta, oktaCsv, oktaFactor, signIn, TOKEN } from "../support/sign-in-logs.js";
import { xlsxOf } from "../support/xlsx.js";

const NUMBER = "4242424242424242";
const upload = (api, content, parameters = "") =>
  api.post(`/v1/imports?${parameters}`, Buffer.from(content), { "content-type": "application/octet-stream" });
const rowsOnly = (decisions) => decisions.filter(({ event }) => event.ref === undefined);

test("an upload gives the decisions of a replay, sets nothing off, and counts once", async () => {
  const api = await openApi({ policy: POLICY });
  const effects = [];
  api.service.intake.effects.push((_change, _organization, { event }) => effects.push(event.id));
  const newestFirst = gzipSync(`March\n${csvOf(ROWS.toReversed(), { delimiter: ";" })}Total;5\n`);
  expect((await upload(api, newestFirst, "label_delay=1d")).body).toMatchObject({
    ...{ format: "CSV with semicolons", map: { card: "card" }, metadata: ["loyalty_tier"], rejects: [] },
    ...{ rows: 8, imported: 6, known: 0, skipped: 2, reports: 6 },
  });
  const stored = await storedDecisions(api);
  expect(rowsOnly(stored)).toMatchObject(
    (await replayed(csvOf(ROWS))).decisions.map((each) => ({ ...each, imported: true })),
  );

  const again = await upload(api, await xlsxOf({ Rows: [HEADER, ...ROWS.map(Object.values)] }));
  expect(again.body).toMatchObject({ imported: 0, known: 6, reports: 0, rejected: 0 });
  expect(await storedDecisions(api)).toEqual(stored);

  const live = await api.decide({ id: "live", card: "0042", merchant: "Café Zoë", time: "2026-03-31T00:00:00Z" });
  expect([live.features.payments, live.features.frauds, live.imported, effects]).toEqual([5, 1, undefined, ["live"]]);
  expect((await api.get("/metrics")).text).toMatch(/^assay_decisions_total\{.*review.*\} 0$/m);
});

test("sign-in logs warm a user's history, and count once however they were exported", async () => {
  const api = await openApi({ policy: "on login\nfeature failures = count() where not success by user over 1h" });
  const [first, second, third] = [0, 10, 20].map((seconds) => signIn(seconds, { success: false }));
  const oktas = [okta(first), okta(signIn(30), { eventType: "user.session.end" })];
  const { body } = await upload(api, ndjson([...oktas, auth0(second), entra(third)]));
  expect(body).toMatchObject({ rows: 4, imported: 3, skipped: 1, rejected: 0 });
  expect(body.notes).toContain(`Skipped, of Okta's System Log: 1 "user.session.end".`);
  expect((await upload(api, oktaCsv(oktas))).body).toMatchObject({ imported: 0, known: 1, rejected: 0 });

  const stored = await storedDecisions(api);
  expect(stored.map(({ event }) => event.metadata.provider)).toEqual(["okta", "auth0", "entra"]);
  expect(JSON.stringify(stored)).not.toContain(TOKEN);
  const live = await api.decide({ type: "login", user: "owner@corp.example", success: true, time: signIn(60).time });
  expect(live.features.failures).toBe(3);
});

test("a log's second factor follows its login as a step-up, which lifts no restriction of today", async () => {
  const api = await openApi({
    policy: `on login
feature proved = count() where stepped_up by user over 1d before
restrict takeover on user until cleared if device = 'stolen'`,
  });
  const logIn = (device) => api.decide({ type: "login", user: "owner@corp.example", device, time: signIn(60).time });
  await logIn("stolen");
  const log = ndjson([okta(signIn(0)), oktaFactor(signIn(5, { session: "s0" }), "SMS_FACTOR")]);
  expect((await upload(api, log)).body).toMatchObject({ rows: 2, imported: 1, reports: 1 });
  expect((await upload(api, log)).body).toMatchObject({ known: 1, reports: 0 });
  const { event } = (await storedDecisions(api)).find((each) => each.event.type === "step_up");
  expect(event).toMatchObject({ ref: "r0", success: true, device: "d1", metadata: { method: "sms" } });
  expect(await logIn("d1")).toMatchObject({ action: "challenge", features: { proved: 1 } });
});

test("history warms a server that is already live", async () => {
  const api = await openApi({ policy: "feature usual = avg(amount) by card over 30d before" });
  await api.decide({ amount: "10" });
  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString();
  await upload(api, csvOf([40, 20, 10].map((days) => ({ time: daysAgo(days), card: "c1", amount: days }))));
  expect((await api.decide()).features.usual).toBeCloseTo(40 / 3);
});

test("a row that the store refuses is listed, the rest go on, and its label reaches no other event", async () => {
  const api = await openApi({
    policy: "feature n = count() where label = 'fraud' or outcome = 'declined' by card over 9d",
  });
  await api.decide({ id: "taken", time: "2026-05-01T00:00:00Z" });
  const rows = [
    `a,2026-05-02,${NUMBER},x,,`,
    "taken,2026-05-02,c2,1,1,declined",
    "b,2999-01-01,c2,1,,",
    "c,2026-05-03,c2,1,1,declined",
  ];
  const { body, text } = await upload(api, ["id,time,card,amount,label,status", ...rows].join("\n"));
  expect(body).toMatchObject({ rows: 4, imported: 1, rejected: 3, reports: 2 });
  expect(body.rejects).toMatchObject([
    { line: 2, column: "amount", row: "a,2026-05-02,…4242,x,," },
    { line: 3, cause: expect.stringContaining("already used") },
    { line: 4, cause: expect.stringContaining("ahead of the clock") },
  ]);
  expect(text).not.toContain(NUMBER);
  const counted = async (card) => (await api.decide({ card, time: "2026-05-04T00:00:00Z" })).features.n;
  expect([await counted("c1"), await counted("c2")]).toEqual([0, 1]);
});

test("an upload that is unclear, a dry run or not allowed stores nothing", async () => {
  const api = await openApi({ policy: COUNTING });
  const file = "When,Who,amount\n01/02/2026,c1,5\n";
  expect((await upload(api, file)).body).toMatchObject({
    status: 400,
    detail: expect.stringMatching(/line 2.* date_order=dmy or /),
  });
  const tried = await upload(api, file, "date_order=dmy&map=card%3DWho&dry_run=true");
  expect(tried.body).toMatchObject({ rows: 1, imported: 0, map: { card: "Who", time: "When" } });
  for (const parameters of ["timezone=Mars", "map=crad%3DWho&map=time%3DWhen", "label_delay=soon", "dateorder=dmy"]) {
    expect((await upload(api, file, parameters)).body.code).toBe("invalid_request");
  }
  expect((await upload(api, "")).body.detail).toBe("Cannot read the upload: it is empty.");
  expect((await api.post("/v1/imports", file, { "content-type": "multipart/form-data; boundary=x" })).status).toBe(415);
  const { body: key } = await api.post("/v1/keys", { name: "checkout", scopes: ["decide"] });
  expect((await upload(api.as(key.api_key), file, "date_order=dmy")).status).toBe(403);
  expect(await storedDecisions(api)).toEqual([]);
});

test("an upload that meets a server's stop is told so, and goes on from there when sent again", async () => {
  const file = csvOf(
    Array.from({ length: 1500 }, (_, n) => ({ time: 1_700_000_000 + (n >> 1), card: "c1", amount: 1 })),
  );
  const api = await openApi({ policy: COUNTING });
  const { intake } = api.service;
  const importAll = intake.importAll.bind(intake);
  let stopped: unknown;
  intake.importAll = async (...args) => {
    const results = await importAll(...args);
    stopped ??= closeApp(api.app).then(api.stop);
    return results;
  };
  const { body } = await upload(api, file);
  await stopped;
  expect(body).toMatchObject({ status: 503, code: "shutting_down" });
  const next = await openApi({ policy: COUNTING, data: api.data });
  const { known, imported } = (await upload(next, file)).body;
  expect([known > 0, imported > 0, known + imported]).toEqual([true, true, 1500]);
  expect((await next.decide({ time: new Date(1_700_001_000_000).toISOString() })).features.n).toBe(1501);
});

test("assay import warms a new store, is safe to run twice, and keeps no card number", async () => {
  const rows = rewritten({ id: () => ({}), card: (card) => (card === "42" ? NUMBER : card) });
  const cwd = folderWith({ "old.csv": `${csvOf([...rows, rows[1]])}broken,${NUMBER}\n`, "policy.rules": POLICY });
  const data = unmigratedFolder();
  const cluster = backend.clusterOf(data);
  const store = cluster ? ["--database", cluster.database, "--redis", cluster.redis] : ["--data", data];
  const [first, second] = [1, 2].map(() => assayIn(cwd, "import", "old.csv", "--policy", "policy.rules", ...store));
  expect([first.status, first.stderr]).toEqual([
    1,
    expect.stringMatching(/Imported 7 rows, and 7 labels.*In all: 8 rows/s),
  ]);
  expect(second.stderr).toMatch(/Imported 0 rows in.*7 were in the store already/s);
  const events = JSON.stringify(await query(data, "select event, decision from events"));
  expect(events + first.stderr + readFileSync(join(cwd, "old.rejects.csv"))).not.toContain(NUMBER);
  expect(verify(data).stdout).toContain("ok (decisions: 14,");

  // The first key is still the server's to show.
  const server = await startServer({ data, env: {} });
  const api = server.as(/ASSAY_KEY=(\S+)/.exec(server.output())[1]);
  const { features } = await api.decide({ card: "4242 4242 4242 4242", time: "2026-03-31T00:00:00Z" });
  expect(features.payments).toBe(4);
  if (!cluster) expect(assayIn(cwd, "import", "old.csv", ...store).stderr).toContain("POST /v1/imports");
});

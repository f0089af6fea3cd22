import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, ROOT } from "../support/language.js";
import {
  ADMIN_KEY,
  backend,
  COUNTING,
  payment,
  refusal,
  startServer,
  storedDecisions,
  unmigratedFolder,
  verify,
} from "../support/server.js";
import { until } from "../support/services.js";

test("after kill -9 under load, every acknowledged decision is there, the windows are right and the log verifies", async () => {
  const data = folderWith({});
  const acknowledged = new Map();
  let sent = 0;
  // The clean stop leaves a snapshot, so the later starts use one together with the log's tail.
  for (const [signal, after] of [
    ["SIGKILL", 300],
    ["SIGTERM", 600],
    ["SIGKILL", 1500],
    ["SIGKILL", 1900],
  ]) {
    const server = await startServer({ data, policy: COUNTING });
    const client = async () => {
      while (sent < 5000) {
        const id = `p${sent++}`;
        const answer = await server.post("/v1/decide", payment({ id, card: `c${sent % 5}` })).catch(() => undefined);
        if (answer === undefined) return;
        expect(answer.status).toBe(200);
        if (acknowledged.set(id, answer.body).size === after) server.stop(signal);
      }
    };
    await Promise.all(Array.from({ length: 32 }, client));
    expect(await server.ended).toBe(signal === "SIGTERM" ? 0 : null);
  }
  expect(verify(data)).toMatchObject({ status: 0 });

  const server = await startServer({ data, policy: COUNTING });
  const counts = {};
  for (const { event, received_at, ...decision } of await storedDecisions(server)) {
    counts[event.card] = (counts[event.card] ?? 0) + 1;
    // A cluster's commits overlap, so there the order of the log need not be that of the windows.
    if (!backend.clusterOf(data)) expect(decision.features.n).toBe(counts[event.card]);
    if (acknowledged.has(decision.id)) expect(decision).toEqual(acknowledged.get(decision.id));
    acknowledged.delete(decision.id);
  }
  expect([...acknowledged.keys()]).toEqual([]);
  for (const [card, count] of Object.entries(counts)) {
    expect((await server.decide({ card })).features).toEqual({ n: count + 1, total: count + 1 });
  }
  expect(Object.keys(counts)).toHaveLength(5);
});

test("a broken --policy stops the start with its line and column, and the stored one stays", async () => {
  const first = await startServer({ policy: "Review if amount > 0" });
  await first.stop();
  expect(await refusal({ data: first.data, policy: "\nBlock if amout > 1" })).toContain("policy.rules:2:10:");
  expect((await (await startServer({ data: first.data })).decide()).action).toBe("review");
});

test("the first start prints a key once, and the README's commands get to a blocked payment", async () => {
  const server = await startServer({ data: unmigratedFolder(), env: {} });
  const key = /export ASSAY_KEY=(\S+)/.exec(server.output())[1];
  const [, commands] = /```sh\n([^`]*curl[^`]*)```/.exec(readFileSync(join(ROOT, "README.md"), "utf8"));
  const script = commands.replace(/^export .*/m, "").replaceAll("http://127.0.0.1:4680", server.url);
  const { stdout } = spawnSync("sh", ["-c", script], {
    env: { PATH: process.env.PATH, ASSAY_KEY: key },
    encoding: "utf8",
  });
  expect(stdout.match(/"action":"\w+"/g).at(-1)).toBe('"action":"block"');
  await server.stop();
  const again = await startServer({ data: server.data, env: {} });
  expect(again.output()).not.toMatch(/ASSAY_KEY|Password/);
  expect((await again.as(key).get("/v1/policy")).status).toBe(200);
});

test("a new ASSAY_ADMIN_KEY replaces the old, which cannot come back", async () => {
  const first = await startServer();
  await first.stop();
  const second = await startServer({ data: first.data, env: { ASSAY_ADMIN_KEY: `${ADMIN_KEY}-2` } });
  expect([(await second.get("/v1/keys")).status, (await second.as(`${ADMIN_KEY}-2`).get("/v1/keys")).status]).toEqual([
    401, 200,
  ]);
  await second.stop();
  expect(await refusal({ data: first.data })).toContain("revoked");
});

test("neither a card number nor a key reaches the log", async () => {
  const server = await startServer();
  const card = "4242424242424242";
  await server.decide({ card });
  const answers = [
    await server.post("/v1/decide", `{"card": ${card}x}`),
    await server.post("/v1/decide", { [card]: 1 }),
    await server.get(`/v1/${card}`),
    await server.as(card).get("/metrics"),
  ];
  await server.stop();
  expect(answers.map(({ body }) => body.status)).toEqual([400, 400, 404, 401]);
  for (const secret of [card, ADMIN_KEY])
    expect(server.output() + answers.map(({ body }) => body.detail)).not.toContain(secret);
});

test("told to stop, a server turns unready but stays alive and decides, until it has drained", async () => {
  const server = await startServer({ policy: COUNTING, args: ["--drain", "1h"] });
  server.child.kill("SIGTERM");
  const unready = await until(async () => {
    const answer = await server.get("/health");
    return answer.status === 503 && answer;
  });
  expect([unready.body.code, unready.headers.get("connection")]).toEqual(["shutting_down", "close"]);
  expect((await server.get("/healthz")).status).toBe(200);
  expect((await server.decide()).features.n).toBe(1);
  // A second signal ends the wait.
  expect(await server.stop()).toBe(0);
});

test("requests beyond --max-waiting get 503 with Retry-After, and count for nothing", async () => {
  const server = await startServer({ policy: COUNTING, args: ["--max-waiting", "100"] });
  const answers = await Promise.all(
    Array.from({ length: 30 }, () => server.post("/v1/events", Array(400).fill(payment()))),
  );
  const refused = answers.filter(({ status }) => status !== 200);
  const kinds = new Set(
    refused.map(({ status, body, headers }) => `${status} ${body.code} ${headers.get("retry-after")}`),
  );
  expect([...kinds]).toEqual(["503 overloaded 1"]);
  expect((await server.decide()).features.n).toBe((30 - refused.length) * 400 + 1);
});

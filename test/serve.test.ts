import { spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import Sqlite from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { assayIn, folderWith, ROOT } from "./support/language.js";
import { ADMIN_KEY, COUNTING, payment, startServer } from "./support/server.js";

const verify = (data) => assayIn(data, "audit", "verify", "--data", data);

async function refusal(settings) {
  const server = await startServer(settings);
  expect(server.url).toBeUndefined();
  expect(await server.ended).toBe(1);
  return server.output();
}

async function storedDecisions(server) {
  const all = [];
  for (let cursor = ""; cursor !== null; ) {
    const { body } = await server.get(`/v1/decisions?limit=1000&include=event${cursor && `&cursor=${cursor}`}`);
    all.push(...body.data);
    cursor = body.next_cursor;
  }
  return all.reverse();
}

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
    expect(decision.features.n).toBe(counts[event.card]);
    if (acknowledged.has(decision.id)) expect(decision).toEqual(acknowledged.get(decision.id));
    acknowledged.delete(decision.id);
  }
  expect([...acknowledged.keys()]).toEqual([]);
  for (const [card, count] of Object.entries(counts)) {
    expect((await server.decide({ card })).features).toEqual({ n: count + 1, total: count + 1 });
  }
  expect(Object.keys(counts)).toHaveLength(5);
});

test("a full disk gives 503 and counts nothing, and the server recovers by itself", async ({ skip }) => {
  const disk = mkdtempSync(join(tmpdir(), "assay-disk-"));
  onTestFinished(() => {
    spawnSync("umount", [disk]);
    rmSync(disk, { recursive: true });
  });
  const mounted = spawnSync("mount", ["-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]).status === 0;
  skip(!mounted, "it takes root on Linux to mount a small disk");
  const server = await startServer({ data: join(disk, "data"), policy: COUNTING });
  await server.decide({ id: "before" });
  expect(() => writeFileSync(join(disk, "filler"), Buffer.alloc(9_000_000))).toThrow(/ENOSPC/);

  const answers = await Promise.all(
    Array.from({ length: 50 }, (_, n) => server.post("/v1/decide", payment({ id: `p${n}` }))),
  );
  expect(new Set(answers.map(({ status, body }) => `${status} ${body.code}`))).toEqual(
    new Set(["503 store_unavailable"]),
  );
  expect((await server.put("/v1/policy", { packs: [{ name: "p", source: "Block if true" }] })).status).toBe(503);
  expect((await server.get("/health")).status).toBe(503);
  expect((await server.decide({ id: "before" })).features.n).toBe(1);
  expect((await server.get("/v1/entities/card/c1")).body.features.n).toBe(1);

  rmSync(join(disk, "filler"));
  expect((await server.get("/health")).status).toBe(200);
  expect(await server.decide({ id: "p0" })).toMatchObject({ features: { n: 2 }, policy: { version: 1 } });
  expect(await storedDecisions(server)).toHaveLength(2);
  expect(server.output().match(/disk is full/g)).toHaveLength(1);
  expect(verify(server.data)).toMatchObject({ status: 0 });
  expect(await server.stop()).toBe(0);
});

test("a second server on the same data folder is refused, and the first goes on", async () => {
  const first = await startServer({ policy: COUNTING });
  expect(await refusal({ data: first.data, policy: "Block if true" })).toContain("another Assay server");
  expect(await first.decide()).toMatchObject({ action: "allow", policy: { version: 1 } });
});

test("a broken --policy stops the start with its line and column, and the stored one stays", async () => {
  const first = await startServer({ policy: "Review if amount > 0" });
  await first.stop();
  expect(await refusal({ data: first.data, policy: "\nBlock if amout > 1" })).toContain("policy.rules:2:10:");
  expect((await (await startServer({ data: first.data })).decide()).action).toBe("review");
});

test("the first start prints a key once, and the README's commands get to a blocked payment", async () => {
  const server = await startServer({ env: {} });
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
  expect(again.output()).not.toContain("ASSAY_KEY");
  expect((await again.as(key).get("/v1/policy")).status).toBe(200);
});

test("under npm start, the server stops when the shell that npm ran it in is killed", async () => {
  const data = folderWith({});
  const script = '"$0" bin/assay.js serve --port 0 --data "$1" & echo "pid $!"; wait';
  const env = { ASSAY_ADMIN_KEY: ADMIN_KEY, npm_lifecycle_event: "start" };
  const shell = spawn("/bin/sh", ["-c", script, process.execPath, data], { cwd: ROOT, env });
  let running: string | undefined;
  onTestFinished(() => void (running && process.kill(Number(running), "SIGKILL")));
  // The lines end only when the server has closed its output.
  for await (const line of createInterface(shell.stdout)) {
    running ??= /^pid (\d+)/.exec(line)?.[1];
    if (line.includes("listening")) shell.kill();
  }
  running = undefined;
  expect((await (await startServer({ data })).get("/health")).status).toBe(200);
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

test("flags can come from the environment", async () => {
  const folder = folderWith({ "a.rules": "Review if amount > 0" });
  const [data, keyFile] = [join(folder, "new/data"), join(folder, "key")];
  const env = {
    ASSAY_ADMIN_KEY: ADMIN_KEY,
    ASSAY_DATA: data,
    ASSAY_KEY_FILE: keyFile,
    ASSAY_POLICY: folder,
    ASSAY_LATENESS: "1s",
  };
  const server = await startServer({ data: "", env });
  await server.decide();
  const late = await server.decide({ time: new Date(Date.now() - 600_000).toISOString() });
  expect(late).toMatchObject({ action: "review", warnings: [{ code: "late_event" }] });
  expect([keyFile, join(data, "assay.db"), join(data, "master.key")].map(existsSync)).toEqual([true, true, false]);
});

test("a start says what is wrong with its key, its data or its port", async () => {
  const first = await startServer();
  const { data } = first;
  expect(await refusal({ args: ["--port", new URL(first.url).port] })).toContain("Cannot listen");
  await first.stop();
  renameSync(join(data, "master.key"), join(data, "kept"));
  expect(await refusal({ data })).toContain("is missing");
  writeFileSync(join(data, "master.key"), randomBytes(32).toString("base64"));
  expect(await refusal({ data })).toContain("is not the one");
  new Sqlite(join(data, "assay.db")).exec("insert into migrations values (99, 0)").close();
  expect(await refusal({ data })).toContain("A later release");
  expect(await refusal({ data: folderWith({ "assay.db": "x".repeat(5000) }) })).toContain("not a database");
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

import { spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import Sqlite from "better-sqlite3";
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { WorkerConnection } from "../dist/store/sqlite/connection.js";
import { folderWith, ROOT } from "./support/language.js";
import { ADMIN_KEY, COUNTING, payment, refusal, startServer, storedDecisions, verify } from "./support/server.js";

test("a commit is flushed to disk", async () => {
  const connection = new WorkerConnection({ path: `${folderWith({})}/test.db`, readonly: false });
  onTestFinished(() => connection.destroy());
  const { rows } = await sql`select * from pragma_journal_mode, pragma_synchronous`.execute(connection.database);
  expect(rows).toEqual([{ journal_mode: "wal", synchronous: 2 }]);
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

test("a folder without a store does not verify", () => {
  expect(verify(folderWith({}))).toMatchObject({ status: 1, stderr: expect.stringContaining("no data folder") });
});

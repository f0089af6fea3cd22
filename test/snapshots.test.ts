import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "./support/language.js";
import { COUNTING, openTestService, payment } from "./support/server.js";

const snapshotIn = (data) => join(data, "snapshots/org_default.snapshot");

async function folderWithPayments(count, data = folderWith({})) {
  const service = await openTestService({ data, policy: COUNTING });
  await service.decideAll(Array(count).fill(payment({ card: "4000-secret-card" })));
  await service.stop();
  return data;
}

async function reopen(data, policy = COUNTING) {
  const service = await openTestService({ data, policy });
  const [{ features }] = await service.decideAll([payment({ card: "4000-secret-card" })]);
  return { n: features.n, logged: service.logged.join("\n") };
}

test("a sound snapshot is used, and holds no entity", async () => {
  const data = await folderWithPayments(3);
  expect(readFileSync(snapshotIn(data), "latin1")).not.toContain("secret");
  const service = await openTestService({ data, policy: COUNTING });
  // With its events gone from the log, only the snapshot can still know of them.
  await service.lane.run(({ writes, database }) => writes.execute(database.updateTable("events").set({ salt: null })));
  await service.stop();
  expect(await reopen(data)).toEqual({ n: 4, logged: "" });
});

test.each([
  ["is cut short", (bytes) => bytes.subarray(0, -40)],
  ["checksum is wrong", (bytes) => bytes.fill(7, bytes.length - 60, bytes.length - 50)],
])("a snapshot whose fault is that it %s gives way to the log", async (cause, damage) => {
  const data = await folderWithPayments(3);
  writeFileSync(snapshotIn(data), damage(readFileSync(snapshotIn(data))));
  expect(await reopen(data)).toEqual({ n: 4, logged: expect.stringContaining(cause) });
});

test("a snapshot from after a restored backup is not used", async () => {
  const data = await folderWithPayments(3);
  const backup = join(folderWith({}), "assay.db");
  cpSync(join(data, "assay.db"), backup);
  await folderWithPayments(5, data);
  cpSync(backup, join(data, "assay.db"));
  expect(await reopen(data)).toEqual({ n: 4, logged: expect.stringContaining("another log") });
});

test("a start with other features fills them from the log", async () => {
  const data = await folderWithPayments(3);
  expect((await reopen(data, "feature n = sum(amount * 10) by card over 1d")).n).toBe(40);
});

test("a snapshot holds one moment, while events go on arriving", async () => {
  const policy = "feature n = count() by card over 1h";
  const source = await openTestService({ policy });
  const everyCard = Array.from({ length: 3000 }, (_, index) => payment({ card: `c${index}` }));
  await source.decideAll(everyCard);
  const snapshot = source.organization.pipeline.history.takeSnapshot();
  let rows = 0;
  for (const chunk of snapshot.chunks()) {
    rows += chunk.numbers.length / 2;
    await source.decideAll([...everyCard, payment({ card: `new${rows}` })]);
  }
  snapshot.close();
  expect(rows).toBe(3000);
});

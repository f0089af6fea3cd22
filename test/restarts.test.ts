import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { PolicyActivator } from "../dist/policies/versions.js";
import { folderWith } from "./support/language.js";
import { NaiveWindows } from "./support/naive-windows.js";
import { COUNTING, openTestService, payment } from "./support/server.js";
import { expectAgreement, featureOf, LATENESS_MS, policyOf, SEED, streamOf } from "./support/streams.js";

const snapshotIn = (data) => join(data, "snapshots/org_default.snapshot");

/** What may happen between two batches. Each is given the next batch, and leaves `world.service` running. */
const UPSETS = {
  "a clean restart": (world) => world.restart(),
  "a restart from an older snapshot and the log's tail": (world) => {
    const older = existsSync(snapshotIn(world.data)) && readFileSync(snapshotIn(world.data));
    return world.restart(() => older && writeFileSync(snapshotIn(world.data), older));
  },
  "a restart from the log alone": (world) => world.restart(() => rmSync(snapshotIn(world.data), { force: true })),
  "a batch that is refused at its last event": async ({ service }, batch) => {
    const refused = service.decideAll([...batch, { type: "label", label: "fraud", ref: "nothing" }]);
    await expect(refused).rejects.toMatchObject({ code: "unknown_ref" });
  },
  "a failed commit": async ({ service }, batch) => {
    const { store } = service.lane;
    const { commit } = store;
    store.commit = (writes) => {
      writes.insert("migrations", { version: 1, applied_at: 0 });
      return commit(writes);
    };
    await expect(service.decideAll(batch)).rejects.toMatchObject({ code: "store_unavailable" });
    store.commit = commit;
  },
  "a policy with one more feature": async (world) => {
    world.features.push(...world.spare.splice(0, 1));
    const { lane, organization } = world.service;
    const packs = [{ name: "policy", source: policyOf(world.features) }];
    await new PolicyActivator(lane).activate({ organization, actor: "test" }, ({ name }) => ({ name, packs }));
  },
};

test("windows equal a naive recomputation across restarts, rollbacks and policy changes", async () => {
  const features = fc.array(featureOf(), { minLength: 8, maxLength: 8 });
  const upsets = fc.array(fc.constantFrom(...Object.keys(UPSETS)), { minLength: 6, maxLength: 6 });
  const met = new Set();
  const property = fc.asyncProperty(features, streamOf(600), upsets, async (all, events, upsets) => {
    const world = { data: folderWith({}), features: all.slice(0, 6), spare: all.slice(6), service: undefined, restart };
    async function restart(meanwhile = () => {}) {
      await world.service?.stop();
      meanwhile();
      const settings = { data: world.data, latenessMs: LATENESS_MS, clock: () => Date.parse("2027-01-01") };
      world.service = await openTestService({ ...settings, policy: policyOf(world.features) });
    }
    await restart();
    const naive = new NaiveWindows();
    const size = Math.ceil(events.length / (upsets.length + 1));
    for (const [index, upset] of [undefined, ...upsets].entries()) {
      const batch = events.slice(index * size, (index + 1) * size);
      await UPSETS[upset]?.(world, batch);
      met.add(upset);
      const decisions = await world.service.decideAll(batch);
      for (const [place, event] of batch.entries()) expectAgreement(naive, world.features, event, decisions[place]);
    }
    await world.service.stop();
  });
  await fc.assert(property, { seed: SEED, numRuns: 20, endOnFailure: true });
  expect([...met]).toEqual(expect.arrayContaining(Object.keys(UPSETS)));
});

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

test("an assigned time never goes back, even over a restart with the clock set back", async () => {
  const first = await openTestService({ policy: COUNTING, clock: () => Date.parse("2026-05-06T10:00:00Z") });
  await first.decideAll([payment()]);
  await first.stop();
  const second = await openTestService({ data: first.data, clock: () => Date.parse("2026-05-06T09:58:00Z") });
  expect((await second.decideAll([payment()]))[0].features.n).toBe(2);
});

import { sql } from "kysely";
import { describe, expect, onTestFinished, test } from "vitest";
import { openBackend } from "../../dist/server/backend.js";
import { Lane } from "../../dist/store/lane.js";
import { MIGRATIONS, migrate, schemaVersion } from "../../dist/store/migrations.js";
import { Outbox } from "../../dist/store/outbox.js";
import { SessionPool } from "../../dist/store/postgres/pool.js";
import { WorkerConnection } from "../../dist/store/sqlite/connection.js";
import { Timers } from "../../dist/store/timers.js";
import { folderWith } from "../support/language.js";
import { backend, openTestService, spoil, unmigratedFolder } from "../support/server.js";

/** A store that can be reopened, on a clock that the test moves. */
async function openWorld() {
  const data = folderWith({});
  const world = {
    now: 1_000_000,
    logged: [],
    async reopen() {
      await world.lane?.store.close();
      world.lane = new Lane((await openBackend({ data, cluster: backend.clusterOf(data) })).store, () => world.now);
      world.outbox = new Outbox(world.lane, (message) => world.logged.push(message));
      world.timers = new Timers(world.lane, (message) => world.logged.push(message));
    },
  };
  await world.reopen();
  onTestFinished(() => world.lane.store.close());
  return world;
}

test("a migration runs once, and whole or not at all", async () => {
  const data = unmigratedFolder();
  const url = backend.clusterOf(data)?.database;
  const connection = url
    ? new SessionPool({ url, size: 1, timeoutMs: 0 })
    : new WorkerConnection({ path: `${data}/test.db`, readonly: false });
  onTestFinished(() => (url ? connection.close() : connection.destroy()));
  const { database } = connection;
  const dialect = url ? "postgres" : "sqlite";
  await migrate(database, dialect);
  await database.insertInto("settings").values({ name: "kept", value: "1" }).execute();
  const addColumn = (transaction) => sql`alter table settings add note text`.execute(transaction);
  const failing = async (transaction) => {
    await addColumn(transaction);
    throw new Error("half way");
  };
  await expect(migrate(database, dialect, [...MIGRATIONS, failing])).rejects.toThrow("half way");
  expect(await schemaVersion(database)).toBe(MIGRATIONS.length);
  for (const _ of [1, 2]) await migrate(database, dialect, [...MIGRATIONS, addColumn]);
  expect(await database.selectFrom("settings").selectAll().execute()).toEqual([
    { name: "kept", value: "1", note: null },
  ]);
  await expect(migrate(database, dialect)).rejects.toThrow("A later release");
});

describe("the outbox", () => {
  test("sends only what was committed, after a restart too, and then forgets it", async () => {
    const world = await openWorld();
    await world.lane.run((change) => world.outbox.add(change, "org", "mail", { kept: true }));
    const failed = world.lane.run((change) => [
      world.outbox.add(change, "org", "mail", { kept: false }),
      spoil(change),
    ]);
    await expect(failed).rejects.toMatchObject({ code: "store_unavailable" });
    await world.outbox.sendDue("mail");
    await world.reopen();
    const sent = [];
    world.outbox.handle("mail", async ({ organization, payload }) => sent.push([organization, payload]));
    for (const _ of [1, 2]) await world.outbox.sendDue("mail");
    expect(sent).toEqual([["org", { kept: true }]]);
  });

  test("tries a failed message again, ever later and under one id, while others go out", async () => {
    const world = await openWorld();
    const start = world.now;
    await world.lane.run((change) =>
      ["bad", "good"].map((payload) => world.outbox.add(change, "org", "mail", payload)),
    );
    const tries = { bad: [], good: [] };
    const ids = new Set();
    world.outbox.handle("mail", async ({ id, payload, attempts }) => {
      tries[payload].push((world.now - start) / 1000);
      ids.add(id);
      if (payload === "bad" && attempts < 3) throw new Error("down");
    });
    for (; world.now < start + 20_000; world.now += 1000) await world.outbox.sendDue("mail");
    expect([tries, ids.size]).toEqual([{ bad: [0, 1, 3, 7], good: [0] }, 2]);
  });
});

describe("a timer", () => {
  const timer = (key, dueAt) => ({ organization: "org", kind: "expiry", key, dueAt, payload: { key } });

  test("fires once at its time, after a restart too, unless it was moved or cancelled", async () => {
    const world = await openWorld();
    const { now } = world;
    await world.lane.run((change) =>
      ["due", "moved", "cancelled"].map((key) => world.timers.set(change, timer(key, now + 10))),
    );
    await world.lane.run((change) => {
      world.timers.set(change, timer("moved", now + 20));
      world.timers.cancel(change, timer("cancelled"));
    });
    await world.reopen();
    const fired = [];
    world.timers.handle("expiry", ({ payload }) => fired.push([payload.key, world.now - now]));
    for (const passed of [9, 10, 10, 25, 30]) {
      world.now = now + passed;
      await Promise.all([world.timers.fireDue(), world.timers.fireDue()]);
    }
    expect(fired).toEqual([
      ["due", 10],
      ["moved", 25],
    ]);
  });

  test("whose commit fails leaves no effect, and fires again", async () => {
    const world = await openWorld();
    await world.lane.run((change) => world.timers.set(change, timer("a", world.now)));
    let calls = 0;
    world.timers.handle("expiry", (_, change) => {
      change.writes.insert("settings", { name: `call ${++calls}`, value: "" });
      if (calls === 1) spoil(change);
    });
    for (const step of [0, 1000, 60_000, 60_000]) {
      world.now += step;
      await world.timers.fireDue();
    }
    expect(await world.lane.store.reader.selectFrom("settings").select("name").execute()).toEqual([{ name: "call 2" }]);
    expect(world.logged).toHaveLength(1);
  });
});

test("a running service fires timers and sends messages by itself", async () => {
  const { lane, timers, outbox } = await openTestService();
  timers.handle("remind", ({ organization, payload }, change) => outbox.add(change, organization, "mail", payload));
  const received = new Promise((resolve) => outbox.handle("mail", async ({ payload }) => resolve(payload)));
  await lane.run((change) =>
    timers.set(change, { organization: "org", kind: "remind", key: "k", dueAt: 0, payload: "hello" }),
  );
  expect(await received).toBe("hello");
});

import { describe, expect, onTestFinished, test } from "vitest";
import { eventFromJson } from "../../dist/event/event.js";
import { readEvent } from "../../dist/event/read-event.js";
import { lacksCluster, useClusterServers } from "../support/cluster.js";
import { folderWith } from "../support/language.js";
import { startRedis } from "../support/redis.js";
import { COUNTING, openApi, payment, query, spoil, startServer } from "../support/server.js";
import { freePort, until } from "../support/services.js";

const statusOf = async (node) => (await node.get("/health")).body.status;
const healthy = (node) => until(async () => (await statusOf(node)) === "ok");

describe.skipIf(lacksCluster("Redis as a cache"))("Redis", () => {
  const servers = useClusterServers();

  async function ownRedis(options = {}) {
    const redis = await startRedis(options);
    onTestFinished(() => redis.stop());
    return redis;
  }

  /** A decision may be degraded by the short deadline alone, if the machine is busy. Each one still counts. */
  async function expectCount(node, earlier) {
    let count = earlier;
    const decision = await until(async () => {
      count++;
      const answer = await node.decide();
      return answer.degraded ? undefined : answer;
    });
    expect(decision.features.n).toBe(count);
  }

  test("that hangs gives degraded decisions, which count once it is back", async () => {
    const redis = await ownRedis();
    const cluster = servers.newCluster({ redis: redis.url, deadlineMs: 200 });
    const policy = `${COUNTING}
      score large 20 if amount > 50
      score unknown_card 90 if n is missing or n <= 1
      Allow friend if user = 'friend'
      Block stolen if card in @stolen
      Block if risk_score > 100`;
    const [node, strict] = await Promise.all(
      [undefined, "block"].map((fallback) => openApi({ cluster: { ...cluster, fallback }, policy })),
    );
    await node.put("/v1/lists/stolen", { items: ["c2"] });
    await node.decide();
    redis.child.kill("SIGSTOP");

    const held = await node.decide({ id: "held", amount: 60, user: "friend" });
    expect(held).toMatchObject({
      action: "review",
      score: 20,
      degraded: true,
      features: {},
      warnings: [{ code: "degraded" }],
    });
    expect(held.reasons.map(({ code }) => code)).toEqual(["degraded", "large"]);
    expect(await node.decide({ card: "c2" })).toMatchObject({
      action: "block",
      degraded: true,
      reasons: [{ code: "stolen" }, { code: "degraded" }],
    });
    expect((await strict.decide()).action).toBe("block");
    expect((await node.get("/health")).status).toBe(200);
    expect((await node.get("/health?strict")).status).toBe(503);
    expect(await statusOf(node)).toBe("degraded");
    expect((await node.get("/metrics")).text).toContain("assay_degraded 1");
    expect((await node.get("/v1/entities/card/c1")).status).toBe(503);
    const { event, facts } = (await node.get("/v1/decisions/held?include=event,facts")).body;
    const { action, score, reasons } = held;
    expect(node.service.organization.pipeline.reproduce(eventFromJson(event), {}, facts)).toEqual({
      action,
      score,
      reasons,
    });

    redis.child.kill("SIGCONT");
    await expectCount(strict, 3);
    expect(await node.decide({ id: "held", amount: 60, user: "friend" })).toEqual(held);
  });

  test("that is away makes a topic's events wait, while requests in the same group are degraded", async () => {
    const port = await freePort();
    const cluster = servers.newCluster({ redis: servers.redis.url.replace(/\d+$/, port) });
    const node = await openApi({ cluster, policy: COUNTING });
    const { intake, organization } = node.service;
    const fromTopic = () => intake.decideAll(organization, [readEvent(payment({ id: "waits" }))], { windows: true });
    const [waiting, request] = await Promise.allSettled([fromTopic(), node.service.decideAll([payment()])]);
    expect([waiting.reason.code, request.value[0].degraded]).toEqual(["store_unavailable", true]);
    await ownRedis({ port });
    await healthy(node);
    expect(JSON.parse((await fromTopic())[0]).features.n).toBe(2);
  });

  test("that is full of expired rows is swept at once", async () => {
    const redis = await ownRedis();
    const node = await openApi({ cluster: servers.newCluster({ redis: redis.url }), policy: COUNTING });
    await node.decide({ card: "old", time: "2026-05-06T10:00:00Z" });
    await node.decide();
    redis.cli("config", "set", "maxmemory", "1");
    await until(async () => (await statusOf(node)) === "degraded");
    await until(async () => {
      await node.service.windows.tend(node.service.organizations.all, new AbortController().signal);
      return !redis.cli("keys", "*:0:*").includes("\n");
    });
    redis.cli("config", "set", "maxmemory", "0");
    await healthy(node);
    expect((await node.decide()).features.n).toBe(2);
  });

  test("that is not there yet lets a node start, degraded", async () => {
    const port = await freePort();
    const cluster = servers.newCluster({ redis: servers.redis.url.replace(/\d+$/, port) });
    const node = await startServer({ cluster, policy: COUNTING, args: ["--fallback", "challenge"] });
    expect(await node.decide()).toMatchObject({ action: "challenge", degraded: true });
    expect(node.output()).toContain("decisions are degraded");
    await ownRedis({ port });
    await healthy(node);
    expect(await node.decide()).toMatchObject({ action: "allow", features: { n: 2 } });
  });

  test.each([
    ["is full", ["maxmemory", "1"]],
    ["may evict keys", ["maxmemory-policy", "allkeys-random", "maxmemory", "1"]],
  ])("that %s is not trusted, and is mended afterwards", async (_, setting) => {
    const redis = await ownRedis();
    const node = await openApi({ cluster: servers.newCluster({ redis: redis.url }), policy: COUNTING });
    await node.decide();
    redis.cli("config", "set", ...setting);
    await until(async () => (await statusOf(node)) === "degraded");
    expect((await node.decide()).degraded).toBe(true);
    redis.cli("config", "set", "maxmemory", "0");
    await healthy(node);
    expect((await node.decide()).features.n).toBe(3);
  });

  test("whose keys may have been evicted one by one starts afresh", async () => {
    const redis = await ownRedis();
    const node = await openApi({ cluster: servers.newCluster({ redis: redis.url }), policy: COUNTING });
    await node.decide();
    redis.cli("config", "set", "maxmemory-policy", "allkeys-lru", "maxmemory", "1gb");
    await until(async () => (await statusOf(node)) === "degraded");
    expect(redis.cli("del", redis.cli("keys", "*:0:*"))).toBe("1");
    redis.cli("config", "set", "maxmemory-policy", "noeviction");
    await healthy(node);
    expect((await node.decide()).features.n).toBe(2);
  });

  test("that knows more than a restored database is not believed", async () => {
    const cluster = servers.newCluster();
    const first = await openApi({ cluster, policy: COUNTING });
    await first.decide();
    const dump = `${folderWith({})}/dump`;
    servers.postgres.tool("pg_dump", "-Fc", "-f", dump, cluster.database);
    for (const _ of [1, 2, 3]) await first.decide();
    await first.stop();
    const restored = servers.unmigratedCluster();
    servers.postgres.tool("pg_restore", "-d", restored.database, dump);
    expect((await (await openApi({ cluster: restored })).decide()).features.n).toBe(2);
  });

  test("forgets a failed commit's rows and news, even where another node had read them", async () => {
    const cluster = servers.newCluster();
    const policy = `${COUNTING}feature frauds = count() where label = 'fraud' by card over 1h`;
    const [failing, other] = await Promise.all([1, 2].map(() => openApi({ cluster, policy })));
    await other.decide({ id: "first" });
    let seen: unknown;
    failing.service.intake.effects.push((change) =>
      change.beforeCommit(async () => {
        seen ??= (await other.decide()).features;
        spoil(change);
      }),
    );
    const batch = [payment({ id: "retried" }), { type: "label", label: "fraud", ref: "first" }];
    expect((await failing.post("/v1/events", batch)).status).toBe(503);
    expect(seen).toEqual({ n: 3, total: 3, frauds: 1 });
    expect((await other.decide({ id: "retried" })).features).toEqual({ n: 3, total: 3, frauds: 0 });
  });

  test("takes a batch of many keys in parts, and forgets them all if its commit fails", async () => {
    const cluster = servers.newCluster();
    const policy = `${COUNTING}feature blocked = count() where action = 'block' by card over 1h\nBlock if amount > 5`;
    const [first, second] = await Promise.all([1, 2].map(() => openApi({ cluster, policy })));
    const batch = Array.from({ length: 4500 }, (_, card) => payment({ card: `c${card}`, amount: 10 }));
    const counts = async (node) =>
      new Set(
        (await node.post("/v1/events", batch)).body.data.map(({ features }) => `${features.n} ${features.blocked}`),
      );
    expect(await counts(first)).toEqual(new Set(["1 0"]));
    first.service.intake.effects.push(spoil);
    expect((await first.post("/v1/events", batch)).status).toBe(503);
    expect(await counts(second)).toEqual(new Set(["2 1"]));
    expect([...first.service.logged, ...second.service.logged].join()).not.toContain("Redis lacked");
  });

  test("hands a long history to a cold node in pages, and holds no entity or text of an event", async () => {
    const redis = await ownRedis();
    const cluster = servers.newCluster({ redis: redis.url });
    const policy = `${COUNTING}feature shop = last(merchant) by card over 1h before`;
    const first = await openApi({ cluster, policy });
    const fields = { card: "secret-card", merchant: "secret-shop" };
    await first.decide(fields);
    const list = redis.cli("keys", "*:0:*");
    expect(redis.cli("keys", "*") + redis.cli("lrange", list, "0", "-1")).not.toContain("secret");
    // Thousands of commits on one key would take a while, so the same entry is repeated with other sequences.
    const grow = `local entry = cjson.decode(redis.call('LINDEX', KEYS[1], 0))
      for n = 1, 9000 do entry[4][2] = 1000000 + n; redis.call('RPUSH', KEYS[1], cjson.encode(entry)) end`;
    redis.cli("eval", grow, "1", list);
    const cold = await openApi({ cluster });
    expect((await cold.decide(fields)).features).toEqual({ n: 9002, total: 9002, shop: "secret-shop" });
  });

  test("keeps only the first and last values of all time, where no others are read", async () => {
    const redis = await ownRedis();
    const cluster = servers.newCluster({ redis: redis.url });
    const policy = `
      feature opening = first(::balance::) from profile by card over forever
      feature balance = last(::balance::) from profile by card over forever
      feature tier = last(::tier::) from profile by card over forever`;
    const first = await openApi({ cluster, policy, latenessMs: 10_000 });
    const timeOf = (second) => new Date(Date.parse("2026-05-06T10:00:00Z") + second * 1000).toISOString();
    for (let balance = 0; balance < 100; balance++) {
      const metadata = { balance, ...(balance === 20 && { tier: 3 }) };
      await first.post("/v1/decide", { type: "profile", card: "c1", time: timeOf(balance), metadata });
    }
    await query("", "delete from settings where name = 'swept_at'", cluster);
    const cold = await openApi({ cluster, latenessMs: 10_000 });
    // The first, the tier, the last before the lateness, and the eleven within it.
    await until(() => redis.cli("llen", redis.cli("keys", "*:0:*")) === "14");
    for (const node of [first, cold]) {
      expect((await node.decide({ time: timeOf(92) })).features).toEqual({ opening: 0, balance: 92, tier: 3 });
    }
  });

  test("is swept of expired rows and of timelines that nothing uses", async () => {
    const redis = await ownRedis();
    const cluster = servers.newCluster({ redis: redis.url });
    let now = Date.now();
    const policy = `${COUNTING}feature ever = count() by merchant over forever`;
    const node = await openApi({ cluster, policy, latenessMs: 0, clock: () => now });
    const lengths = () =>
      redis
        .cli("keys", "*}*:[01]:*")
        .split("\n")
        .map((key) => Number(redis.cli("llen", key)))
        .sort();
    const sweep = async () => {
      now += 3_600_000;
      await until(async () => {
        await node.service.windows.tend(node.service.organizations.all, new AbortController().signal);
        return (await query("", `select 1 from settings where value = '${now}'`, cluster)).length > 0;
      });
    };
    for (const [time, card] of [
      ["08:00", "gone"],
      ["08:30", "c1"],
      ["09:00", "c1"],
      ["10:00", "c1"],
    ]) {
      await node.decide({ time: `2026-05-06T${time}:00Z`, card, merchant: "m" });
    }
    expect(lengths()).toEqual([1, 3, 4]);
    await sweep();
    expect(lengths()).toEqual([2, 4]);
    expect((await node.decide({ time: "2026-05-06T10:00:00Z", merchant: "m" })).features).toEqual({
      n: 3,
      total: 3,
      ever: 5,
    });

    const oldState = redis.cli("keys", "*state*");
    await node.put("/v1/policy/packs/policy", { source: "feature n = count() by card over 1m" });
    await sweep();
    expect(lengths()).toEqual([1, 3, 5]);
    redis.cli("hset", oldState, "used", "0");
    await sweep();
    await sweep();
    expect(lengths()).toEqual([1]);
  });
});

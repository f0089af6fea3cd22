import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { lacksCluster, useClusterServers } from "../support/cluster.js";
import { ROOT } from "../support/language.js";
import { startRedisCluster } from "../support/redis.js";
import { COUNTING, openApi, openTestService, payment, query, verify } from "../support/server.js";
import { featureOf, LATENESS_MS, policyOf, SEED, streamOf } from "../support/streams.js";

/** Rows that hold values read from other keys' windows, and a hop to keys that the event does not name. */
const ENTANGLED = `
  feature previous = last(time) by card over 1h before
  feature mean_gap = avg(time_since(previous)) by merchant over 4m
  feature last_amount = last(amount) by merchant over 4m before
  feature rises = count() where amount > last_amount and action = 'allow' by card over 4m
  feature frauds = count() where label = 'fraud' by merchant over 4m
  feature nearby_frauds = sum(frauds) via other merchant by card over 1m
  score gaps 30 if mean_gap < 3s`;

describe.skipIf(lacksCluster("nodes that agree")).each(["one Redis", "a Redis Cluster"])("on %s", (kind) => {
  const servers = useClusterServers();
  let redis: unknown;
  beforeAll(async () => {
    redis =
      kind === "one Redis" ? { ...servers.redis, primaries: [servers.redis], stop() {} } : await startRedisCluster();
  });
  afterAll(() => redis?.stop());
  const newCluster = () => servers.newCluster({ redis: redis.url });

  /** Each batch goes to the next node, one of which can keep next to nothing in memory. */
  async function expectSameDecisions(settings, events, batchSizes) {
    const cluster = newCluster();
    const embedded = await openTestService(settings);
    const nodes = await Promise.all(
      [undefined, undefined, 100].map((cachedRows) =>
        openTestService({ ...settings, cluster: { ...cluster, cachedRows } }),
      ),
    );
    const expected = await embedded.decideAll(events);
    for (let start = 0, turn = 0; start < events.length; turn++) {
      const end = start + batchSizes[turn % batchSizes.length];
      if (turn % 40 === 39) redis.primaries[turn % redis.primaries.length].cli("flushall");
      expect(await nodes[turn % 3].decideAll(events.slice(start, end))).toEqual(expected.slice(start, end));
      start = end;
    }
    await Promise.all([embedded, ...nodes].map((service) => service.stop()));
    return expected;
  }

  test("random streams get the same decisions embedded and over three nodes, though Redis is flushed", async () => {
    const features = fc.array(
      featureOf().filter(({ mode }) => mode !== "halflife"),
      { minLength: 6, maxLength: 6 },
    );
    const samples = fc.sample(fc.tuple(features, streamOf(500)), { seed: SEED, numRuns: 4 });
    // Each kind of Redis has half of them.
    for (const [features, events] of kind === "one Redis" ? samples.slice(0, 2) : samples.slice(2)) {
      const settings = { policy: policyOf(features) + ENTANGLED, latenessMs: LATENESS_MS };
      await expectSameDecisions(settings, events, [1, 1, 7, 2]);
    }
  });

  test("so do the worked cases, under the shipped packs", async () => {
    const events = ["card-patterns", "agent-composite", "mandate-checks"].flatMap((name) =>
      readFileSync(join(ROOT, "test/cases", name, "events.ndjson"), "utf8")
        .trim()
        .split("\n")
        .map((line, index) => ({ ...JSON.parse(line), id: `${name}-${index}` })),
    );
    const decisions = await expectSameDecisions(
      {},
      events.sort((a, b) => Date.parse(a.time) - Date.parse(b.time)),
      [1],
    );
    expect(new Set(decisions.map(({ action }) => action)).size).toBeGreaterThan(1);
  });

  test.each([
    ["attempts", "count()"],
    ["allowed payments", "count() where action = 'allow'"],
  ])(
    "200 parallel payments on two nodes whose clocks differ, against a limit of 10 %s, allow exactly 10",
    async (_, count) => {
      const cluster = newCluster();
      const policy = `feature n = ${count} by card over 10m\nBlock if n > 10`;
      const nodes = await Promise.all(
        [0, -60_000].map((skew) => openApi({ cluster, policy, clock: () => Date.now() + skew })),
      );
      for (const card of ["while the nodes connect", "once they have"]) {
        const decisions = await Promise.all(
          Array.from({ length: 200 }, (_, index) => nodes[index % 2].decide({ card })),
        );
        const allowed = decisions.filter(({ action }) => action === "allow").map(({ features }) => features.n);
        expect(allowed.sort((a, b) => a - b)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
      }
      expect((await query("", "select distinct writer from events", cluster)).length).toBeGreaterThan(1);
      expect(verify("", cluster).stdout).toContain("ok (decisions: 400");
    },
  );

  test("one id sent to two nodes at once is decided once, alone or in a large batch", async () => {
    const cluster = newCluster();
    const nodes = await Promise.all([1, 2].map(() => openApi({ cluster, policy: COUNTING })));
    const pairs = await Promise.all(
      Array.from({ length: 100 }, (_, n) =>
        Promise.all(nodes.map((node) => node.decide({ id: `p${n}`, card: `c${n}` }))),
      ),
    );
    for (const [first, second] of pairs) expect([first.features.n, second]).toEqual([1, first]);
    const batch = Array.from({ length: 600 }, (_, n) => payment({ id: `b${n}`, card: "batched" }));
    await Promise.all([nodes[0].post("/v1/events", batch), nodes[1].post("/v1/events", batch.slice(-50).reverse())]);
    expect((await nodes[1].decide({ card: "batched" })).features.n).toBe(601);
    const rivals = await Promise.all(nodes.map((node, n) => node.post("/v1/decide", payment({ id: "x", amount: n }))));
    expect(rivals.map(({ status }) => status).sort()).toEqual([200, 409]);
  });
});

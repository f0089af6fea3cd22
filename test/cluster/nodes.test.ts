import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { lacksCluster, PATIENT_MS, useClusterServers } from "../support/cluster.js";
import { folderWith } from "../support/language.js";
import { openNotifying } from "../support/notifying.js";
import { PASSWORD, startPostgres } from "../support/postgres.js";
import { addWebhook, eventually } from "../support/receiver.js";
import { REDIS_PASSWORD, startRedis, startRedisCluster } from "../support/redis.js";
import { COUNTING, openApi, openTestService, payment, query, refusal, startServer, verify } from "../support/server.js";
import { freePort, makeCertificate, until } from "../support/services.js";
import { charge, createEndpoint, deliver, envelope } from "../support/stripe.js";

const TEXT = { "content-type": "text/plain" };

describe.skipIf(lacksCluster("a cluster's nodes"))("a cluster's nodes", () => {
  const servers = useClusterServers();
  const openNodes = (count, settings, cluster = servers.newCluster()) =>
    Promise.all(Array.from({ length: count }, () => openApi({ cluster, ...settings })));

  test("that start together on an empty database set it up once", async () => {
    const cluster = servers.unmigratedCluster();
    const nodes = await Promise.all([1, 2, 3, 4].map(() => startServer({ cluster, policy: COUNTING, env: {} })));
    const keys = nodes.flatMap((node) => /ASSAY_KEY=(\S+)/.exec(node.output())?.[1] ?? []);
    expect(keys).toHaveLength(1);
    for (const [index, node] of nodes.entries()) {
      expect(await node.as(keys[0]).decide()).toMatchObject({ features: { n: index + 1 }, policy: { version: 1 } });
    }
    expect(verify("", cluster).status).toBe(0);
  });

  test("take Stripe's events for an endpoint that another has just made, and count them once", async () => {
    const [first, second] = await openNodes(2, { policy: COUNTING });
    const { api_key } = (await first.post("/v1/organizations", { name: "new" })).body;
    const endpoint = await createEndpoint(first.as(api_key));
    const event = envelope("charge.succeeded", charge());
    const answers = await Promise.all([second, first].map((node) => deliver(node, endpoint, event)));
    expect(answers.map(({ status }) => status)).toEqual([200, 200]);
    expect((await second.as(api_key).decide({ card: "fp_1" })).features.n).toBe(2);
    await first.as(api_key).delete(`/v1/stripe/endpoints/${endpoint.id}`);
    expect((await deliver(second, endpoint, event)).status).toBe(404);
  });

  test("follow each other's policies, lists, tables, keys and organizations", async () => {
    const [first, second] = await openNodes(2, {
      policy: "Block if card in @stolen\nReview if card_funding = 'prepaid'",
    });
    await second.decide({ amount: 5, currency: "EUR" });
    await first.put("/v1/lists/stolen", { items: ["c2"] });
    expect((await second.decide({ card: "c2" })).action).toBe("block");
    await second.patch("/v1/lists/stolen", { remove: ["c2"] });
    expect((await first.decide({ card: "c2" })).action).toBe("allow");
    await first.put("/v1/bins", [{ bin: "4242", funding: "prepaid" }]);
    expect((await second.decide({ card_bin: "424242" })).action).toBe("review");
    await first.post("/v1/rates", [{ date: "2020-01-01", from: "EUR", to: "USD", rate: "2" }]);
    await first.put("/v1/policy/packs/policy", "feature usd = sum(amount_in_usd) by card over 1h", TEXT);
    expect(await second.decide()).toMatchObject({ features: { usd: 12 }, policy: { version: 2 } });

    // A node that decides nothing hears of changes too.
    await first.delete("/v1/lists/stolen");
    await until(async () => (await second.get("/v1/lists")).body.data.length === 0);
    const key = (await first.post("/v1/keys", { name: "new", scopes: ["read"] })).body;
    expect((await second.as(key.api_key).get("/v1/policy")).status).toBe(200);
    await first.delete(`/v1/keys/${key.id}`);
    await until(async () => (await second.as(key.api_key).get("/v1/policy")).status === 401);
    const { api_key } = (await second.post("/v1/organizations", { name: "Other", currency: "EUR" })).body;
    expect((await first.as(api_key).get("/v1/organization")).body.currency).toBe("EUR");
    await second.as(api_key).patch("/v1/organization", { currency: "NOK" });
    const { id } = await first.as(api_key).decide();
    expect((await first.as(api_key).get(`/v1/decisions/${id}?include=event`)).body.event.currency).toBe("NOK");
  });

  test("lose none of the changes that they make at once", async () => {
    const nodes = await openNodes(3, { policy: COUNTING });
    await nodes[0].put("/v1/lists/all", { items: [] });
    const keys = await Promise.all(
      nodes.map(async (node, index) => {
        await node.put(`/v1/policy/packs/p${index}`, `feature f${index} = count() by card over ${index + 2}h`, TEXT);
        for (let item = 0; item < 10; item++) await node.patch("/v1/lists/all", { add: [`${index}-${item}`] });
        return (await node.post("/v1/keys", { name: "k", scopes: ["read"] }, { "idempotency-key": "same" })).text;
      }),
    );
    expect(new Set(keys).size).toBe(1);
    expect(await nodes[1].decide()).toMatchObject({ features: { f0: 1, f1: 1, f2: 1 }, policy: { version: 4 } });
    expect((await nodes[1].get("/v1/lists/all")).body.size).toBe(30);
  });

  test("that join with the same --policy leave a change from the API alone, and with another replace it", async () => {
    const cluster = servers.newCluster();
    const first = await openApi({ cluster, policy: COUNTING });
    await first.put("/v1/policy/packs/policy", "Block if true", TEXT);
    expect((await (await openApi({ cluster, policy: COUNTING })).decide()).action).toBe("block");
    await openApi({ cluster, policy: "feature m = count() by card over 1d" });
    expect(await first.decide()).toMatchObject({ features: { m: 2 }, policy: { version: 3 } });
  });

  test("fire each timer and send each message once, and take over from a node that has gone", async () => {
    const cluster = servers.newCluster();
    const nodes = await Promise.all([1, 2, 3].map(() => openTestService({ cluster, policy: COUNTING })));
    const sent = [];
    for (const { timers, outbox } of nodes.slice(1)) {
      timers.handle("remind", ({ organization, key }, change) => outbox.add(change, organization, "mail", key));
      outbox.handle("mail", async ({ payload }) => {
        sent.push(payload);
        await new Promise((resolve) => setTimeout(resolve, 20));
      });
    }
    const keys = Array.from({ length: 150 }, (_, index) => `k${1000 + index}`);
    await nodes[0].lane.run((change) => {
      for (const key of keys)
        nodes[0].timers.set(change, { organization: "org", kind: "remind", key, dueAt: 0, payload: null });
    });
    await nodes[0].stop();
    await until(async () => (await query("", "select 1 from timers union select 1 from outbox", cluster)).length === 0);
    expect(sent.sort()).toEqual(keys);
  });

  test("can keep the master key outside the database", async () => {
    const cluster = servers.newCluster();
    const folder = folderWith({ "other.key": randomBytes(32).toString("base64") });
    const withKey = (name) => ({ cluster, args: ["--key-file", join(folder, name)] });
    await (await startServer(withKey("master.key"))).decide();
    expect(await query("", "select 1 from settings where name = 'master_key'", cluster)).toEqual([]);
    expect(await refusal({ cluster })).toContain("--key-file");
    expect(await refusal(withKey("other.key"))).toContain("is not the one");
  });

  test("use TLS and passwords, and refuse a server that they cannot trust", async () => {
    const [postgres, redis] = [await startPostgres({ tls: true }), await startRedisCluster({ tls: true })];
    const single = await startRedis({ tls: makeCertificate(folderWith({})) });
    onTestFinished(() => Promise.all([postgres.stop(), redis.stop(), single.stop()]));
    const plain = postgres.createDatabase();
    const database = `${plain}?sslmode=verify-full&sslrootcert=${postgres.certificate}`;
    const cluster = { database, redis: redis.url, deadlineMs: PATIENT_MS };
    for (const [index, { url }] of [redis, single].entries()) {
      const node = await startServer({ cluster: { ...cluster, redis: url }, policy: COUNTING });
      expect((await node.decide()).features.n).toBe(index + 1);
    }
    expect(await refusal({ cluster: { ...cluster, database: plain } })).toContain("no encryption");
    expect(await refusal({ cluster: { ...cluster, database: `${plain}?sslmode=verify-full` } })).toContain(
      "self-signed",
    );
    expect(await refusal({ cluster: { ...cluster, redis: redis.url.split("?")[0] } })).toContain("self-signed");
  });

  test("say what is wrong with their setup, and never show a password", async () => {
    const cluster = servers.newCluster();
    const evicting = await startRedis({ args: ["--maxmemory", "100mb", "--maxmemory-policy", "allkeys-lru"] });
    onTestFinished(() => evicting.stop());
    const faults = [
      [{ database: cluster.database.replace("%3A1", "%3A1x") }, "password authentication failed"],
      [{ database: cluster.database.replace(/:\d+\//, `:${await freePort()}/`) }, "ECONNREFUSED"],
      [{ database: cluster.database.replace(encodeURIComponent(PASSWORD), PASSWORD) }, "percent-encoded"],
      [{ database: servers.postgres.createDatabase("encoding 'LATIN1' template template0") }, "UTF8"],
      [{ redis: cluster.redis.replace("%3A1", "%3A1x") }, "WRONGPASS"],
      [{ redis: cluster.redis.replace(encodeURIComponent(REDIS_PASSWORD), REDIS_PASSWORD) }, "percent-encoded"],
      [{ redis: `${cluster.redis}?shard=2` }, '"shards"'],
      [{ redis: evicting.url }, "noeviction"],
      [{ redis: "" }, "both --database and --redis"],
    ];
    for (const [change, words] of faults) {
      const output = await refusal({ cluster: { ...cluster, ...change } });
      expect(output).toContain(words);
      expect(output).not.toMatch(/word(:|%3A)1|\n +at /);
    }
  });

  test("share channels at once, send each notice once, and hand a delivery on at a stop", async () => {
    const cluster = servers.newCluster();
    const [one, two] = [
      await openNotifying({ cluster, clock: Date.now }),
      await openNotifying({ cluster, clock: Date.now }),
    ];
    const { receiver, channel, events } = await addWebhook(one);
    const holds = (count) => Array.from({ length: count }, () => payment({ amount: 500 }));
    await Promise.all([two, one, two, one].map((node) => node.post("/v1/events", holds(25))));
    await one.counted("status=delivered", 100);
    expect(new Set((await events()).map(({ data }) => data.id)).size).toBe(100);
    expect(receiver.requests).toHaveLength(100);

    receiver.answer = "hang";
    await two.decide({ amount: 500 });
    await receiver.received(101);
    const heldUntil = async () => (await query("", "select held_until from channels", cluster))[0].held_until;
    const first = await heldUntil();
    await eventually(async () => expect(Number(await heldUntil())).toBeGreaterThan(Number(first)));
    expect(receiver.requests).toHaveLength(101);

    await Promise.all([one.stop(), two.stop()]);
    expect(await query("", "select holder from channels", cluster)).toEqual([{ holder: null }]);
    receiver.answer = 200;
    const next = await openNotifying({ cluster, clock: Date.now });
    const delivery = await next.attempted(channel);
    expect(delivery.status).toBe("delivered");
    expect(receiver.requests.slice(100).map(({ id }) => id)).toEqual([delivery.id, delivery.id]);
  });
});

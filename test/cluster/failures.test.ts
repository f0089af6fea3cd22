import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { lacksCluster, useClusterServers } from "../support/cluster.js";
import { REDIS_PASSWORD, startRedis, startRedisCluster } from "../support/redis.js";
import { payment, startServer, storedDecisions, verify } from "../support/server.js";
import { until } from "../support/services.js";

const POLICY = `
  feature n = count() by card over 1h
  feature blocked = count() where action = 'block' by card over 1h before
  feature at_shop = count() by merchant over 1h
  Block if amount > 100`;
const CLIENTS = 24;
const EASED_BEAT_MS = 250;

/**
 * Clients that each pay with a card of their own, one payment after another, and retry on the next node until they
 * have an answer. So each knows exactly what its next decision must count.
 */
class Load {
  answers = new Map();
  retries = 0;
  private whole = 0;
  private onWhole = () => {};
  private isEased = false;
  private isOver = false;
  private clients;

  constructor(readonly nodes) {
    this.clients = Promise.all(Array.from({ length: CLIENTS }, (_, client) => this.pay(client)));
    this.clients.catch(() => undefined);
    onTestFinished(() => {
      this.isOver = true;
    });
  }

  /** Waits for this many more decisions that are not degraded. */
  async run(decisions) {
    const goal = this.whole + decisions;
    const reached = new Promise((resolve) => {
      this.onWhole = () => this.whole >= goal && resolve();
    });
    await Promise.race([this.clients, reached]);
  }

  /** While the test only waits for a server, each client pays a few times a second. Faults meet the full load. */
  async easedDuring(waiting) {
    this.isEased = true;
    const result = await waiting;
    this.isEased = false;
    return result;
  }

  private async keepPace() {
    if (this.isEased) await sleep(EASED_BEAT_MS - (Date.now() % EASED_BEAT_MS));
  }

  async expectNothingLostOrDoubled(cluster) {
    await this.run(300);
    this.isOver = true;
    await this.clients;
    const stored = await storedDecisions(this.nodes[0]);
    expect(new Map(stored.map(({ event, received_at, ...decision }) => [decision.id, decision]))).toEqual(this.answers);
    expect(stored).toHaveLength(this.answers.size);
    for (const node of this.nodes) {
      expect((await node.get("/v1/entities/merchant/shop")).body.features.at_shop).toBe(stored.length);
    }
    expect(verify("", cluster).stdout).toContain(`ok (decisions: ${stored.length},`);
  }

  private async pay(client) {
    let turn = client;
    for (let n = 1; !this.isOver; n++) {
      await this.keepPace();
      const event = payment({ id: `${client}-${n}`, card: `c${client}`, merchant: "shop", amount: n % 5 ? 1 : 500 });
      const acknowledged = this.answers.size;
      const send = () => this.nodes[turn++ % this.nodes.length].post("/v1/decide", event).catch(() => undefined);
      let answer = await send();
      for (; answer?.status !== 200; answer = await send()) {
        if (answer) expect([answer.status, answer.headers.get("retry-after")]).toEqual([503, "1"]);
        this.retries++;
        await sleep(20);
        await this.keepPace();
      }
      const { features, degraded, action } = answer.body;
      if (degraded) expect(action).toBe(n % 5 ? "review" : "block");
      else {
        expect(features, event.id).toMatchObject({ n, blocked: Math.floor((n - 1) / 5) });
        expect(features.at_shop).toBeGreaterThan(acknowledged);
        this.whole++;
        this.onWhole();
      }
      this.answers.set(event.id, answer.body);
    }
  }
}

/** One address for whichever server is the primary, as a managed Redis gives. */
async function startForwarder(port) {
  const forwarder = { port };
  const server = createServer((client) => {
    const upstream = connect(forwarder.port, "127.0.0.1");
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      from
        .setNoDelay()
        .on("error", () => undefined)
        .on("close", () => to.destroy())
        .pipe(to);
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return Object.assign(forwarder, { ownPort: server.address().port });
}

/** Cuts a replica off from its primary, which goes on taking writes. */
function makeLag(replica) {
  replica.cli("config", "set", "masterauth", "wrong");
  replica.cli("client", "kill", "type", "master");
}

describe.skipIf(lacksCluster("failures under load"))("under load, no decision is lost or counted twice through", () => {
  const servers = useClusterServers();

  async function startLoad(settings = {}) {
    const cluster = servers.newCluster({ deadlineMs: 2000, ...settings });
    const startNode = () => startServer({ cluster, policy: POLICY });
    const load = new Load(await Promise.all([startNode(), startNode()]));
    await load.run(300);
    return { cluster, load, startNode };
  }

  const rebuilt = ({ nodes }) => nodes.some((node) => node.output().includes("Events read from the log"));

  test("killing nodes and adding cold ones", async () => {
    const { cluster, load, startNode } = await startLoad();
    for (const index of [0, 1, 0]) {
      await load.nodes[index].stop("SIGKILL");
      load.nodes[index] = await load.easedDuring(startNode());
      await load.run(100);
    }
    load.nodes.push(await startNode());
    await load.expectNothingLostOrDoubled(cluster);
    expect(load.retries).toBeGreaterThan(0);
  });

  test("a node that freezes, and wakes after the database has given up on it", async () => {
    const { cluster, load } = await startLoad();
    const frozen = load.nodes.pop();
    const stuck = "select 1 from pg_stat_activity where backend_xid is not null and xact_start < now() - interval '1s'";
    const isStuck = () => servers.postgres.tool("psql", cluster.database, "-Atc", stuck) !== "";
    // Until it is caught in the middle of a group.
    await until(async () => {
      frozen.child.kill("SIGCONT");
      load.nodes.push(frozen);
      await load.run(50);
      load.nodes.pop().child.kill("SIGSTOP");
      await load.easedDuring(sleep(1200));
      return isStuck();
    });
    await load.easedDuring(until(() => !isStuck()));
    frozen.child.kill("SIGCONT");
    load.nodes.push(frozen);
    await load.expectNothingLostOrDoubled(cluster);
  });

  test("crashes of PostgreSQL, without which nothing is approved", async () => {
    const { cluster, load } = await startLoad();
    for (const _ of [1, 2]) {
      await servers.postgres.crash();
      for (const node of load.nodes) {
        expect((await node.post("/v1/decide", payment())).body).toMatchObject({
          status: 503,
          code: "store_unavailable",
        });
        await until(async () => (await node.get("/health")).status === 503);
        expect((await node.get("/healthz")).status).toBe(200);
      }
      await load.easedDuring(servers.postgres.start());
      await load.run(200);
    }
    await load.expectNothingLostOrDoubled(cluster);
    for (const node of load.nodes) expect((await node.get("/health")).status).toBe(200);
  });

  test("flushes of Redis", async () => {
    const { cluster, load } = await startLoad();
    for (const _ of [1, 2, 3]) {
      servers.redis.cli("flushall");
      await load.run(150);
    }
    await load.expectNothingLostOrDoubled(cluster);
    expect(rebuilt(load)).toBe(true);
  });

  test("a failover to a replica that lags", async () => {
    const primary = await startRedis();
    const replica = await startRedis({ args: ["--replicaof", "127.0.0.1", `${primary.port}`] });
    onTestFinished(() => Promise.all([primary.stop(), replica.stop()]));
    const forwarder = await startForwarder(primary.port);
    const { cluster, load } = await startLoad({ redis: primary.url.replace(/\d+$/, forwarder.ownPort) });
    await until(() => Number(replica.cli("dbsize")) > CLIENTS);
    makeLag(replica);
    await load.run(200);
    replica.cli("replicaof", "no", "one");
    forwarder.port = replica.port;
    await primary.stop();
    await load.expectNothingLostOrDoubled(cluster);
    expect(rebuilt(load)).toBe(true);
  });

  test("the same in a Redis Cluster, and then a slot's move to another server", async () => {
    const redis = await startRedisCluster();
    onTestFinished(() => redis.stop());
    const [source, primary, target] = redis.primaries;
    const replica = await redis.addReplica(primary);
    const { cluster, load } = await startLoad({ redis: redis.url });
    await until(() => Number(replica.cli("dbsize")) > 0);
    makeLag(replica);
    await load.run(200);
    await primary.stop();
    replica.cli("cluster", "failover", "takeover");
    await load.run(200);
    expect(rebuilt(load)).toBe(true);

    const slot = source.cli("cluster", "keyslot", source.cli("randomkey"));
    const [from, to] = [source, target].map((server) => server.cli("cluster", "myid"));
    target.cli("cluster", "setslot", slot, "importing", from);
    source.cli("cluster", "setslot", slot, "migrating", to);
    for (const key of source.cli("cluster", "getkeysinslot", slot, "1000").split("\n")) {
      source.cli("migrate", "127.0.0.1", `${target.port}`, key, "0", "5000", "auth", REDIS_PASSWORD);
      await sleep(100);
    }
    for (const server of [target, source, replica]) server.cli("cluster", "setslot", slot, "node", to);
    await load.expectNothingLostOrDoubled(cluster);
  });
});

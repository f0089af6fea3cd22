import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { HAS_POSTGRES, type Postgres, startPostgres } from "../test/support/postgres.js";
import { HAS_REDIS, type RedisServer, startRedis } from "../test/support/redis.js";
import { until } from "../test/support/services.js";
import { describeCosts, type Totals, totalsOf } from "./cluster-costs.js";
import { type Features, handbookRows, NO_HANDBOOK, requireSameFeatures } from "./handbook.js";
import {
  ASSAY,
  BENCH_POLICY,
  type Comparison,
  count,
  median,
  projectPath,
  ROUNDS,
  run,
  withServer,
} from "./measure.js";
import { CONNECTIONS, hasWrk, type Load, latencyOf, NO_WRK, rateOf, runWrk } from "./wrk.js";

const TITLE = "One node of a cluster";
/** More than the 30 days of the longest window. */
const LOADED_ROWS = 290_000;
const ROWS_PER_BATCH = 500;
const COMPARED_ROWS = 2000;
/** Enough to keep either side busy. With fewer, Assay waits for its commits. */
const MANY_CONNECTIONS = 256;
const WARM_UP_SECONDS = 3;
const ROUND_SECONDS = 4;
const PEER_CONNECTIONS = "16";
/** For both sides. A checkpoint would otherwise fall into one side's round. */
const SETTINGS = ["shared_buffers=1GB", "max_wal_size=8GB", "checkpoint_timeout=30min"];

type Pair = Record<"ours" | "theirs", Load>;

/** A service that is sent the history in order. */
class Side {
  private position = 0;

  constructor(
    public url: string,
    private readonly key: string,
    private readonly lines: readonly string[],
    private readonly scratch: string,
  ) {}

  async loadHistory(): Promise<void> {
    while (this.position < LOADED_ROWS) await this.send("/v1/events", `[${this.take(ROWS_PER_BATCH)}]`);
  }

  async decideNext(): Promise<{ id: string; features: Features }> {
    return JSON.parse(await this.send("/v1/decide", this.take(1).join()));
  }

  async load(connections: number, seconds: number): Promise<Load> {
    const file = join(this.scratch, "requests.ndjson");
    writeFileSync(file, this.lines.slice(this.position).join("\n"));
    const load = await runWrk(this.scratch, {
      url: this.url,
      connections,
      seconds,
      script: "lines.lua",
      args: [this.key, file],
    });
    // wrk leaves a request unanswered on each connection, and makes one that it does not send.
    this.position += load.requests + connections + 1;
    return load;
  }

  async send(path: string, body?: string): Promise<string> {
    const headers = { authorization: `Bearer ${this.key}`, "content-type": "application/json" };
    const response = await fetch(this.url + path, { method: body ? "POST" : "GET", headers, body: body ?? null });
    const text = await response.text();
    if (!response.ok) throw new Error(`${path} failed: ${text}`);
    return text;
  }

  private take(rows: number): readonly string[] {
    this.position += rows;
    return this.lines.slice(this.position - rows, this.position);
  }
}

export async function compareCluster(scratch: string): Promise<Comparison | string> {
  if (!HAS_POSTGRES || !HAS_REDIS) return `${TITLE}: skipped, since PostgreSQL or Redis is not installed.`;
  if (!hasWrk()) return `${TITLE}: ${NO_WRK}`;
  const lines = handbookRows().map(({ label: _, time, ...row }) =>
    JSON.stringify({ ...row, type: "payment", time: `${time.replace(" ", "T")}Z` }),
  );
  if (lines.length === 0) return `${TITLE}: ${NO_HANDBOOK}`;
  // Not the system's temporary folder, but the server's own user must be able to reach it.
  const postgres = await startPostgres({ settings: SETTINGS, parent: "/var/tmp" });
  const redis = await startRedis();
  try {
    return await measure(postgres, redis, lines, scratch);
  } finally {
    await Promise.all([postgres.stop(), redis.stop()]);
  }
}

function measure(
  postgres: Postgres,
  redis: RedisServer,
  lines: readonly string[],
  scratch: string,
): Promise<Comparison> {
  const [database, peerDatabase] = [postgres.createDatabase(), postgres.createDatabase()];
  const key = randomUUID();
  const serve = [ASSAY, "serve", "--port", "0", "--policy", BENCH_POLICY, "--redis-deadline", "2000"];
  const env = { ASSAY_ADMIN_KEY: key, ASSAY_DATABASE: database, ASSAY_REDIS: redis.url };
  return withServer([projectPath("build/bench/sql-service.js"), peerDatabase, PEER_CONNECTIONS], {}, (peerUrl) =>
    withServer(serve, env, async (url, nodePid) => {
      const [ours, theirs] = [url, peerUrl].map((each) => new Side(each, key, lines, scratch)) as [Side, Side];
      for (const side of [ours, theirs]) await side.loadHistory();
      for (const each of [database, peerDatabase])
        postgres.tool("psql", each, "-c", "vacuum analyze", "-c", "checkpoint");
      for (let row = 0; row < COMPARED_ROWS; row++) {
        const { id, features } = await ours.decideNext();
        requireSameFeatures(id, features, (await theirs.decideNext()).features);
      }
      for (const side of [theirs, theirs, ours, ours]) await side.load(CONNECTIONS, WARM_UP_SECONDS);

      const rounds: (Pair & { span: [Totals, Totals] })[] = [];
      const lighter: Pair[] = [];
      const loadBoth = async (connections: number): Promise<Pair> => ({
        theirs: await theirs.load(connections, WARM_UP_SECONDS),
        ours: await ours.load(connections, WARM_UP_SECONDS),
      });
      const totals = (pid = nodePid): Totals => totalsOf({ postgres, database, redis, nodePid: pid });
      while (rounds.length < ROUNDS) {
        const peer = await theirs.load(MANY_CONNECTIONS, ROUND_SECONDS);
        // The peer is still at the requests that wrk left behind.
        await sleep(500);
        const before = totals();
        rounds.push({ theirs: peer, ours: await ours.load(MANY_CONNECTIONS, ROUND_SECONDS), span: [before, totals()] });
        lighter.push(await loadBoth(CONNECTIONS));
      }
      const alone = await loadBoth(1);
      if ((await ours.send("/metrics")).includes('code="degraded"')) throw new Error("Some decisions were degraded.");
      // What a node does once there are far more keys than it can keep.
      const uncached = await withServer([...serve, "--cached-rows", "1"], env, async (otherUrl, otherPid) => {
        ours.url = otherUrl;
        await ours.load(MANY_CONNECTIONS, 2 * WARM_UP_SECONDS);
        const before = totals(otherPid);
        const { requests } = await ours.load(MANY_CONNECTIONS, ROUND_SECONDS);
        ours.url = url;
        return describeCosts([[before, totals(otherPid)]], requests);
      });

      const answered = rounds.reduce((total, round) => total + round.ours.requests, 0);
      const spans = rounds.map(({ span }) => span);
      const { output } = await run(process.execPath, [ASSAY, "audit", "verify", "--database", database]);
      const stored = Number(/decisions: (\d+)/.exec(output)?.[1]);
      if (!(stored >= LOADED_ROWS + answered)) throw new Error(`Only ${stored} decisions are stored.`);
      const rebuildSeconds = await timeRebuild(ours, redis);
      return {
        title: `${TITLE}, wrk with ${MANY_CONNECTIONS} connections, over ${count(LOADED_ROWS)} earlier payments`,
        peer: "SQL service",
        unit: "requests/s",
        target: 1.5,
        rounds: rounds.map((round) => ({ ours: rateOf(round.ours), theirs: rateOf(round.theirs) })),
        notes: [
          describePairs(`${MANY_CONNECTIONS} connections`, rounds),
          describePairs(`${CONNECTIONS} connections`, lighter),
          describePairs("One connection", [alone]),
          `For each decision: ${describeCosts(spans, answered)}.`,
          `On a node that fetches every key whole: ${uncached}.`,
          `After a flush, Redis was rebuilt at ${count(stored / rebuildSeconds)} events/s.`,
          `Checked: the features of ${count(COMPARED_ROWS)} rows agree, no request failed or was degraded, and the audit log verifies.`,
        ],
      };
    }),
  );
}

function describePairs(title: string, pairs: readonly Pair[]): string {
  const [ours, theirs] = (["ours", "theirs"] as const).map((side) => {
    const loads = pairs.map((pair) => pair[side]);
    return `${count(median(loads.map(rateOf)))}/s, ${latencyOf(loads)}`;
  });
  const ratio = median(pairs.map((pair) => rateOf(pair.ours) / rateOf(pair.theirs)));
  return `${title}: Assay ${ours}; the peer ${theirs}; ratio ${ratio.toFixed(2)}.`;
}

async function timeRebuild(side: Side, redis: RedisServer): Promise<number> {
  redis.cli("flushall");
  const startedAt = performance.now();
  await side.decideNext();
  await until(async () => JSON.parse(await side.send("/health")).status === "ok", 600_000);
  return (performance.now() - startedAt) / 1000;
}

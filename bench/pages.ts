import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { HAS_POSTGRES, startPostgres } from "../test/support/postgres.js";
import { HAS_REDIS, startRedis } from "../test/support/redis.js";
import { ASSAY, BENCH_POLICY, count, median, projectPath, withServer } from "./measure.js";

const FEW = 10_000;
const MANY = 1_000_000;
const EVENTS_PER_BATCH = 1000;
const TARGET_MS = 200;
const REQUESTS = 7;
const PAGE_SIZE = 50;
const START = Date.parse("2026-01-01T00:00:00Z");
const EVENT_GAP_MS = 5000;

/** With the rows that each must give once the store is full. An empty page has had to rule out every row. */
const PAGES: readonly (readonly [path: string, rows?: number])[] = [
  ["decisions?include=event", PAGE_SIZE],
  ["decisions?include=event&cursor=5000", PAGE_SIZE],
  ["decisions?include=event&action=review", PAGE_SIZE],
  ["decisions?include=event&card=card_7", PAGE_SIZE],
  ["decisions?include=event&reason=flagged", PAGE_SIZE],
  ["decisions?include=event&reason=seldom"],
  ["decisions?include=event&until=2026-01-01T01:00:00Z", PAGE_SIZE],
  ["decisions?include=event&type=login", 0],
  ["decisions?include=event&min_score=100", 0],
  ["decisions?include=event&action=challenge", 0],
  ["decisions?include=event&action=review&type=login", 0],
  ["decisions?include=event&reason=flagged&type=login", 0],
  ["cases?status=open&status=under_investigation", PAGE_SIZE],
  ["cases?severity=critical", 0],
  ["alerts", PAGE_SIZE],
  ["alerts?card=card_7"],
  ["holds?status=pending&status=verifying&order=oldest", PAGE_SIZE],
  ["holds?status=approved", 0],
  ["restrictions?status=active", PAGE_SIZE],
  ["entities/card/card_7"],
  ["overview?range=7d"],
];

class Store {
  private stored = 0;
  private random = 1;

  constructor(
    private readonly url: string,
    private readonly key: string,
  ) {}

  async fillTo(decisions: number): Promise<void> {
    while (this.stored < decisions) {
      await this.call("events", JSON.stringify(Array.from({ length: EVENTS_PER_BATCH }, () => this.nextEvent())));
    }
  }

  /** The median time of each page, in milliseconds. */
  async timePages(): Promise<number[]> {
    const medians: number[] = [];
    for (const [path, rows] of PAGES) {
      const times: number[] = [];
      while (times.length < REQUESTS) {
        const startedAt = performance.now();
        const { data } = await this.call(path);
        times.push(performance.now() - startedAt);
        if (this.stored === MANY && rows !== undefined && data.length !== rows)
          throw new Error(`${path} gave ${data.length} rows.`);
      }
      medians.push(median(times));
    }
    return medians;
  }

  async call(path: string, body?: string): Promise<{ data: unknown[]; waiting?: object }> {
    const headers = { authorization: `Bearer ${this.key}`, "content-type": "application/json" };
    const response = await fetch(`${this.url}/v1/${path}`, {
      method: body ? "POST" : "GET",
      headers,
      body: body ?? null,
    });
    if (!response.ok) throw new Error(`${path} failed: ${await response.text()}`);
    return (await response.json()) as { data: unknown[] };
  }

  private nextEvent(): object {
    const number = ++this.stored;
    return {
      id: `tx_${String(number).padStart(7, "0")}`,
      type: "payment",
      time: new Date(START + number * EVENT_GAP_MS).toISOString(),
      card: `card_${this.draw(5000)}`,
      merchant: `shop_${this.draw(10_000)}`,
      device: `device_${number}`,
      amount: `${1 + this.draw(150)}.00`,
      metadata: { draw: this.draw(1000) },
    };
  }

  private draw(limit: number): number {
    this.random = (this.random * 48_271) % 2_147_483_647;
    return this.random % limit;
  }
}

/** Times the console's lists on a nearly empty store, and again with a million decisions in it. */
export async function comparePages(scratch: string): Promise<string> {
  const reports = [await measure("SQLite", ["--data", join(scratch, "pages")])];
  if (!HAS_POSTGRES || !HAS_REDIS) return `${reports[0]}\nPostgreSQL: skipped, since it or Redis is not installed.`;
  const postgres = await startPostgres({ settings: ["shared_buffers=1GB", "max_wal_size=8GB"], parent: "/var/tmp" });
  const redis = await startRedis();
  try {
    const cluster = ["--database", postgres.createDatabase(), "--redis", redis.url, "--redis-deadline", "30000"];
    return [...reports, await measure("PostgreSQL", cluster)].join("\n\n");
  } finally {
    await Promise.all([postgres.stop(), redis.stop()]);
  }
}

function measure(name: string, storeArgs: string[]): Promise<string> {
  const key = randomUUID();
  const policy = ["--policy", BENCH_POLICY, "--policy", projectPath("bench/desk.rules")];
  return withServer([ASSAY, "serve", "--port", "0", ...policy, ...storeArgs], { ASSAY_ADMIN_KEY: key }, async (url) => {
    const store = new Store(url, key);
    await store.fillTo(FEW);
    const few = await store.timePages();
    await store.fillTo(MANY);
    const many = await store.timePages();
    const slowest = Math.max(...many);
    const lines = PAGES.map(([path], index) => {
      const [small, large] = [few[index], many[index]] as [number, number];
      const cells = [small.toFixed(1), large.toFixed(1), (large / small).toFixed(1)].map((cell) => cell.padStart(8));
      return `${cells.join("")}  ${path.replace("include=event&", "")}`;
    });
    return [
      `List pages on ${name}: milliseconds with ${count(FEW)} and ${count(MANY)} decisions, and their ratio`,
      ...lines,
      `The slowest takes ${slowest.toFixed(0)} ms: ${slowest < TARGET_MS ? "meets" : "MISSES"} the target of ${TARGET_MS}.`,
      `Waiting: ${JSON.stringify((await store.call("overview")).waiting)}`,
    ].join("\n  ");
  });
}

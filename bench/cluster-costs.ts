import { existsSync, readFileSync } from "node:fs";
import type { Postgres } from "../test/support/postgres.js";
import type { RedisServer } from "../test/support/redis.js";

const MICROSECONDS_PER_TICK = 10_000;

/** Running totals of the work that a node, its database and its Redis have done. */
export type Totals = Record<string, number>;

export interface Parts {
  postgres: Postgres;
  database: string;
  redis: RedisServer;
  nodePid: number;
}

export function totalsOf({ postgres, database, redis, nodePid }: Parts): Totals {
  const ask = (query: string): number => Number(postgres.tool("psql", database, "-Atc", query));
  const info = redis.cli("info", "everything");
  const stat = (name: string): number => Number(new RegExp(`^${name}[:=]([\\d.]+)`, "m").exec(info)?.[1]);
  return {
    "node CPU µs": cpuOf(nodePid),
    "PostgreSQL CPU µs": cpuOf(postgres.pid()),
    "Redis CPU µs": 1e6 * (stat("used_cpu_sys") + stat("used_cpu_user")),
    transactions: ask("select pg_snapshot_xmax(pg_current_snapshot())"),
    "WAL bytes": ask("select pg_current_wal_lsn() - '0/0'"),
    "database bytes": ask("select pg_database_size(current_database())"),
    "Redis calls": stat("cmdstat_evalsha:calls"),
    "Redis commands": stat("total_commands_processed"),
    "Redis traffic bytes": stat("total_net_input_bytes") + stat("total_net_output_bytes"),
    "Redis memory bytes": stat("used_memory"),
  };
}

/** What was done between some pairs of totals, for each decision. */
export function describeCosts(spans: readonly [Totals, Totals][], decisions: number): string {
  const costs = Object.keys(spans[0]?.[0] ?? {}).map((name) => {
    const spent = spans.reduce((sum, [before, after]) => sum + (after[name] as number) - (before[name] as number), 0);
    return `${Number((spent / decisions).toPrecision(3))} ${name}`;
  });
  return costs.join(", ");
}

/** Of a process and its children, living or not. Only Linux tells. */
function cpuOf(pid: number): number {
  if (!existsSync(`/proc/${pid}/stat`)) return process.platform === "linux" ? 0 : Number.NaN;
  const ticks = (readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1] as string).split(" ").slice(11, 15);
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  const own = ticks.reduce((sum, each) => sum + Number(each), 0) * MICROSECONDS_PER_TICK;
  return children.reduce((sum, child) => sum + cpuOf(Number(child)), own);
}

import { Type } from "@sinclair/typebox";
import { DAY_MS, formatTime, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../event/time.js";
import { type Route, route } from "../../http/route.js";
import { choice, closed } from "../../http/schemas.js";
import type { Lane } from "../../store/lane.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";
import { type FiguresJson, type OverviewJson, OverviewSchema } from "./schema.js";
import { latencyMsOf, type Statistics } from "./statistics.js";

const TOP_REASONS = 10;
const RANGES = {
  "1h": { span: MINUTE_MS, stepMs: MINUTE_MS, steps: 60 },
  "24h": { span: HOUR_MS, stepMs: HOUR_MS, steps: 24 },
  "7d": { span: HOUR_MS, stepMs: 4 * HOUR_MS, steps: 42 },
  "30d": { span: DAY_MS, stepMs: DAY_MS, steps: 30 },
};

type Count = Pick<Tables["statistics"], "start" | "name" | "count">;

export function overviewRoutes({ lane, statistics }: { lane: Lane; statistics: Statistics }): Route[] {
  const { reader } = lane.store;
  return [
    route({
      id: "getOverview",
      method: "GET",
      path: "/v1/overview",
      summary: "Get decisions by action, the top reasons and latency over time, and what is waiting",
      scope: "read",
      query: closed({ range: Type.Optional(choice(Object.keys(RANGES) as (keyof typeof RANGES)[])) }),
      response: OverviewSchema,
      async handle({ caller: { organization }, query }): Promise<OverviewJson> {
        // A store that takes no writes can still be read.
        await statistics.save().catch(() => undefined);
        const { span, stepMs, steps } = RANGES[query.range ?? "24h"];
        const first = (Math.floor(lane.clock() / stepMs) - steps + 1) * stepMs;
        const counts = await reader
          .selectFrom("statistics")
          .select(["start", "name", "count"])
          .where((row) => row.and({ organization: organization.id, span }))
          .where("start", ">=", first)
          .execute();
        const byStep = Array.from({ length: steps }, (): Count[] => []);
        for (const count of counts) byStep[Math.floor((count.start - first) / stepMs)]?.push(count);
        return {
          step_seconds: stepMs / SECOND_MS,
          series: byStep.map((within, step) => ({ start: formatTime(first + step * stepMs), ...figuresOf(within) })),
          totals: figuresOf(counts),
          reasons: [...sumsOf(counts, "reason")]
            .map(([code, count]) => ({ code, count }))
            .sort((a, b) => b.count - a.count)
            .slice(0, TOP_REASONS),
          waiting: await countWaiting(reader, organization.id),
        };
      },
    }),
  ];
}

function sumsOf(counts: readonly Count[], family: string): Map<string, number> {
  const sums = new Map<string, number>();
  for (const { name, count } of counts) {
    const [own, member = ""] = name.split(":");
    if (own === family) sums.set(member, (sums.get(member) ?? 0) + count);
  }
  return sums;
}

function figuresOf(counts: readonly Count[]): FiguresJson {
  const latencies = [...sumsOf(counts, "latency")].sort(([a], [b]) => Number(a) - Number(b));
  const total = latencies.reduce((sum, [, count]) => sum + count, 0);
  const percentile = (fraction: number): number | null => {
    let reached = 0;
    for (const [step, count] of latencies) {
      reached += count;
      if (reached >= fraction * total) return Number(latencyMsOf(Number(step)).toPrecision(2));
    }
    return null;
  };
  const actions = { allow: 0, challenge: 0, review: 0, block: 0, ...Object.fromEntries(sumsOf(counts, "action")) };
  return { ...actions, latency_p50_ms: percentile(0.5), latency_p99_ms: percentile(0.99) };
}

async function countWaiting(database: Database, organization: string): Promise<OverviewJson["waiting"]> {
  type Table = "cases" | "holds" | "mail_messages" | "reservations" | "restrictions";
  const count = async (table: Table, statuses: Tables[Table]["status"][]): Promise<number> => {
    const rows = database.selectFrom(table).where("organization", "=", organization).where("status", "in", statuses);
    return (await rows.select((row) => row.fn.countAll<number>().as("count")).executeTakeFirstOrThrow()).count;
  };
  const mail = await count("mail_messages", ["quarantined"]);
  return {
    cases: await count("cases", ["open", "under_investigation"]),
    holds: Math.max(0, (await count("holds", ["pending", "verifying"])) - mail),
    mail,
    approvals: await count("reservations", ["held"]),
    restrictions: await count("restrictions", ["active"]),
  };
}

import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { ASSAY, BENCH_POLICY, type Comparison, count, projectPath, ROUNDS, run, withServer } from "./measure.js";
import { CONNECTIONS, hasWrk, type Load, latencyOf, NO_WRK, rateOf, runWrk } from "./wrk.js";

const WARM_UP_SECONDS = 3;
const ROUND_SECONDS = 8;

export async function compareHttp(scratch: string): Promise<Comparison | string> {
  if (!hasWrk()) return `Durable HTTP decisions: ${NO_WRK}`;
  const key = randomUUID();
  const data = join(scratch, "data");
  let runs = 0;
  const load = (url: string, connections: number, seconds: number): Promise<Load> =>
    runWrk(scratch, { url, connections, seconds, script: "payments.lua", args: [key, `${++runs}`] });

  const serve = [ASSAY, "serve", "--data", data, "--port", "0", "--policy", BENCH_POLICY];
  const { warmUp, rounds, alone } = await withServer([projectPath("build/bench/echo.js")], {}, (echo) =>
    withServer(serve, { ASSAY_ADMIN_KEY: key }, async (assay) => {
      await load(echo, CONNECTIONS, WARM_UP_SECONDS);
      const warmUp = await load(assay, CONNECTIONS, WARM_UP_SECONDS);
      const rounds: { theirs: Load; ours: Load }[] = [];
      while (rounds.length < ROUNDS) {
        const theirs = await load(echo, CONNECTIONS, ROUND_SECONDS);
        rounds.push({ theirs, ours: await load(assay, CONNECTIONS, ROUND_SECONDS) });
      }
      return { warmUp, rounds, alone: await load(assay, 1, WARM_UP_SECONDS) };
    }),
  );

  const busy = rounds.map(({ ours }) => ours);
  const answered = [warmUp, alone, ...busy].reduce((total, { requests }) => total + requests, 0);
  const { output } = await run(process.execPath, [ASSAY, "audit", "verify", "--data", data]);
  const stored = Number(/decisions: (\d+)/.exec(output)?.[1]);
  if (!(stored >= answered)) throw new Error(`${answered} decisions were answered, and ${stored} are stored.`);
  return {
    title: `Durable HTTP decisions, wrk with ${CONNECTIONS} connections`,
    peer: "Fastify echo",
    unit: "requests/s",
    target: 0.3,
    rounds: rounds.map(({ ours, theirs }) => ({ ours: rateOf(ours), theirs: rateOf(theirs) })),
    notes: [
      `Latency: ${latencyOf(busy)} under that load; ${latencyOf([alone])} on one connection.`,
      `Checked: no request failed, ${count(stored)} decisions are stored, and the audit log verifies.`,
    ],
  };
}

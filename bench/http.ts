import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { join } from "node:path";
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

const CONNECTIONS = 64;
const WARM_UP_SECONDS = 3;
const ROUND_SECONDS = 8;

/** Latencies are in milliseconds. */
interface Load {
  requests: number;
  seconds: number;
  failures: number;
  p50: number;
  p99: number;
}

export async function compareHttp(scratch: string): Promise<Comparison | string> {
  if (spawnSync("wrk", ["--version"]).error)
    return "Durable HTTP decisions: skipped, since wrk is not installed. Debian and Homebrew package it.";
  const key = randomUUID();
  const data = join(scratch, "data");
  let runs = 0;
  const load = async (url: string, connections: number, seconds: number): Promise<Load> => {
    const script = projectPath("bench/payments.lua");
    const { output } = await run("wrk", [
      "-t1",
      `-c${connections}`,
      `-d${seconds}s`,
      "-s",
      script,
      url,
      key,
      `${++runs}`,
    ]);
    const result = JSON.parse(output.slice(output.lastIndexOf("{"))) as Load;
    if (result.failures > 0) throw new Error(`${result.failures} requests to ${url} failed.`);
    return result;
  };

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
  const rate = ({ requests, seconds }: Load): number => requests / seconds;
  const latency = (loads: Load[]): string =>
    (["p50", "p99"] as const)
      .map((name) => `${name} ${median(loads.map((each) => each[name])).toFixed(2)} ms`)
      .join(", ");
  return {
    title: `Durable HTTP decisions, wrk with ${CONNECTIONS} connections`,
    peer: "Fastify echo",
    unit: "requests/s",
    target: 0.3,
    rounds: rounds.map(({ ours, theirs }) => ({ ours: rate(ours), theirs: rate(theirs) })),
    notes: [
      `Latency: ${latency(busy)} under that load; ${latency([alone])} on one connection.`,
      `Checked: no request failed, ${count(stored)} decisions are stored, and the audit log verifies.`,
    ],
  };
}

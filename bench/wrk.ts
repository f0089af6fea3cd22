import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { median, projectPath, run } from "./measure.js";

export const CONNECTIONS = 64;
export const NO_WRK = "skipped, since wrk is not installed. Debian and Homebrew package it.";

/** Latencies are in milliseconds. */
export interface Load {
  requests: number;
  seconds: number;
  failures: number;
  p50: number;
  p99: number;
}

export interface LoadSettings {
  url: string;
  connections: number;
  seconds: number;
  /** A file in bench/ that makes the requests, and what it is given. */
  script: string;
  args: string[];
}

export function hasWrk(): boolean {
  return spawnSync("wrk", ["--version"]).error === undefined;
}

/** Throws unless every request succeeds. */
export async function runWrk(
  scratch: string,
  { url, connections, seconds, script, args }: LoadSettings,
): Promise<Load> {
  const whole = join(scratch, script);
  writeFileSync(
    whole,
    [script, "report.lua"].map((name) => readFileSync(projectPath(`bench/${name}`), "utf8")).join("\n"),
  );
  const { output } = await run("wrk", [
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "--timeout",
    "10s",
    "-s",
    whole,
    url,
    ...args,
  ]);
  const result = JSON.parse(output.slice(output.lastIndexOf("{"))) as Load;
  if (result.failures > 0) throw new Error(`${result.failures} requests to ${url} failed.`);
  return result;
}

export function rateOf({ requests, seconds }: Load): number {
  return requests / seconds;
}

export function latencyOf(loads: readonly Load[]): string {
  return (["p50", "p99"] as const)
    .map((name) => `${name} ${median(loads.map((each) => each[name])).toFixed(2)} ms`)
    .join(", ");
}

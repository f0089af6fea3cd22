import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

export const ROUNDS = 3;

/** A path from the project's root. This file runs from build/bench. */
export function projectPath(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

export const ASSAY = projectPath("bin/assay.js");
export const BENCH_POLICY = projectPath("packs/examples/bench.rules");

/** Ours and the peer's rate in each round. */
export interface Comparison {
  title: string;
  peer: string;
  unit: string;
  target?: number;
  rounds: { ours: number; theirs: number }[];
  notes: string[];
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] as number;
}

export function count(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

/** Runs a command to its end, and throws unless it succeeds. */
export async function run(
  command: string,
  args: string[],
  outputFile?: string,
): Promise<{ output: string; errors: string; seconds: number }> {
  const file = outputFile === undefined ? undefined : openSync(outputFile, "w");
  const startedAt = performance.now();
  const child = spawn(command, args, { stdio: ["ignore", file ?? "pipe", "pipe"] });
  const [[code], output, errors] = await Promise.all([
    once(child, "close"),
    child.stdout ? text(child.stdout) : "",
    text(child.stderr as Readable),
  ]);
  const seconds = (performance.now() - startedAt) / 1000;
  if (file !== undefined) closeSync(file);
  if (code !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${output}${errors}`);
  return { output, errors, seconds };
}

/** Starts a Node program that prints its URL, lets `use` have it, and stops it. */
export async function withServer<Result>(
  args: string[],
  env: Record<string, string>,
  use: (url: string, pid: number) => Promise<Result>,
): Promise<Result> {
  const child = spawn(process.execPath, args, {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(child, "exit");
  try {
    return await use(await urlOf(child), child.pid as number);
  } finally {
    child.kill();
    await closed;
  }
}

async function urlOf(child: ChildProcess): Promise<string> {
  for await (const line of createInterface(child.stdout as Readable)) {
    const url = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
    if (url !== undefined) return url;
  }
  throw new Error("The server ended before it listened.");
}

export type Call = <Answer>(path: string, body?: object) => Promise<Answer>;

/** Gets a route under /v1, or posts a body to it, and throws unless that succeeds. */
export function apiAt(url: string, key: string): Call {
  return async <Answer>(path: string, body?: object): Promise<Answer> => {
    const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
    const response = await fetch(
      `${url}/v1/${path}`,
      body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers },
    );
    if (!response.ok) throw new Error(await response.text());
    return (await response.json()) as Answer;
  };
}

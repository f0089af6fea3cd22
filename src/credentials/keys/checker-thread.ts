// Checks batches of signatures, on a thread of its own.
import type { KeyObject } from "node:crypto";
import { constants, getPriority, setPriority } from "node:os";
import { parentPort } from "node:worker_threads";
import { RecentMap } from "../../engine/recent-map.js";
import { type Batch, KEPT_KEYS } from "./checker.js";
import { holds } from "./signatures.js";

const NICER_BY = 5;

// Where cores are few, the event loop comes first. Only Linux gives each thread a priority of its own.
if (process.platform === "linux") {
  try {
    setPriority(Math.min(getPriority() + NICER_BY, constants.priority.PRIORITY_LOW));
  } catch {
    // A sandbox may forbid it, which costs only speed.
  }
}

const keys = new RecentMap<string, KeyObject>(KEPT_KEYS);

parentPort?.on("message", (batch: Batch) => {
  const results = batch.map(([thumbprint, key, alg, content, signature]) => {
    const object = key === null ? (keys.get(thumbprint) as KeyObject) : keys.set(thumbprint, key);
    return holds(object, alg, Buffer.from(content, "latin1"), Buffer.from(signature, "latin1"));
  });
  parentPort?.postMessage(results);
});

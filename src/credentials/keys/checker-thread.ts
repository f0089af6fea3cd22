// Checks batches of signatures, on a thread of its own.
import type { KeyObject } from "node:crypto";
import { parentPort } from "node:worker_threads";
import { RecentMap } from "../../engine/recent-map.js";
import { type Batch, KEPT_KEYS } from "./checker.js";
import { holds } from "./signatures.js";

const keys = new RecentMap<string, KeyObject>(KEPT_KEYS);

parentPort?.on("message", (batch: Batch) => {
  const results = batch.map(([thumbprint, key, alg, content, signature]) => {
    const object = key === null ? (keys.get(thumbprint) as KeyObject) : keys.set(thumbprint, key);
    return holds(object, alg, Buffer.from(content, "latin1"), Buffer.from(signature, "latin1"));
  });
  parentPort?.postMessage(results);
});

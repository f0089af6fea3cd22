// Decides a replay's rows, while the main thread reads the files and prints.
import { parentPort, workerData } from "node:worker_threads";
import { setUp } from "../library/options.js";
import { Replayer, type ReplaySettings } from "./replayer.js";
import type { RowBatch } from "./row-batch.js";

const settings = workerData as ReplaySettings;
const replayer = new Replayer(setUp(settings.engine), settings);

parentPort?.on("message", (batch: RowBatch) => {
  const result = replayer.decideBatch(batch);
  parentPort?.postMessage(result, [result.decisions.numbers.buffer]);
});

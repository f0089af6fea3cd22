import { parentPort } from "node:worker_threads";
import { AssayError } from "../../errors.js";
import { inspect } from "./inspect.js";
import { preview } from "./preview.js";
import type { Answer, Job } from "./reader.js";

const TASKS = { inspect, preview };

async function answerTo({ task, bytes, ownDomains }: Job): Promise<Answer> {
  try {
    return { result: await TASKS[task](Buffer.from(bytes), ownDomains) };
  } catch (error) {
    if (error instanceof AssayError) return { malformed: error.message };
    // Any other error ends the thread, and the next message gets a new one.
    throw error;
  }
}

parentPort?.on("message", async (job: Job) => parentPort?.postMessage(await answerTo(job)));

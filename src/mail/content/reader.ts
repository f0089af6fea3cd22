import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { AssayError } from "../../errors.js";
import { joinInSlices } from "../../slices.js";
import { within } from "../../waiting.js";
import type { Inspection, Preview } from "./findings.js";

export interface ReaderLimits {
  /** For one message, from its turn on. */
  deadlineMs: number;
  heapMb: number;
  waitingMessages: number;
  waitingBytes: number;
}

const LIMITS: ReaderLimits = { deadlineMs: 60_000, heapMb: 512, waitingMessages: 1000, waitingBytes: 256 * 2 ** 20 };

interface Results {
  inspect: Inspection;
  preview: Preview;
}

export interface Job {
  task: keyof Results;
  bytes: ArrayBuffer;
  ownDomains: readonly string[];
}

export type Answer<Result = Inspection | Preview> = { result: Result } | { malformed: string };

/** Reads messages one at a time in a thread, so that none can stall or crash the process that decides. */
export class MailReader {
  private readonly limits: ReaderLimits;
  private worker: Worker | undefined;
  private lastTurn: Promise<unknown> = Promise.resolve();
  private waitingMessages = 0;
  private waitingBytes = 0;
  private isClosed = false;

  constructor(limits: Partial<ReaderLimits> = {}) {
    this.limits = { ...LIMITS, ...limits };
  }

  inspect(raw: Buffer, ownDomains: readonly string[]): Promise<Inspection> {
    return this.enqueue("inspect", raw, ownDomains);
  }

  preview(raw: Buffer, ownDomains: readonly string[]): Promise<Preview> {
    return this.enqueue("preview", raw, ownDomains);
  }

  /** Messages that have not been read yet are refused as `overloaded`. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.worker?.terminate();
    await this.lastTurn;
  }

  private async enqueue<Task extends keyof Results>(task: Task, raw: Buffer, ownDomains: readonly string[]) {
    if (this.waitingMessages >= this.limits.waitingMessages || this.waitingBytes >= this.limits.waitingBytes)
      throw new AssayError("overloaded", "Too many messages are waiting to be read.");
    this.waitingMessages++;
    this.waitingBytes += raw.length;
    const turn = this.lastTurn.then(async () =>
      this.ask<Results[Task]>({ task, bytes: (await joinInSlices([raw])).buffer, ownDomains }),
    );
    this.lastTurn = turn.catch(() => undefined);
    try {
      const answer = await turn;
      if ("malformed" in answer) throw new AssayError("invalid_message", answer.malformed);
      return answer.result;
    } finally {
      this.waitingMessages--;
      this.waitingBytes -= raw.length;
    }
  }

  private async ask<Result>(job: Job): Promise<Answer<Result>> {
    if (this.isClosed) throw new AssayError("overloaded", "The reader of messages has been closed.");
    this.worker ??= this.start();
    const { worker } = this;
    const ended = new AbortController();
    const abort = () => ended.abort();
    worker.once("exit", abort);
    try {
      worker.postMessage(job, [job.bytes]);
      const [answer] = await within(this.limits.deadlineMs, once(worker, "message", { signal: ended.signal }));
      return answer;
    } catch {
      // The error is dropped, since a parser's words may quote the message.
      await worker.terminate();
      throw new AssayError("overloaded", "The message could not be read in the time and memory allowed.");
    } finally {
      worker.off("exit", abort).unref();
    }
  }

  private start(): Worker {
    const worker = new Worker(new URL("./reader-thread.js", import.meta.url), {
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: this.limits.heapMb },
    });
    const forget = () => {
      if (this.worker === worker) this.worker = undefined;
    };
    return worker.on("error", forget).on("exit", forget);
  }
}

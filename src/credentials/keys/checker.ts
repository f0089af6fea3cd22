import type { KeyObject } from "node:crypto";
import { Worker } from "node:worker_threads";
import { RecentMap } from "../../engine/recent-map.js";
import type { PublicKey } from "./public-key.js";
import { suitsKey } from "./signatures.js";

export const KEPT_KEYS = 10_000;
/** With more, the thread would stand idle while a batch fills. */
const CHECKS_PER_BATCH = 48;

/** Bytes go as Latin-1 text, since a small Buffer would take its whole pool along. A key goes once. */
export type Batch = [thumbprint: string, key: KeyObject | null, alg: string, content: string, signature: string][];

interface Waiter {
  resolve(holds: boolean): void;
  reject(error: unknown): void;
}

/** Node's own pool would wake a thread for every signature, which then takes the event loop's core. */
class Checker {
  hasStopped = false;
  private readonly worker = new Worker(new URL("./checker-thread.js", import.meta.url), { execArgv: [] });
  /** The thread sets the same keys in the same order, so it has exactly these. */
  private readonly sent = new RecentMap<string, true>(KEPT_KEYS);
  private readonly waiters: Waiter[] = [];
  private batch: Batch = [];

  constructor() {
    this.worker.on("message", (results: boolean[]) => {
      for (const [index, { resolve }] of this.waiters.splice(0, results.length).entries())
        resolve(results[index] === true);
      if (this.waiters.length === 0) this.worker.unref();
    });
    this.worker.on("error", (error) => this.stop(error));
    this.worker.on("exit", () => this.stop(new Error("The thread that checks signatures has ended.")));
  }

  check({ thumbprint, object }: PublicKey, alg: string, content: string, signature: Buffer): Promise<boolean> {
    const isNew = this.sent.get(thumbprint) === undefined && this.sent.set(thumbprint, true);
    const length = this.batch.push([thumbprint, isNew ? object : null, alg, content, signature.toString("latin1")]);
    if (length === 1) setImmediate(() => this.send());
    if (length === CHECKS_PER_BATCH) this.send();
    if (this.waiters.length === 0) this.worker.ref();
    return new Promise((resolve, reject) => this.waiters.push({ resolve, reject }));
  }

  private send(): void {
    if (this.batch.length > 0) this.worker.postMessage(this.batch);
    this.batch = [];
  }

  private stop(error: unknown): void {
    this.hasStopped = true;
    for (const { reject } of this.waiters.splice(0)) reject(error);
  }
}

let checker: Checker | undefined;

/** As `isSignedBy`, but leaves the event loop to decisions. Each character of `content` is one byte. */
export function isSignedOffThread(key: PublicKey, alg: unknown, content: string, signature: Buffer): Promise<boolean> {
  if (!suitsKey(alg, key)) return Promise.resolve(false);
  if (checker === undefined || checker.hasStopped) checker = new Checker();
  return checker.check(key, alg as string, content, signature);
}

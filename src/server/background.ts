import { setTimeout as sleep } from "node:timers/promises";
import { AssayError } from "../errors.js";
import type { Log } from "../log.js";

/** Work that repeats for as long as the server runs. */
export class Background {
  private readonly stopping = new AbortController();
  private readonly loops: Promise<void>[] = [];

  constructor(private readonly log: Log) {}

  /** @param work returns true to run again at once */
  repeat(name: string, intervalMs: number, work: () => Promise<boolean>): void {
    const { signal } = this.stopping;
    const loop = async (): Promise<void> => {
      while (!signal.aborted) {
        const again = await work().catch((error: unknown) => {
          // A failing store is reported once, by its health.
          if (!(error instanceof AssayError && error.code === "store_unavailable")) this.log(`${name} failed.`, error);
          return false;
        });
        if (!again) await sleep(intervalMs, undefined, { signal }).catch(() => undefined);
      }
    };
    this.loops.push(loop());
  }

  /** Lets the work in hand finish. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.loops);
  }
}

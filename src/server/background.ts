import { AssayError } from "../errors.js";
import type { Log } from "../log.js";
import { Bell } from "../waiting.js";

/** Work that repeats for as long as the server runs. */
export class Background {
  private readonly stopping = new AbortController();
  private readonly loops: { ended: Promise<void>; bell: Bell }[] = [];

  constructor(private readonly log: Log) {}

  /**
   * Returns what cuts the wait for the next run short.
   * @param work resolves to true to run again at once
   */
  repeat(name: string, intervalMs: number, work: (stopping: AbortSignal) => Promise<unknown>): () => void {
    const { signal } = this.stopping;
    const bell = new Bell();
    const loop = async (): Promise<void> => {
      while (!signal.aborted) {
        const again = await work(signal).catch((error: unknown) => {
          // A failing store is reported once, by its health.
          if (!(error instanceof AssayError && error.code === "store_unavailable")) this.log(`${name} failed.`, error);
        });
        if (again !== true) await bell.wait(intervalMs);
      }
    };
    this.loops.push({ ended: loop(), bell });
    return () => bell.ring();
  }

  /** Lets the work in hand finish. */
  async stop(): Promise<void> {
    this.stopping.abort();
    for (const { bell } of this.loops) bell.ring();
    await Promise.all(this.loops.map(({ ended }) => ended));
  }
}

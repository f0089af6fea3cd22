import { AssayError } from "../errors.js";
import type { Log } from "../log.js";

/** Work that repeats for as long as the server runs. */
export class Background {
  private readonly stopping = new AbortController();
  private readonly loops: { ended: Promise<void>; wake(): void }[] = [];

  constructor(private readonly log: Log) {}

  /**
   * Returns what cuts the wait for the next run short.
   * @param work resolves to true to run again at once
   */
  repeat(name: string, intervalMs: number, work: (stopping: AbortSignal) => Promise<unknown>): () => void {
    const { signal } = this.stopping;
    let isWanted = false;
    let endWait = (): void => {};
    const wake = (): void => {
      isWanted = true;
      endWait();
    };
    const loop = async (): Promise<void> => {
      while (!signal.aborted) {
        isWanted = false;
        const again = await work(signal).catch((error: unknown) => {
          // A failing store is reported once, by its health.
          if (!(error instanceof AssayError && error.code === "store_unavailable")) this.log(`${name} failed.`, error);
        });
        if (again === true || isWanted) continue;
        let timer: NodeJS.Timeout | undefined;
        await new Promise<void>((resolve) => {
          endWait = resolve;
          timer = setTimeout(resolve, intervalMs);
        });
        clearTimeout(timer);
      }
    };
    this.loops.push({ ended: loop(), wake });
    return wake;
  }

  /** Lets the work in hand finish. */
  async stop(): Promise<void> {
    this.stopping.abort();
    for (const { wake } of this.loops) wake();
    await Promise.all(this.loops.map(({ ended }) => ended));
  }
}

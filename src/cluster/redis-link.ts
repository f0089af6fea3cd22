import { hash } from "node:crypto";
import { Cluster } from "ioredis";
import { AssayError, messageOf } from "../errors.js";
import { SECOND_MS } from "../event/time.js";
import type { Log } from "../log.js";
import { pause } from "../waiting.js";
import type { RedisAddress } from "./redis-address.js";
import { connectRedis, type RedisClient } from "./redis-client.js";
import { PROBE, RETIRE } from "./scripts.js";

const TROUBLED_PROBE_MS = 100;
const PROBE_MS = SECOND_MS;
const MIN_PATIENCE_MS = 3 * SECOND_MS;
/** What a call may take beyond the deadline, so that a large batch is not taken for an outage. */
const KEYS_PER_EXTRA_MS = 20;
const KEYS_PER_SCAN = 500;
const EVICTS = "its maxmemory-policy may evict keys, which would pass for clean histories. Use noeviction";
/** What may pass by itself, as against a wrong password or certificate. */
const PASSING =
  /ECONN|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|UNREACH|EPIPE|LOADING|CLUSTERDOWN|READONLY|OOM|BUSY|closed|timeout|answer|slots/;

/** The windows cannot be had in time. */
export class WindowsUnavailable extends AssayError {
  constructor(cause: string) {
    super("store_unavailable", `The windows are out of reach: ${cause}.`);
  }
}

/** Resolves to whether `work` settled in time. */
export function settlesWithin(work: Promise<unknown>, limitMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    // An answer that came while this process was busy is read before an immediate.
    const timer = setTimeout(() => setImmediate(resolve, false), limitMs);
    const settled = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(settled, settled);
  });
}

/** Redis, with a deadline on every call, and a watch on whether it is worth calling. */
export class RedisLink {
  /** Why Redis cannot be used now. */
  trouble: string | undefined = "it is not connected yet";
  private connection: RedisClient | undefined;
  private mayHaveEvicted = false;
  private readonly digests = new Map<string, string>();
  private readonly closing = new AbortController();
  private watching: Promise<void> | undefined;

  /** @param prefix starts every key, and sets this installation apart from others */
  constructor(
    private readonly address: RedisAddress,
    readonly prefix: string,
    readonly deadlineMs: number,
    private readonly log: Log,
  ) {}

  private get patienceMs(): number {
    return Math.max(MIN_PATIENCE_MS, 2 * this.deadlineMs);
  }

  /** It then still lets keys be read and removed. */
  get isFull(): boolean {
    return this.trouble?.includes("OOM") === true;
  }

  get tags(): readonly string[] {
    return this.connected().tags;
  }

  /** Throws if Redis is set up wrongly. One that is only out of reach must not keep a node from starting. */
  async open(): Promise<void> {
    const cause = await this.probe();
    if (cause !== undefined && !PASSING.test(cause)) {
      throw new AssayError("invalid_setup", `Cannot use Redis at ${this.address.name}: ${cause}.`);
    }
    this.trouble = undefined;
    this.note(cause);
    this.watching = this.watch();
  }

  /** @param isUrgent whether a decision waits for it */
  async run(script: string, keys: readonly string[], args: readonly string[], isUrgent = false): Promise<unknown> {
    try {
      const limitMs = isUrgent ? this.deadlineMs : this.patienceMs;
      return await this.evaluate(script, keys, args, limitMs + keys.length / KEYS_PER_EXTRA_MS);
    } catch (error) {
      this.note(causeOf(error));
      throw new WindowsUnavailable(causeOf(error));
    }
  }

  /** This installation's keys that go on as `pattern` does, a page at a time. */
  async *scan(pattern: string): AsyncGenerator<string[]> {
    const { client } = this.connected();
    for (const server of client instanceof Cluster ? client.nodes("master") : [client]) {
      let cursor = "0";
      do {
        const page = await server
          .scan(cursor, "MATCH", this.prefix + pattern, "COUNT", KEYS_PER_SCAN)
          .catch((error: unknown) => {
            throw new WindowsUnavailable(causeOf(error));
          });
        cursor = page[0];
        yield page[1];
      } while (cursor !== "0");
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.watching;
    this.connection?.client.disconnect();
  }

  private connected(): RedisClient {
    if (this.connection === undefined) throw new WindowsUnavailable("Redis is not connected yet");
    return this.connection;
  }

  private async evaluate(
    script: string,
    keys: readonly string[],
    args: readonly string[],
    limitMs: number,
  ): Promise<unknown> {
    const { client } = this.connected();
    const digest = this.digests.get(script) ?? hash("sha1", script);
    this.digests.set(script, digest);
    const values = keys.concat(args);
    const reply = client.evalsha(digest, keys.length, values as never).catch((error: unknown) => {
      if (!messageOf(error).startsWith("NOSCRIPT")) throw error;
      return client.eval(script, keys.length, values as never);
    });
    if (!(await settlesWithin(reply, limitMs))) throw new Error(`it did not answer in ${Math.round(limitMs)} ms`);
    return reply;
  }

  private async watch(): Promise<void> {
    const { signal } = this.closing;
    for (let probedAt = Date.now(); ; ) {
      await pause(TROUBLED_PROBE_MS, signal);
      if (signal.aborted) return;
      if (this.trouble === undefined && Date.now() - probedAt < PROBE_MS) continue;
      this.note(await this.probe());
      probedAt = Date.now();
    }
  }

  /** Resolves to the trouble, if there is any. */
  private async probe(): Promise<string | undefined> {
    try {
      // A cluster's client first connects to each server when it is needed.
      const limitMs = this.connection === undefined ? this.patienceMs : this.deadlineMs;
      this.connection ??= await connectRedis(this.address, this.patienceMs);
      const evicts = await Promise.all(
        this.tags.map((tag) => this.evaluate(PROBE, [`${this.prefix}{${tag}}probe`], [], limitMs)),
      );
      if (evicts.includes(1)) {
        this.mayHaveEvicted = true;
        return EVICTS;
      }
      for await (const states of this.mayHaveEvicted ? this.scan("*}state:*") : []) {
        await Promise.all(states.map((state) => this.evaluate(RETIRE, [state], ["0"], limitMs)));
      }
      this.mayHaveEvicted = false;
      return undefined;
    } catch (error) {
      return causeOf(error);
    }
  }

  private note(trouble: string | undefined): void {
    const { name } = this.address;
    if (this.trouble === undefined && trouble !== undefined) {
      this.log(`Redis at ${name} fails, so decisions are degraded: ${trouble}.`);
    } else if (this.trouble !== undefined && trouble === undefined) this.log(`Redis at ${name} answers again.`);
    this.trouble = trouble;
  }
}

function causeOf(error: unknown): string {
  const message = messageOf(error);
  // The client words this in terms of its own options.
  return /maxRetriesPerRequest|enableOfflineQueue/.test(message)
    ? "the connection is closed"
    : message.replace(/\.$/, "");
}

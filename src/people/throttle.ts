import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../event/time.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import type { Signer } from "./signer.js";

/** Each counter takes `burst` attempts at once, and forgets one in every `everyMs`. */
const LIMITS = {
  /** One account, from one address or one known browser. Tighter than `account`, so one stranger cannot fill that. */
  pair: { burst: 5, everyMs: 5 * MINUTE_MS },
  account: { burst: 20, everyMs: 2 * MINUTE_MS },
  client: { burst: 30, everyMs: 30 * SECOND_MS },
  /** The entries about one account's refusals, in a log that can never be cut. */
  audit: { burst: 10, everyMs: HOUR_MS },
} as const;

export interface Counter {
  key: string;
  burst: number;
  everyMs: number;
}

interface Reading extends Counter {
  emptyAt: number;
}

/** Leaky buckets in the store. A row is the time at which its bucket is empty, and is deleted after that. */
export class Throttle {
  constructor(private readonly signer: Signer) {}

  counter(kind: keyof typeof LIMITS, ...subject: string[]): Counter {
    return { ...LIMITS[kind], key: this.signer.hash("counter", kind, ...subject) };
  }

  /** How long until all of the counters have room. */
  async waitMs(database: Database, counters: Counter[], now: number): Promise<number> {
    return longestWait(await read(database, counters, now), now);
  }

  /** Counts one attempt on each and resolves to 0, or on none and resolves to how long it must wait. */
  async take(change: Change, counters: Counter[]): Promise<number> {
    const { database, writes, now } = change;
    const readings = await read(database, counters, now);
    const waitMs = longestWait(readings, now);
    if (waitMs > 0) return waitMs;
    const keys = counters.map(({ key }) => key);
    writes.execute(database.deleteFrom("sign_in_counters").where("empty_at", "<=", now));
    writes.execute(database.deleteFrom("sign_in_counters").where("key", "in", keys));
    for (const { key, emptyAt, everyMs } of readings)
      writes.insert("sign_in_counters", { key, empty_at: emptyAt + everyMs });
    return 0;
  }

  /** For an attempt that turned out right. Other attempts stay counted, since they may be someone else's. */
  giveBack({ database, writes }: Change, counters: Counter[]): void {
    for (const { key, everyMs } of counters) {
      const counter = database.updateTable("sign_in_counters").where("key", "=", key);
      writes.execute(counter.set((row) => ({ empty_at: row("empty_at", "-", everyMs) })));
    }
  }
}

async function read(database: Database, counters: Counter[], now: number): Promise<Reading[]> {
  const keys = counters.map(({ key }) => key);
  const rows = await database.selectFrom("sign_in_counters").selectAll().where("key", "in", keys).execute();
  return counters.map((counter) => ({
    ...counter,
    emptyAt: Math.max(now, rows.find(({ key }) => key === counter.key)?.empty_at ?? now),
  }));
}

function longestWait(readings: Reading[], now: number): number {
  return Math.max(0, ...readings.map(({ emptyAt, burst, everyMs }) => emptyAt - (burst - 1) * everyMs - now));
}

import { once, setMaxListeners } from "node:events";
import { RecentMap } from "../../engine/recent-map.js";
import { AssayError, refusal } from "../../errors.js";
import { type Clock, MINUTE_MS, SECOND_MS } from "../../event/time.js";
import type { Credentials } from "../credentials.js";
import { fetchPage } from "./pages.js";
import { PATHS } from "./protocols.js";
import { reportOn, type ScanJson } from "./report.js";

const MAX_SCANS_AT_ONCE = 4;
const CACHED_SCANS = 200;
const FRESH_MS = MINUTE_MS;
const REMEMBERED_CLIENTS = 10_000;
const PER_CLIENT = { burst: 10, everyMs: 6 * SECOND_MS };
/** A scan may take as long as this many fetches, since a page may be redirected twice. */
const FETCH_LIMITS_PER_SCAN = 3;

/** Scans stores for strangers. Its limits and its cache are one node's, so that no stranger makes the store write. */
export class Scanner {
  private readonly done = new RecentMap<string, { report: ScanJson; freshUntil: number }>(CACHED_SCANS);
  private readonly running = new Map<string, Promise<ScanJson>>();
  /** When each client's leaky bucket is empty. */
  private readonly buckets = new RecentMap<string, number>(REMEMBERED_CLIENTS);

  constructor(
    private readonly credentials: Credentials,
    private readonly clock: Clock,
  ) {}

  /** Counts a request and returns 0, or else returns how long the client must wait. */
  admit(client: string): number {
    const now = this.clock();
    const emptyAt = Math.max(now, this.buckets.get(client) ?? 0) + PER_CLIENT.everyMs;
    const waitMs = Math.max(0, emptyAt - now - PER_CLIENT.burst * PER_CLIENT.everyMs);
    if (waitMs === 0) this.buckets.set(client, emptyAt);
    return waitMs;
  }

  async scan(store: string): Promise<ScanJson> {
    const origin = originOf(store);
    const known = this.done.get(origin);
    if (known !== undefined && this.clock() < known.freshUntil) return known.report;
    let running = this.running.get(origin);
    if (running === undefined) {
      if (this.running.size >= MAX_SCANS_AT_ONCE) {
        throw new AssayError("overloaded", "Too many scans are under way.", { limit: MAX_SCANS_AT_ONCE });
      }
      running = this.scanAfresh(origin).finally(() => this.running.delete(origin));
      this.running.set(origin, running);
    }
    return running;
  }

  private async scanAfresh(origin: string): Promise<ScanJson> {
    const { guard, client, fetchLimitMs } = this.credentials;
    const signal = AbortSignal.timeout(FETCH_LIMITS_PER_SCAN * fetchLimitMs);
    // Every request of the scan listens to it, which Node would warn of as a leak.
    setMaxListeners(0, signal);
    // A look-up takes no signal, and each connection is checked again.
    await Promise.race([guard.checkUrl(origin, "url"), once(signal, "abort")]);
    const pages = await Promise.all(
      PATHS.map(async (path) => [path, await fetchPage(client, new URL(path, origin), signal)] as const),
    );
    const now = Math.floor(this.clock());
    return this.done.set(origin, { report: reportOn(origin, new Map(pages), now), freshUntil: now + FRESH_MS }).report;
  }
}

function originOf(store: string): string {
  const url = URL.parse(store.includes("://") ? store : `https://${store}`);
  if (url === null || !/^https?:$/.test(url.protocol)) throw refusal("url", "must be a store's URL or host");
  if (url.username !== "" || url.password !== "") throw refusal("url", "must not hold a user name or password");
  return url.origin;
}

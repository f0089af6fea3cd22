import { MINUTE_MS } from "../event/time.js";
import type { History } from "../windows/history.js";
import type { RedisLink } from "./redis-link.js";
import { RETIRE, TRIM } from "./scripts.js";
import { parseListKey } from "./shared-timelines.js";

/** Timelines that no active policy uses may be on their way in, so they stay this long after their last write. */
export const UNUSED_LIMIT_MS = 60 * MINUTE_MS;
const KEYS_AT_ONCE = 100;

export interface InUse {
  history: History;
  streamTime: number;
}

/**
 * Removes from Redis the rows that have expired, and the timelines that nothing uses. Redis cannot do so itself, since
 * windows expire by the stream's time.
 * @param inUse by the names of their timelines
 */
export async function sweep(redis: RedisLink, inUse: ReadonlyMap<string, InUse>, stopping: AbortSignal): Promise<void> {
  const visit = async (key: string): Promise<void> => {
    const list = parseListKey(key);
    if (list === undefined) {
      const name = /\}state:(.+)$/.exec(key)?.[1];
      if (name !== undefined && !inUse.has(name)) await redis.run(RETIRE, [key], [String(UNUSED_LIMIT_MS / 1000)]);
      return;
    }
    const args = [list.generation, oldestNeeded(inUse.get(list.name), list.series)];
    for (let more: unknown = 1; more === 1; ) more = await redis.run(TRIM, [list.state, key], args);
  };
  for await (const keys of redis.scan("*")) {
    for (let start = 0; start < keys.length; start += KEYS_AT_ONCE) {
      if (stopping.aborted) return;
      await Promise.all(keys.slice(start, start + KEYS_AT_ONCE).map(visit));
    }
  }
}

/** Empty if every row is. */
function oldestNeeded(use: InUse | undefined, series: number): string {
  if (use === undefined) return "";
  const oldest = use.streamTime - use.history.latenessMs - use.history.seriesAt(series).retentionMs;
  return Number.isFinite(oldest) ? String(oldest) : "";
}

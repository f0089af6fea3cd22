import type { Pipeline } from "../engine/pipeline.js";
import { randomText } from "../ids.js";
import type { Organization } from "../organizations/organization.js";
import { hashText } from "../windows/scan.js";
import { ENTRY_VERSION } from "./entries.js";
import type { Proof } from "./log-view.js";
import type { RedisLink } from "./redis-link.js";
import { EXCHANGE } from "./scripts.js";

const NAME_LENGTH = 10;
/** The most entries that one call returns, so that a long history cannot hold Redis up. */
const ENTRIES_PER_CALL = 4000;

const URGENT: readonly Request["action"][] = ["append", "correct", "read"];

export type Request =
  /** Adds the entries, and returns those before them. */
  | { action: "append"; writer: string; xid: number; attempt: string }
  /** Adds more to the attempt that it `follows`, which then goes by the new name. */
  | { action: "correct"; writer: string; xid: number; attempt: string; follows: string }
  /** Adds committed events, and moves writers from one sequence to another. */
  | { action: "replay"; steps: Record<string, [from: number, to: number]> }
  /** Returns entries, up to the given one. `peek` does so even if some commits are missing. */
  | { action: "read" | "peek" }
  /** Returns how far each writer's events go. */
  | { action: "check" }
  /** Starts afresh, with no entries. */
  | { action: "discard" };

export interface Item {
  series: number;
  key: string;
  /** The last entry that this node has seen, or empty. */
  cursor: string;
  /** Where the cursor was a moment ago. */
  index?: number | undefined;
  entry: string;
}

/** `behind` lacks commits. `ahead` has some that PostgreSQL lacks. `refused` has changed under the caller. */
export type Reply = [status: "ok" | "behind" | "ahead" | "refused", detail?: string, lists?: string];

/** Unique enough that two entries of one key never look alike. */
export function newAttempt(): string {
  return randomText(6, "base64url");
}

/** What a list's key says of it. */
export function parseListKey(
  key: string,
): { state: string; name: string; generation: string; series: number } | undefined {
  const [, start, generation, series] = /^(.*\})([\w-]+):(\d+):[\w-]+$/.exec(key) ?? [];
  const name = generation?.slice(0, NAME_LENGTH);
  return generation && name ? { state: `${start}state:${name}`, name, generation, series: Number(series) } : undefined;
}

/** The timelines in Redis of one organization, for the policies of one layout. */
export class SharedTimelines {
  readonly name: string;
  readonly shards: readonly number[];
  /** A shard that starts afresh takes a new one, which leaves the lists of the last behind. */
  private readonly generations: string[];

  constructor(
    private readonly redis: RedisLink,
    { surroundings: { vault, latenessMs } }: Organization,
    { layout }: Pipeline,
  ) {
    const { tags } = redis;
    this.name = vault.token(`${ENTRY_VERSION} ${layout} ${latenessMs} ${tags.length}`).slice(0, NAME_LENGTH);
    this.shards = [...tags.keys()];
    this.generations = tags.map(() => "");
  }

  shardOf(key: string): number {
    return this.shards.length === 1 ? 0 : hashText(key) % this.shards.length;
  }

  /** The items of each shard. */
  spread<Keyed extends { key: string }>(items: Iterable<Keyed>): Keyed[][] {
    const spread = this.shards.map((): Keyed[] => []);
    for (const item of items) spread[this.shardOf(item.key)]?.push(item);
    return spread;
  }

  async call(shard: number, proof: Proof, request: Request, items: readonly Item[] = []): Promise<Reply> {
    const start = `${this.redis.prefix}{${this.redis.tags[shard]}}`;
    for (let isRetry = false; ; isRetry = true) {
      const generation = this.generations[shard];
      const keys = [`${start}state:${this.name}`];
      const spare = this.name + newAttempt();
      const indexes: Record<string, number> = {};
      const listStart = `${start}${generation}:`;
      let [cursors, entries] = ["", ""];
      for (const { series, key, cursor, index, entry } of items) {
        const list = `${listStart}${series}:${key}`;
        keys.push(list);
        if (index !== undefined) indexes[list] = index;
        cursors += `${cursor}\n`;
        entries += `${entry}\n`;
      }
      const args = [
        JSON.stringify({ ...proof, ...request, generation, spare, indexes, budget: ENTRIES_PER_CALL }),
        cursors,
        entries,
      ];
      const reply = (await this.redis.run(EXCHANGE, keys, args, URGENT.includes(request.action))) as
        | Reply
        | ["generation", string];
      if (reply[0] !== "generation") return reply;
      this.generations[shard] = reply[1];
      if (isRetry || request.action === "discard") return ["behind"];
    }
  }
}

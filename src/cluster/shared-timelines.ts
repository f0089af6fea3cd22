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
const KEYS_PER_CALL = 2000;

const URGENT: readonly Request["action"][] = ["append", "correct", "read"];

export type Request =
  /**
   * Adds entries. `append` also returns those before them. They join the attempt that this one `follows`, which then
   * goes by the new name.
   */
  | { action: "append" | "correct"; writer: string; xid: number; attempt: string; follows?: string | undefined }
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

  /** Many items go in parts, so that one large batch cannot make other nodes miss their deadline. */
  async call(shard: number, proof: Proof, request: Request, items: readonly Item[] = []): Promise<Reply> {
    if (items.length <= KEYS_PER_CALL || request.action === "replay")
      return this.exchange(shard, proof, request, items);
    const replies: Reply[] = [];
    let follows = "follows" in request ? request.follows : undefined;
    for (let end = KEYS_PER_CALL; end - KEYS_PER_CALL < items.length; end += KEYS_PER_CALL) {
      // Only the last part gives the attempt its name, so a replica that missed any part is seen to lack the whole.
      const attempt = end < items.length ? newAttempt() : "attempt" in request ? request.attempt : "";
      const part = "attempt" in request ? { ...request, attempt, follows } : request;
      const reply = await this.exchange(shard, proof, part, items.slice(end - KEYS_PER_CALL, end));
      if (reply[0] !== "ok") return reply;
      replies.push(reply);
      follows = attempt;
    }
    return ["ok", replies[0]?.[1], replies.map(([, , lists]) => lists).join("\n")];
  }

  private async exchange(shard: number, proof: Proof, request: Request, items: readonly Item[]): Promise<Reply> {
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

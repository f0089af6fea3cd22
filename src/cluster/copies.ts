import type { History } from "../windows/history.js";
import { applyEntry, type Touch } from "./entries.js";
import type { Proof } from "./log-view.js";
import { WindowsUnavailable } from "./redis-link.js";
import type { Item, Reply, Request, SharedTimelines } from "./shared-timelines.js";

/** A key takes about as much memory as this many rows. */
const ROWS_PER_KEY = 15;

/** How much of one key's list a history holds. */
interface Copy {
  history: History;
  series: number;
  key: string;
  cursor: string;
  weight: number;
}

/** A copy on its way to being up to date. */
interface Update extends Item {
  copy: Copy;
  /** Undoings up to this number had happened when the list was read from its start. */
  undone: number;
}

/** Where some copies come from. */
export interface Source {
  shared: SharedTimelines;
  history: History;
  proof: Proof;
  /** Called when a shard is not in step with PostgreSQL. If it resolves, the shard is asked again. */
  mend?: () => Promise<void>;
}

/**
 * This node's copies of the timelines in Redis. A copy holds only what Redis sent, so it is right whatever becomes of
 * this node's own commits. The ones used longest ago make room for others. One user at a time.
 */
export class Copies {
  /** The latest time that any node gave to an event of the keys read so far. */
  private readonly assignedTimes = new WeakMap<History, number>();
  private readonly byName = new Map<string, Copy>();
  private weight = 0;

  constructor(private readonly maxRows: number) {}

  latestAssignedIn(history: History): number {
    return this.assignedTimes.get(history) ?? 0;
  }

  /** With `append`, it adds each key's entry, and brings the copy up to just before that. */
  async update(
    source: Source,
    request: Request,
    touches: Iterable<Touch>,
    entryOf?: (touch: Touch) => string,
  ): Promise<void> {
    let updates = Array.from(touches, (touch): Update => {
      const copy = this.use(source, touch);
      return {
        series: copy.series,
        key: copy.key,
        cursor: copy.cursor,
        index: "",
        entry: entryOf?.(touch) ?? "",
        copy,
        undone: 0,
      };
    });
    let next = request;
    do {
      const spread = source.shared.spread(updates);
      // Every shard hears of an attempt, so that each can tell later whether it missed one.
      const replies = await Promise.all(
        spread.map((items, shard) =>
          items.length > 0 || next.action === "append" ? ask(source, shard, next, items) : undefined,
        ),
      );
      updates = spread.flatMap((items, shard) => {
        const reply = replies[shard] as Reply;
        return items.filter((item, index) => !this.take(item, reply[index + 2] as string, Number(reply[1])));
      });
      if (next.action === "append") next = { action: "read" };
    } while (updates.length > 0);
  }

  /** Call when no copy is in use. */
  makeRoom(): void {
    if (this.weight <= this.maxRows) return;
    for (const [name, copy] of this.byName) {
      if (this.weight <= 0.9 * this.maxRows) return;
      this.remove(name, copy);
    }
  }

  private use({ shared, history }: Source, { series, key }: Touch): Copy {
    const name = `${shared.name}${series}:${key}`;
    let copy = this.byName.get(name);
    if (copy?.history === history) this.byName.delete(name);
    else {
      if (copy !== undefined) this.remove(name, copy);
      copy = { history, series, key, cursor: "", weight: ROWS_PER_KEY };
      this.weight += copy.weight;
    }
    this.byName.set(name, copy);
    return copy;
  }

  private remove(name: string, { history, series, key, weight }: Copy): void {
    history.forget(series, key);
    this.weight -= weight;
    this.byName.delete(name);
  }

  /**
   * Returns whether the copy is up to date.
   * @param text = for a list from its start, or + for what follows the cursor; the last index if there is more; entries
   */
  private take(update: Update, text: string, undone: number): boolean {
    const { copy, series, key } = update;
    const { history } = copy;
    const [head = "", ...entries] = text.split("\n");
    if (head[0] === "=") {
      history.forget(series, key);
      copy.cursor = "";
      update.undone = undone;
    }
    // An entry that was undone is gone from the list, and a mark at the end says so. This copy may hold it.
    const isSpoilt = entries.some((entry) => entry[0] === "!" && Number.parseInt(entry.slice(1), 10) > update.undone);
    if (isSpoilt) {
      history.forget(series, key);
      copy.cursor = "";
    } else if (entries.length > 0) {
      let latest = this.latestAssignedIn(history);
      for (const entry of entries)
        if (entry[0] !== "!") latest = Math.max(latest, applyEntry(history, series, key, entry));
      this.assignedTimes.set(history, latest);
      // A slice would keep the whole reply in memory.
      const last = entries.at(-1) as string;
      copy.cursor = entries.length > 1 ? Buffer.from(last).toString() : last;
    }
    const weight = ROWS_PER_KEY + (history.seriesAt(series).timelines.get(key)?.length ?? 0);
    this.weight += weight - copy.weight;
    copy.weight = weight;
    update.cursor = copy.cursor;
    update.index = copy.cursor === "" ? "" : head.slice(1);
    return !isSpoilt && head.length === 1;
  }
}

async function ask({ shared, proof, mend }: Source, shard: number, request: Request, items: Item[]): Promise<Reply> {
  for (;;) {
    const reply = await shared.call(shard, proof, request, items);
    if (reply[0] === "ok") return reply;
    if (reply[0] === "refused" || mend === undefined) throw new WindowsUnavailable("Redis changed meanwhile");
    await mend();
  }
}

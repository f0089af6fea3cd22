import type { History } from "../windows/history.js";
import { applyEntry, Recording, type Touch, undoingOf } from "./entries.js";
import type { Proof } from "./log-view.js";
import { WindowsUnavailable } from "./redis-link.js";
import type { Item, Reply, Request, SharedTimelines } from "./shared-timelines.js";

/** A key takes about as much memory as this many rows. */
const ROWS_PER_KEY = 15;
const BEFORE_EACH_LIST = /\n(?=[=+])/;

/** How much of one key's list a history holds. */
interface Copy {
  cursor: string;
  /** Since room was last made. */
  isUsed: boolean;
}

/** The copies in one history. */
interface Shelf {
  bySeries: Map<string, Copy>[];
  /** The latest time that any node gave to an event of the keys read so far. */
  latestAssigned: number;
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
 * This node's copies of the timelines in Redis. A copy holds a list up to some entry and nothing else, so it is right
 * whatever becomes of this node's own commits. One user at a time.
 */
export class Copies {
  private readonly shelves = new Map<History, Shelf>();
  /** At most what the copies weigh, in rows. */
  private weight = 0;

  constructor(private readonly maxRows: number) {}

  latestAssignedIn(history: History): number {
    return this.shelfOf(history).latestAssigned;
  }

  /**
   * Brings copies up to date. With `append`, it adds each key's entry to Redis, and stops just before that. It then
   * resolves to what moves the cursors past those entries, for a caller that has put their steps in the history.
   */
  async update(
    source: Source,
    request: Request,
    touches: readonly Touch[],
    entryOf?: (touch: Touch) => string,
  ): Promise<(assignedTime: number) => void> {
    const shelf = this.shelfOf(source.history);
    const all = touches.map((touch): Update => {
      const { series, key, steps } = touch;
      const copy = this.use(shelf, series, key);
      this.weight += steps.length;
      return { series, key, cursor: copy.cursor, index: undefined, entry: entryOf?.(touch) ?? "", copy, undone: 0 };
    });
    for (let [updates, next] = [all, request]; updates.length > 0 || next.action === "append"; ) {
      const spread = source.shared.spread(updates);
      // Every shard hears of an attempt, so that each can tell later whether it missed one.
      const replies = await Promise.all(
        spread.map((items, shard) =>
          items.length > 0 || next.action === "append" ? ask(source, shard, next, items) : undefined,
        ),
      );
      updates = spread.flatMap((items, shard) => {
        const [, undone, text = ""] = replies[shard] ?? [];
        const lists = text.split(BEFORE_EACH_LIST);
        return items.filter((item, index) => !this.take(source.history, item, lists[index] as string, Number(undone)));
      });
      if (next.action === "append") next = { action: "read" };
    }
    return (assignedTime) => {
      shelf.latestAssigned = Math.max(shelf.latestAssigned, assignedTime);
      for (const { copy, entry } of all) if (entry !== "") copy.cursor = entry;
    };
  }

  /**
   * Runs `work` on the history, and takes its changes back unless `keep` says otherwise. If it read keys that are not
   * among the `fetched`, those are fetched and it runs again.
   */
  async rehearse(
    source: Source,
    action: "read" | "peek",
    fetched: Recording,
    work: (recording: Recording) => unknown,
    keep?: (recording: Recording) => boolean,
  ): Promise<Recording> {
    const { history } = source;
    const { streamTime } = history;
    for (;;) {
      const recording = new Recording();
      const mark = history.savepoint();
      let unread: Touch[];
      let isKept = false;
      history.witness = recording;
      try {
        await work(recording);
        unread = recording.touches.filter(({ series, key, isRead }) => isRead && !fetched.find(series, key));
        isKept = unread.length === 0 && keep?.(recording) === true;
      } finally {
        history.witness = undefined;
        if (!isKept) history.rollback(mark);
        // Only what has been committed may make rows expire.
        history.streamTime = streamTime;
        history.commit();
      }
      if (unread.length === 0) return recording;
      await this.update(
        source,
        { action },
        unread.map(({ series, key }) => fetched.touch(series, key)),
      );
    }
  }

  /** Drops copies until they fit, first those that were not used since it last did so. Call when none is in use. */
  makeRoom(): void {
    if (this.weight <= this.maxRows) return;
    this.weight = 0;
    for (const [history, { bySeries }] of this.shelves) {
      this.weight += bySeries.reduce((weight, copies) => weight + ROWS_PER_KEY * copies.size, history.size.rows);
    }
    this.drop((copy) => !copy.isUsed);
    this.drop((copy) => {
      copy.isUsed = false;
      return true;
    });
  }

  private drop(mayGo: (copy: Copy) => boolean): void {
    for (const [history, { bySeries }] of this.shelves) {
      for (const [series, copies] of bySeries.entries()) {
        for (const [key, copy] of copies) {
          if (!mayGo(copy) || this.weight <= 0.8 * this.maxRows) continue;
          this.weight -= ROWS_PER_KEY + history.forget(series, key);
          copies.delete(key);
        }
      }
      if (bySeries.every(({ size }) => size === 0)) this.shelves.delete(history);
    }
  }

  private shelfOf(history: History): Shelf {
    let shelf = this.shelves.get(history);
    if (shelf === undefined) {
      shelf = { bySeries: history.series.map(() => new Map()), latestAssigned: 0 };
      this.shelves.set(history, shelf);
    }
    return shelf;
  }

  private use({ bySeries }: Shelf, series: number, key: string): Copy {
    const copies = bySeries[series] as Map<string, Copy>;
    let copy = copies.get(key);
    if (copy === undefined) {
      copy = { cursor: "", isUsed: true };
      copies.set(key, copy);
      this.weight += ROWS_PER_KEY;
    }
    copy.isUsed = true;
    return copy;
  }

  /** Takes in one list of a reply. Returns whether the copy is then up to date. */
  private take(history: History, update: Update, list: string, undone: number): boolean {
    if (list === "+") return true;
    const { copy, series, key } = update;
    const [head = "", ...entries] = list.split("\n");
    if (head[0] === "=") update.undone = undone;
    // This copy may hold an entry that has been undone since.
    const isSpoilt = entries.some((entry) => (undoingOf(entry) ?? 0) > update.undone);
    if (head[0] === "=" || isSpoilt) {
      history.forget(series, key);
      copy.cursor = "";
    }
    if (!isSpoilt && entries.length > 0) {
      const shelf = this.shelfOf(history);
      const { rows } = history.seriesAt(series);
      for (const entry of entries) {
        shelf.latestAssigned = Math.max(shelf.latestAssigned, applyEntry(history, series, key, entry));
      }
      this.weight += history.seriesAt(series).rows - rows;
      // As a slice, it would keep the whole reply in memory.
      copy.cursor = Buffer.from(entries.at(-1) as string, "latin1").toString("latin1");
    }
    update.cursor = copy.cursor;
    update.index = copy.cursor === "" || head.length === 1 ? undefined : Number(head.slice(1));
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

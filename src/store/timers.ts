import type { Json } from "../event/json.js";
import { MINUTE_MS } from "../event/time.js";
import type { Log } from "../log.js";
import type { Change } from "./change.js";
import type { Lane } from "./lane.js";
import type { Database } from "./store.js";

const TIMERS_PER_ROUND = 100;

/** An organization has one timer for each kind and key. */
export interface TimerName {
  organization: string;
  kind: string;
  key: string;
}

export interface Timer extends TimerName {
  dueAt: number;
  payload: Json;
}

/** Acts through `change` alone. That commits together with the timer's removal, so it takes effect exactly once. */
export type TimerHandler = (timer: Timer, change: Change) => void | Promise<void>;

/** Deadlines on the server's clock, which survive a restart. */
export class Timers {
  private readonly handlers = new Map<string, TimerHandler>();

  constructor(
    private readonly lane: Lane,
    private readonly log: Log,
  ) {}

  handle(kind: string, handler: TimerHandler): void {
    this.handlers.set(kind, handler);
  }

  /** Replaces any timer of the same name. */
  set(change: Change, { organization, kind, key, dueAt, payload }: Timer): void {
    this.cancel(change, { organization, kind, key });
    change.writes.insert("timers", { organization, kind, key, payload: JSON.stringify(payload), due_at: dueAt });
  }

  cancel({ writes, database }: Change, { organization, kind, key }: TimerName): void {
    writes.execute(database.deleteFrom("timers").where((row) => row.and({ organization, kind, key })));
  }

  /** Fires one round of due timers. Returns whether more may be due. */
  async fireDue(): Promise<boolean> {
    if (this.handlers.size === 0) return false;
    const due = await this.lane.store.primary
      .selectFrom("timers")
      .select(["organization", "kind", "key"])
      .where("kind", "in", [...this.handlers.keys()])
      .where("due_at", "<=", Math.floor(this.lane.clock()))
      .orderBy("due_at")
      .limit(TIMERS_PER_ROUND)
      .execute();
    for (const name of due) {
      try {
        await this.whenStillDue(name, (timer, change) => {
          this.cancel(change, name);
          return this.handlers.get(name.kind)?.(timer, change);
        });
      } catch (error) {
        this.log(`A timer of kind ${name.kind} failed, and fires again in a minute.`, error);
        await this.whenStillDue(name, (timer, change) => this.set(change, { ...timer, dueAt: change.now + MINUTE_MS }));
      }
    }
    return due.length === TIMERS_PER_ROUND;
  }

  /** A change that was ahead in the lane, on any node, may have fired, moved or cancelled it. */
  private whenStillDue(name: TimerName, act: TimerHandler): Promise<void> {
    return this.lane.run(async (change) => {
      const timer = await findTimer(change.database, name);
      if (timer !== undefined && timer.dueAt <= change.now) await act(timer, change);
    });
  }
}

async function findTimer(database: Database, name: TimerName): Promise<Timer | undefined> {
  const row = await database
    .selectFrom("timers")
    .select(["payload", "due_at"])
    .where((row) => row.and({ ...name }))
    .executeTakeFirst();
  return row && { ...name, dueAt: row.due_at, payload: JSON.parse(row.payload) };
}

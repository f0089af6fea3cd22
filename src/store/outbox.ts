import type { Json } from "../event/json.js";
import { HOUR_MS, SECOND_MS } from "../event/time.js";
import { newId } from "../ids.js";
import type { Log } from "../log.js";
import type { Change } from "./change.js";
import type { Lane } from "./lane.js";
import { type Database, Writes } from "./store.js";

const MESSAGES_PER_ROUND = 500;

export interface Message {
  /** The same at every attempt, so that a receiver can drop a repeat. */
  id: string;
  organization: string;
  payload: Json;
  /** How many earlier attempts failed. */
  attempts: number;
}

/** Throws to have the message tried again later. It must give up by itself within a bounded time. */
export type Sender = (message: Message) => Promise<void>;

/**
 * Effects on the outside world. A message is written with the change that causes it, and sent at least once after
 * that has committed, in no promised order. One whose topic has no sender waits for a node that has.
 */
export class Outbox {
  /** Told when a message has been committed, so that it need not wait for the next look. */
  onAdded: () => void = () => {};
  private readonly senders = new Map<string, Sender>();

  constructor(
    private readonly lane: Lane,
    private readonly log: Log,
  ) {}

  handle(topic: string, sender: Sender): void {
    this.senders.set(topic, sender);
  }

  add(change: Change, organization: string, topic: string, payload: Json): void {
    const { writes, now } = change;
    const id = newId("msg", now);
    writes.insert("outbox", { id, organization, topic, payload: JSON.stringify(payload), attempts: 0, due_at: now });
    change.onCommit(this.onAdded);
  }

  /** Tries one round of due messages for each topic. Returns whether more may be due. One call at a time. */
  async sendDue(): Promise<boolean> {
    if (this.senders.size === 0) return false;
    return this.lane.store.transact("chore", async (transaction) => {
      const writes = new Writes();
      const counts = await Promise.all(
        [...this.senders].map(([topic, sender]) => this.sendTopic(topic, sender, writes, transaction.database)),
      );
      if (writes.steps.length > 0) await transaction.commit(writes);
      return counts.includes(MESSAGES_PER_ROUND);
    });
  }

  private async sendTopic(topic: string, send: Sender, writes: Writes, database: Database): Promise<number> {
    const { store, clock } = this.lane;
    const due = await database
      .selectFrom("outbox")
      .select(["id", "organization", "payload", "attempts"])
      .where("topic", "=", topic)
      .where("due_at", "<=", Math.floor(clock()))
      .orderBy("due_at")
      .limit(MESSAGES_PER_ROUND)
      // Other nodes pass over these rows, until this one has sent them or died.
      .$if(store.dialect === "postgres", (query) => query.forUpdate().skipLocked())
      .execute();
    const results = await Promise.allSettled(
      due.map(async (row) => send({ ...row, payload: JSON.parse(row.payload) })),
    );
    const failures = results.filter((result) => result.status === "rejected");
    if (failures[0]) this.log(`Could not send ${failures.length} of the messages on ${topic}.`, failures[0].reason);
    const sent: string[] = [];
    for (const [index, { id, attempts }] of due.entries()) {
      const retry = { attempts: attempts + 1, due_at: Math.floor(clock()) + retryDelayMs(attempts) };
      if (results[index]?.status === "fulfilled") sent.push(id);
      else writes.execute(database.updateTable("outbox").set(retry).where("id", "=", id));
    }
    if (sent.length > 0) writes.execute(database.deleteFrom("outbox").where("id", "in", sent));
    return due.length;
  }
}

function retryDelayMs(attempts: number): number {
  return Math.min(HOUR_MS, SECOND_MS * 2 ** attempts);
}

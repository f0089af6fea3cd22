import type { Json } from "../event/json.js";
import { HOUR_MS, SECOND_MS } from "../event/time.js";
import { newId } from "../ids.js";
import type { Log } from "../log.js";
import type { Change, Lane } from "./lane.js";

const MESSAGES_PER_ROUND = 100;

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
 * that has committed, in no promised order. One whose topic has no sender waits for a release that has.
 */
export class Outbox {
  private readonly senders = new Map<string, Sender>();

  constructor(
    private readonly lane: Lane,
    private readonly log: Log,
  ) {}

  handle(topic: string, sender: Sender): void {
    this.senders.set(topic, sender);
  }

  add({ writes, now }: Change, organization: string, topic: string, payload: Json): void {
    const id = newId("msg", now);
    writes.insert("outbox", { id, organization, topic, payload: JSON.stringify(payload), attempts: 0, due_at: now });
  }

  /** Tries one round of due messages for each topic. Returns whether more may be due. */
  async sendDue(): Promise<boolean> {
    const counts = await Promise.all([...this.senders].map(([topic, sender]) => this.sendTopic(topic, sender)));
    return counts.includes(MESSAGES_PER_ROUND);
  }

  private async sendTopic(topic: string, send: Sender): Promise<number> {
    const due = await this.lane.store.reader
      .selectFrom("outbox")
      .select(["id", "organization", "payload", "attempts"])
      .where("topic", "=", topic)
      .where("due_at", "<=", this.lane.clock())
      .orderBy("due_at")
      .limit(MESSAGES_PER_ROUND)
      .execute();
    if (due.length === 0) return 0;
    const results = await Promise.allSettled(
      due.map(async (row) => send({ ...row, payload: JSON.parse(row.payload) })),
    );
    const failures = results.filter((result) => result.status === "rejected");
    if (failures[0]) this.log(`Could not send ${failures.length} of the messages on ${topic}.`, failures[0].reason);
    await this.lane.run(({ writes, database, now }) => {
      for (const [index, { id, attempts }] of due.entries()) {
        const retry = { attempts: attempts + 1, due_at: now + retryDelayMs(attempts) };
        if (results[index]?.status === "fulfilled") writes.execute(database.deleteFrom("outbox").where("id", "=", id));
        else writes.execute(database.updateTable("outbox").set(retry).where("id", "=", id));
      }
    });
    return due.length;
  }
}

function retryDelayMs(attempts: number): number {
  return Math.min(HOUR_MS, SECOND_MS * 2 ** attempts);
}

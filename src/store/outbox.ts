import type { Json } from "../event/json.js";
import { MINUTE_MS, SECOND_MS } from "../event/time.js";
import { newId } from "../ids.js";
import type { Log } from "../log.js";
import type { Change } from "./change.js";
import type { Lane } from "./lane.js";
import { type Database, Writes } from "./store.js";
import type { Tables } from "./tables.js";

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

/** For a slow sender, which then holds no connection. Its messages are put off while it works on them. */
export interface Lease {
  /** How many it works on at once. */
  count: number;
  /** If its node dies, another tries after this time. */
  durationMs: number;
}

interface Handler {
  send: Sender;
  lease: Lease | undefined;
  wake(): void;
  /** By id, the messages that this node has leased. */
  inHand: Map<string, Promise<void>>;
  renewedAt: number;
}

type Due = Pick<Tables["outbox"], "id" | "organization" | "payload" | "attempts">;

/**
 * Effects on the outside world. A message is written with the change that causes it, and sent at least once after
 * that has committed, in no promised order. One whose topic has no sender waits for a node that has.
 */
export class Outbox {
  /** Set by a server, to send a topic's messages from then on. It returns what tells it that one is waiting. */
  watch: (topic: string) => () => void = () => () => {};
  private readonly topics = new Map<string, Handler>();

  constructor(
    private readonly lane: Lane,
    private readonly log: Log,
  ) {}

  handle(topic: string, send: Sender, lease?: Lease): void {
    const handler: Handler = { send, lease, wake: () => {}, inHand: new Map(), renewedAt: 0 };
    this.topics.set(topic, handler);
    handler.wake = this.watch(topic);
  }

  add(change: Change, organization: string, topic: string, payload: Json, delayMs = 0): void {
    const { writes, now } = change;
    const id = newId("msg", now);
    const due_at = now + delayMs;
    writes.insert("outbox", { id, organization, topic, payload: JSON.stringify(payload), attempts: 0, due_at });
    const wake = this.topics.get(topic)?.wake;
    if (wake !== undefined) change.onCommit(wake);
  }

  /** Tries one round of a topic's due messages. Returns whether more may be due. One call at a time for a topic. */
  async sendDue(topic: string): Promise<boolean> {
    const handler = this.topics.get(topic);
    if (handler === undefined) return false;
    const { send, lease } = handler;
    if (lease !== undefined) return this.sendLeased(topic, handler, lease).then(() => false);
    return this.write(async (writes, database) => {
      const due = await this.findDue(database, topic, MESSAGES_PER_ROUND);
      await this.sendRound(topic, send, due, writes);
      return due.length === MESSAGES_PER_ROUND;
    });
  }

  /** Resolves once the slow senders have finished what they were given. */
  async finish(): Promise<void> {
    await Promise.all([...this.topics.values()].flatMap(({ inHand }) => [...inHand.values()]));
  }

  /** Renews the leases in hand and fills the free places, so that one slow message holds up no other. */
  private async sendLeased(topic: string, handler: Handler, { count, durationMs }: Lease): Promise<void> {
    const { inHand } = handler;
    const held = [...inHand.keys()];
    const now = Math.floor(this.lane.clock());
    const renews = Math.abs(now - handler.renewedAt) >= durationMs / 3;
    const taken = await this.write(async (writes, database) => {
      const due = held.length < count ? await this.findDue(database, topic, count - held.length) : [];
      const rows = due.filter(({ id }) => !held.includes(id));
      const ids = [...rows.map(({ id }) => id), ...(renews ? inHand.keys() : [])];
      const putOff = database.updateTable("outbox").set({ due_at: now + durationMs });
      if (ids.length > 0) writes.execute(putOff.where("id", "in", ids));
      return rows;
    });
    if (renews) handler.renewedAt = now;
    for (const row of taken) {
      const sending = this.sendAlone(topic, handler.send, row).finally(() => {
        inHand.delete(row.id);
        handler.wake();
      });
      inHand.set(row.id, sending);
    }
  }

  private async sendAlone(topic: string, send: Sender, row: Due): Promise<void> {
    const result = new Writes();
    await this.sendRound(topic, send, [row], result);
    // If this fails, the lease runs out and the message is sent again. The store's health reports the failure.
    await this.lane.store.transact("outbox", (transaction) => transaction.commit(result)).catch(() => undefined);
  }

  private write<Result>(work: (writes: Writes, database: Database) => Promise<Result>): Promise<Result> {
    return this.lane.store.transact("outbox", async (transaction) => {
      const writes = new Writes();
      const result = await work(writes, transaction.database);
      if (writes.steps.length > 0) await transaction.commit(writes);
      return result;
    });
  }

  private findDue(database: Database, topic: string, count: number): Promise<Due[]> {
    const { store, clock } = this.lane;
    return (
      database
        .selectFrom("outbox")
        .select(["id", "organization", "payload", "attempts"])
        .where("topic", "=", topic)
        .where("due_at", "<=", Math.floor(clock()))
        .orderBy("due_at")
        .limit(count)
        // Other nodes pass over these rows, until this one has sent them or died.
        .$if(store.dialect === "postgres", (query) => query.forUpdate().skipLocked())
        .execute()
    );
  }

  /** Adds to `writes` what became of each message. */
  private async sendRound(topic: string, send: Sender, due: readonly Due[], writes: Writes): Promise<void> {
    const {
      clock,
      store: { primary: database },
    } = this.lane;
    const results = await Promise.allSettled(
      due.map(async (row) => send({ ...row, payload: JSON.parse(row.payload) })),
    );
    const failures = results.filter((result) => result.status === "rejected");
    if (failures[0]) this.log(`Could not send ${failures.length} of the messages on ${topic}.`, failures[0].reason);
    const sent = due.filter((_, index) => results[index]?.status === "fulfilled").map(({ id }) => id);
    const failed = due.filter((_, index) => results[index]?.status === "rejected");
    if (sent.length > 0) writes.execute(database.deleteFrom("outbox").where("id", "in", sent));
    for (const attempts of new Set(failed.map((row) => row.attempts))) {
      const ids = failed.filter((row) => row.attempts === attempts).map(({ id }) => id);
      const retry = { attempts: attempts + 1, due_at: Math.floor(clock()) + retryDelayMs(attempts) };
      writes.execute(database.updateTable("outbox").set(retry).where("id", "in", ids));
    }
  }
}

function retryDelayMs(attempts: number): number {
  return Math.min(MINUTE_MS, SECOND_MS * 2 ** attempts);
}

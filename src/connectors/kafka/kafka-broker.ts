import { compatibilityPartitioner, ProduceAcks, Producer } from "@platformatic/kafka";
import { AssayError } from "../../errors.js";
import { within } from "../../waiting.js";
import { type Broker, LEAVE_LIMIT_MS, type Outgoing, PUBLISH_LIMIT_MS } from "../broker.js";
import type { KafkaConnection } from "../settings.js";
import type { Source } from "../source.js";
import { clientOptions, guarded, isKafkaError, isTimeout } from "./client.js";
import { Member } from "./member.js";

/** Half of what a broker takes in one batch by default. */
const MAX_REQUEST_BYTES = 512 * 1024;

interface Pending {
  message: Outgoing;
  resolve(): void;
  reject(error: unknown): void;
}

export class KafkaBroker implements Broker {
  private producer: Producer;
  private readonly retiring = new Map<Producer, NodeJS.Timeout>();
  /** By topic, so that one that is missing fails no other. */
  private readonly pending = new Map<string, Pending[]>();

  constructor(private readonly connection: KafkaConnection) {
    this.producer = this.newProducer();
  }

  async consume(source: Source, signal: AbortSignal): Promise<void> {
    await new Member(this.connection, source).run(signal);
  }

  /** The messages of one turn of the event loop go out together. */
  publish(message: Outgoing): Promise<void> {
    const stored = new Promise<void>((resolve, reject) => {
      if (this.pending.size === 0) setImmediate(() => this.flush());
      const queue = this.pending.get(message.topic) ?? [];
      this.pending.set(message.topic, queue);
      queue.push({ message, resolve, reject });
    });
    return within(PUBLISH_LIMIT_MS, stored);
  }

  async close(): Promise<void> {
    await Promise.all([this.producer, ...this.retiring.keys()].map((producer) => this.retire(producer)));
  }

  private newProducer(): Producer {
    return guarded(new Producer(clientOptions(this.connection)));
  }

  /** After a timeout its connections may be dead without knowing it. */
  private replace(failed: Producer): void {
    if (failed !== this.producer || failed.closed) return;
    this.producer = this.newProducer();
    // Its other requests get their time first.
    const closing = setTimeout(() => void this.retire(failed), PUBLISH_LIMIT_MS);
    this.retiring.set(failed, closing);
  }

  private async retire(producer: Producer): Promise<void> {
    clearTimeout(this.retiring.get(producer));
    this.retiring.delete(producer);
    await within(LEAVE_LIMIT_MS, producer.close()).catch(() => undefined);
  }

  private flush(): void {
    for (const queue of this.pending.values()) for (const batch of bySize(queue)) void this.send(batch);
    this.pending.clear();
  }

  private async send(batch: readonly Pending[]): Promise<void> {
    const messages = batch.map(({ message: { id, topic, key, value, headers } }) => ({
      topic,
      key,
      value,
      headers: new Map(headers.map(([name, bytes]) => [Buffer.from(name), bytes])),
      // As Java's producer would choose, so that topics with the same keys line up.
      partition: compatibilityPartitioner({ topic }, key ?? Buffer.from(id)),
    }));
    const { producer } = this;
    try {
      await producer.send({ messages, acks: ProduceAcks.ALL });
      for (const { resolve } of batch) resolve();
    } catch (error) {
      if (!isKafkaError(error, "MESSAGE_TOO_LARGE", "RECORD_LIST_TOO_LARGE")) {
        if (isTimeout(error)) this.replace(producer);
        else producer.clearMetadata();
        for (const { reject } of batch) reject(error);
      } else if (batch.length === 1) {
        batch[0]?.reject(new AssayError("too_large", "The message is larger than its topic allows."));
      } else {
        const half = batch.length >> 1;
        await this.send(batch.slice(0, half));
        await this.send(batch.slice(half));
      }
    }
  }
}

function bySize(queue: readonly Pending[]): Pending[][] {
  const batches: Pending[][] = [];
  let room = 0;
  for (const pending of queue) {
    const { key, value, headers } = pending.message;
    const size = headers.reduce((sum, [, bytes]) => sum + bytes.length, (key?.length ?? 0) + (value?.length ?? 0));
    if (batches.length === 0 || size > room) {
      batches.push([]);
      room = MAX_REQUEST_BYTES;
    }
    batches.at(-1)?.push(pending);
    room -= size;
  }
  return batches;
}

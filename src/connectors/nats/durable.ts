import { setTimeout as sleep } from "node:timers/promises";
import {
  AckPolicy,
  type Consumer,
  DeliverPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  type JsMsg,
  jetstreamManager,
} from "@nats-io/jetstream";
import { type NatsConnection as Client, nanos } from "@nats-io/transport-node";
import { SECOND_MS } from "../../event/time.js";
import { Bell, pause, unlessAborted, within } from "../../waiting.js";
import { type Headers, type Incoming, LEAVE_LIMIT_MS, MAX_BATCH, REST_MS } from "../broker.js";
import type { Source } from "../source.js";

const PULL_MS = 5 * SECOND_MS;

/** Feeds a source from its durable consumer, which all nodes share, until the signal or a failure. */
export async function consumeDurably(client: Client, source: Source, signal: AbortSignal): Promise<void> {
  const consumer = await unlessAborted(signal, openConsumer(client, source));
  source.start = "earliest";
  /** By sequence. The server's limit on unacknowledged messages bounds it. */
  const held = new Map<number, JsMsg>();
  const bell = new Bell();
  const pulling = await consumer.consume({
    max_messages: MAX_BATCH,
    expires: PULL_MS,
    abort_on_missing_resource: true,
    callback: (message) => {
      held.set(message.seq, message);
      bell.ring();
    },
  });
  let failure: Error | undefined;
  for (const ended of [pulling.closed(), client.closed()]) {
    void ended.then((error) => {
      failure ??= error ?? new Error("The connection was closed.");
    });
  }
  // Without these signs of life, a message that waits for the store would be delivered again and again.
  const keepAlive = setInterval(() => {
    if (!client.isClosed()) for (const message of held.values()) message.working();
  }, source.settings.connection.sessionTimeoutMs / 3);
  source.setUp(true);
  try {
    while (!signal.aborted) {
      if (failure !== undefined) throw failure;
      const batch = [...held.values()].sort((a, b) => a.seq - b.seq).slice(0, MAX_BATCH);
      if (batch.length === 0) {
        await bell.wait(REST_MS);
        continue;
      }
      const taken = await source.take(batch.map(toIncoming));
      for (const message of batch.slice(0, taken)) {
        message.ack();
        held.delete(message.seq);
      }
      if (taken < batch.length) await pause(REST_MS, signal);
    }
    // Our last acknowledgement sets the next messages on their way. Unseen, they would wait out the session timeout.
    await sleep(REST_MS);
  } finally {
    clearInterval(keepAlive);
    pulling.stop();
    await within(LEAVE_LIMIT_MS, handBack(client, consumer, held)).catch(() => undefined);
  }
}

/** Lets another node have these at once. */
async function handBack(client: Client, consumer: Consumer, held: ReadonlyMap<number, JsMsg>): Promise<void> {
  // Asking makes the server drop our last pull. Version 2.9 would offer the messages to that, and then leave them.
  await consumer.info();
  for (const message of held.values()) message.nak();
  await client.flush();
}

async function openConsumer(client: Client, { settings, start }: Source): Promise<Consumer> {
  const { topic: subject, group, inFlight, connection } = settings;
  const manager = await jetstreamManager(client);
  const [stream, another] = await manager.streams.names(subject).next();
  if (stream === undefined) throw new Error(`No stream stores ${subject}.`);
  if (another !== undefined) throw new Error(`Several streams store ${subject}. Give each a source of its own.`);
  const limits = { max_ack_pending: inFlight, ack_wait: nanos(connection.sessionTimeoutMs), max_deliver: -1 };
  const existing = await manager.consumers.info(stream, group).catch((error: unknown) => {
    if (error instanceof JetStreamApiError && error.code === JetStreamApiCodes.ConsumerNotFound) return undefined;
    throw error;
  });
  if (existing === undefined) {
    await manager.consumers.add(stream, {
      durable_name: group,
      filter_subject: subject,
      ack_policy: AckPolicy.Explicit,
      deliver_policy: start === "latest" ? DeliverPolicy.New : DeliverPolicy.All,
      ...limits,
    });
  } else {
    const { config } = existing;
    if (config.filter_subject !== subject || config.ack_policy !== AckPolicy.Explicit) {
      throw new Error(`The consumer ${group} exists with another subject or way to acknowledge. Name another "group".`);
    }
    const differs = Object.entries(limits).some(([key, value]) => config[key as keyof typeof limits] !== value);
    if (differs) await manager.consumers.update(stream, group, limits);
  }
  return manager.jetstream().consumers.get(stream, group);
}

function toIncoming(message: JsMsg): Incoming {
  const { subject, seq, info, timestampNanos, data } = message;
  return {
    topic: subject,
    offset: BigInt(seq),
    backlogEnd: BigInt(seq + info.pending),
    // A stream that is made again repeats its sequences, but not the nanoseconds at which it stored them.
    position: `${timestampNanos.toString(36)}:${seq}`,
    timestamp: Number(timestampNanos / 1_000_000n),
    key: undefined,
    value: Buffer.from(data.buffer, data.byteOffset, data.byteLength),
    headers: headersOf(message),
  };
}

function headersOf(message: JsMsg): Headers {
  try {
    const entries = [...(message.headers ?? [])];
    return entries.flatMap(([name, values]) => values.map((text) => [name, Buffer.from(text)] as const));
  } catch {
    // The server stores headers that the client will not parse, and they must not stop the stream.
    return [];
  }
}

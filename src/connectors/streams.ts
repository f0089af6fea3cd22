import { setMaxListeners } from "node:events";
import type { Service } from "../server/service.js";
import { pause } from "../waiting.js";
import type { Broker } from "./broker.js";
import { StreamMetrics } from "./metrics.js";
import { RefWaits } from "./ref-waits.js";
import type { Connection, StreamSettings } from "./settings.js";
import { attachSink } from "./sink.js";
import { Source } from "./source.js";

const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 5000;

export interface Streams {
  /** Finishes the messages in hand, acknowledges them and leaves the groups. Call before the service closes. */
  stopSources(): Promise<void>;
  /** Call after the service has closed, since its outbox sends until then. */
  close(): Promise<void>;
}

/** Call before the first event can come, or the sinks miss it. A broker that is down does not hold up the start. */
export async function startStreams({ sources, sinks }: StreamSettings, service: Service): Promise<Streams> {
  const brokers = new Map<Connection, Broker>();
  for (const { connection } of [...sources, ...sinks]) {
    if (!brokers.has(connection)) brokers.set(connection, await loadBroker(connection));
  }
  const metrics = new StreamMetrics(service.metrics.registry);
  for (const sink of sinks) attachSink(sink, service, brokers.get(sink.connection) as Broker, metrics);

  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const context = { service, metrics, refWaits: new RefWaits() };
  const running = sources.map((settings) => {
    const broker = brokers.get(settings.connection) as Broker;
    return keepConsuming(broker, new Source(settings, broker, context), stopping.signal);
  });
  return {
    async stopSources(): Promise<void> {
      stopping.abort();
      await Promise.all(running);
    },
    async close(): Promise<void> {
      await Promise.allSettled([...brokers.values()].map((broker) => broker.close()));
    },
  };
}

async function loadBroker(connection: Connection): Promise<Broker> {
  return connection.kind === "kafka"
    ? new (await import("./kafka/kafka-broker.js")).KafkaBroker(connection)
    : new (await import("./nats/nats-broker.js")).NatsBroker(connection);
}

async function keepConsuming(broker: Broker, source: Source, signal: AbortSignal): Promise<void> {
  let delayMs = FIRST_RETRY_MS;
  while (!signal.aborted) {
    const startedAt = performance.now();
    try {
      await broker.consume(source, signal);
    } catch (error) {
      if (!signal.aborted) source.trouble.report(`cannot consume ${source.settings.topic}, and keeps trying`, error);
    }
    source.setUp(false);
    delayMs = performance.now() - startedAt > LAST_RETRY_MS ? FIRST_RETRY_MS : Math.min(LAST_RETRY_MS, delayMs * 2);
    await pause(delayMs, signal);
  }
}

import { eventToJson } from "../event/event.js";
import type { Json } from "../event/json.js";
import type { Service } from "../server/service.js";
import type { Broker } from "./broker.js";
import type { StreamMetrics } from "./metrics.js";
import type { SinkSettings } from "./settings.js";
import { describeError } from "./trouble.js";

type Payload = { key: string; body: Json };

/** Puts each matching decision into the outbox, in its own commit, and sends it on from there. */
export function attachSink(
  { name, topic, organization: wanted, where, key, connection }: SinkSettings,
  { intake, outbox }: Pick<Service, "intake" | "outbox">,
  broker: Broker,
  metrics: StreamMetrics,
): void {
  const outboxTopic = `sink.${name}`;
  const published = metrics.published.labels({ sink: name });
  published.inc(0);

  intake.effects.push((change, organization, decided) => {
    if (organization.id !== wanted || where?.(decided, organization.surroundings.reference) === false) return;
    const { event, decision } = decided;
    const body = { ...decision, organization: organization.id, event: eventToJson(event) } as unknown as Json;
    outbox.add(change, organization.id, outboxTopic, { key: String(event[key] ?? event.id), body } satisfies Payload);
  });

  outbox.handle(outboxTopic, async ({ id, payload }) => {
    const { key, body } = payload as Payload;
    const value = Buffer.from(JSON.stringify(body));
    try {
      await broker.publish({ id, topic, key: Buffer.from(key), value, headers: [["assay-id", Buffer.from(id)]] });
    } catch (error) {
      throw new Error(describeError(error, connection.secrets));
    }
    published.inc();
  });
}

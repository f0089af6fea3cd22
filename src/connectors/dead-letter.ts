import { AssayError, maskCardNumbers } from "../errors.js";
import { printable } from "../event/text.js";
import type { Broker, Headers, Incoming } from "./broker.js";
import type { SourceSettings } from "./settings.js";

/** Ours from an earlier round, and those that would instruct a NATS server. */
const STALE_HEADER = /^(?:assay|nats)-/i;

/** Resolves once the message is on the dead-letter topic, with its own bytes, and the cause and origin as headers. */
export async function sendDeadLetter(
  broker: Broker,
  { name, deadLetters: topic }: SourceSettings,
  message: Incoming,
  cause: AssayError,
): Promise<void> {
  const id = `${name}:${message.position}`;
  const notes = {
    id,
    code: cause.code,
    cause: maskCardNumbers(printable(cause.message)),
    source: name,
    topic: message.topic,
    partition: message.partition,
    offset: message.offset,
    timestamp: message.timestamp,
  };
  const headers: Headers = Object.entries(notes).flatMap(([key, value]) =>
    value === undefined ? [] : [[`assay-${key}`, Buffer.from(String(value))] as const],
  );
  const { key, value } = message;
  const original = message.headers.filter(([header]) => !STALE_HEADER.test(header));
  try {
    await broker.publish({ id, topic, key, value, headers: [...original, ...headers] });
  } catch (error) {
    if (!(error instanceof AssayError && error.code === "too_large")) throw error;
    // Otherwise one message at the broker's limit would stop its partition for good. The origin says where it is.
    const omitted = ["assay-omitted-bytes", Buffer.from(String(value?.length ?? 0))] as const;
    await broker.publish({ id, topic, key: undefined, value: undefined, headers: [...headers, omitted] });
  }
}

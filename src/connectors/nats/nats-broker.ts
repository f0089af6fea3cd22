import { jetstream } from "@nats-io/jetstream";
import { type NatsConnection as Client, connect, credsAuthenticator, headers } from "@nats-io/transport-node";
import { AssayError, messageOf } from "../../errors.js";
import { SECOND_MS } from "../../event/time.js";
import { unlessAborted, within } from "../../waiting.js";
import { type Broker, type Outgoing, PUBLISH_LIMIT_MS } from "../broker.js";
import type { NatsConnection } from "../settings.js";
import type { Source } from "../source.js";
import { consumeDurably } from "./durable.js";

const CONNECT_LIMIT_MS = 5 * SECOND_MS;
const ANSWER_LIMIT_MS = 10 * SECOND_MS;

export class NatsBroker implements Broker {
  private publisher: Promise<Client> | undefined;

  constructor(private readonly connection: NatsConnection) {}

  async consume(source: Source, signal: AbortSignal): Promise<void> {
    const connecting = this.connect();
    try {
      await consumeDurably(await unlessAborted(signal, connecting), source, signal);
    } finally {
      void connecting.then((client) => client.close()).catch(() => undefined);
    }
  }

  /** The client writes the messages of one turn of the event loop together, and the stream acknowledges each. */
  publish(message: Outgoing): Promise<void> {
    return within(PUBLISH_LIMIT_MS, this.send(message));
  }

  async close(): Promise<void> {
    await (await this.publisher)?.close();
  }

  private async send({ id, topic, value, headers: given }: Outgoing): Promise<void> {
    const client = await this.openPublisher();
    const head = headers();
    for (const [name, bytes] of given) head.append(name, bytes.toString());
    try {
      await jetstream(client).publish(topic, value, { msgID: id, headers: head, timeout: ANSWER_LIMIT_MS });
    } catch (error) {
      // The server's limit is checked by the client, and a stream's own by the server.
      if (/max_payload|size exceeds maximum/.test(messageOf(error))) {
        throw new AssayError("too_large", "The message is larger than its stream allows.");
      }
      // The client's own words for this are that JetStream is not enabled.
      if (error instanceof Error && error.name === "JetStreamNotEnabled") throw new Error(`No stream stores ${topic}.`);
      throw error;
    }
  }

  private openPublisher(): Promise<Client> {
    if (this.publisher === undefined) {
      const forget = (): void => {
        this.publisher = undefined;
      };
      this.publisher = this.connect();
      this.publisher.then((client) => client.closed()).then(forget, forget);
    }
    return this.publisher;
  }

  private connect(): Promise<Client> {
    const { servers, tls, login } = this.connection;
    return connect({
      name: "assay",
      servers: [...servers],
      timeout: CONNECT_LIMIT_MS,
      pingInterval: ANSWER_LIMIT_MS,
      // We connect again ourselves, so that nothing waits unseen in the client's buffers.
      reconnect: false,
      ...(tls && { tls }),
      ...(login && "user" in login && { user: login.user, pass: login.password }),
      ...(login && "token" in login && login),
      ...(login && "creds" in login && { authenticator: credsAuthenticator(Buffer.from(login.creds)) }),
    });
  }
}

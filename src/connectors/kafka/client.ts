import { isIP } from "node:net";
import {
  type Broker as Address,
  type BaseOptions,
  type CallbackWithPromise,
  type Connection,
  type ConnectionPool,
  NetworkError,
  TimeoutError,
} from "@platformatic/kafka";
import { SECOND_MS } from "../../event/time.js";
import type { KafkaConnection } from "../settings.js";

const MECHANISMS = { plain: "PLAIN", "scram-sha-256": "SCRAM-SHA-256", "scram-sha-512": "SCRAM-SHA-512" } as const;

export function clientOptions({ servers, tls, sasl }: KafkaConnection): BaseOptions {
  const bootstrapBrokers = servers.map((server) => {
    const colon = server.lastIndexOf(":");
    return { host: server.slice(0, colon).replace(/^\[|\]$/g, ""), port: Number(server.slice(colon + 1)) };
  });
  return {
    clientId: "assay",
    bootstrapBrokers,
    // We retry. The library would also repeat a refused commit after rejoining, for partitions that have moved on.
    retries: 0,
    requestTimeout: 10 * SECOND_MS,
    // Hosted clusters route by the name in the handshake, which may not be an address.
    ...(tls && { tls, tlsServerName: bootstrapBrokers.every(({ host }) => isIP(host) === 0) }),
    ...(sasl && { sasl: { mechanism: MECHANISMS[sasl.mechanism], username: sasl.user, password: sasl.password } }),
  };
}

/**
 * The library throws inside its own callbacks, which ends the process, when the broker that it wants has left the
 * cluster or its pool is closed. This makes both an ordinary failure of the request.
 */
export function guarded<Client extends { connections: ConnectionPool }>(client: Client): Client {
  const get = client.connections.get.bind(client.connections);
  Object.assign(client.connections, {
    get(address: Address | undefined, done: CallbackWithPromise<Connection>): void {
      const fail = (message: string): void => done(new NetworkError(message));
      if (address === undefined) fail("The broker has left the cluster.");
      else
        get(address, (error, connection) =>
          error && !("findBy" in error) ? fail(error.message) : done(error, connection),
        );
    },
  });
  return client;
}

function causesOf(error: unknown): unknown[] {
  return error instanceof AggregateError ? error.errors.flatMap(causesOf) : [error];
}

/** Whether the error, or one beneath it, is one of these errors of Kafka's protocol. */
export function isKafkaError(error: unknown, ...ids: string[]): boolean {
  return causesOf(error).some(
    (cause) => cause instanceof Error && "apiId" in cause && ids.includes(String(cause.apiId)),
  );
}

export function isTimeout(error: unknown): boolean {
  return causesOf(error).some((cause) => cause instanceof TimeoutError);
}

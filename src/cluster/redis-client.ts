import { isIP } from "node:net";
import slotOf from "cluster-key-slot";
import { Cluster, Redis, type RedisOptions } from "ioredis";
import { SECOND_MS } from "../event/time.js";
import type { RedisAddress } from "./redis-address.js";

const SLOTS = 16_384;
const RECONNECT_MS = 100;
const CONNECT_TIMEOUT_MS = 2 * SECOND_MS;

export interface RedisClient {
  client: Redis | Cluster;
  /** One hash tag for each shard. */
  tags: readonly string[];
}

/** Asks the first server that answers whether it belongs to a Redis Cluster. Once connected, it stays so by itself. */
export async function connectRedis(address: RedisAddress, socketTimeout: number): Promise<RedisClient> {
  const options: RedisOptions = {
    ...address.login,
    protocol: 2,
    lazyConnect: true,
    connectTimeout: CONNECT_TIMEOUT_MS,
    socketTimeout,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
  };
  let cause: unknown;
  for (const server of address.servers) {
    // A host that serves many names needs to hear which one is meant.
    const tls = address.login.tls && {
      ...address.login.tls,
      ...(isIP(server.host) === 0 && { servername: server.host }),
    };
    const single = new Redis({
      ...options,
      ...server,
      tls,
      enableOfflineQueue: false,
      retryStrategy: () => RECONNECT_MS,
      // After a failover, the same name may lead to the new primary.
      reconnectOnError: ({ message }) => message.includes("READONLY"),
    });
    try {
      await connected(single);
      if (!(await single.info("cluster")).includes("cluster_enabled:1")) return { client: single, tags: ["0"] };
      single.disconnect();
      return { client: await connectCluster(address, { ...options, tls }), tags: spreadTags(address.shards) };
    } catch (error) {
      single.disconnect();
      cause = error;
    }
  }
  throw cause;
}

async function connectCluster({ servers }: RedisAddress, redisOptions: RedisOptions): Promise<Cluster> {
  const cluster = new Cluster(servers, {
    redisOptions,
    lazyConnect: true,
    enableOfflineQueue: false,
    clusterRetryStrategy: () => RECONNECT_MS,
    slotsRefreshInterval: SECOND_MS,
    maxRedirections: 3,
    // A certificate is for the name, so that must not be replaced by its address.
    dnsLookup: (host, done) => done(null, host),
  });
  await connected(cluster).catch((error: unknown) => {
    cluster.disconnect();
    throw error;
  });
  return cluster;
}

/** The client's own promise says only that the connection closed, and its error event says why. */
function connected(client: Redis | Cluster): Promise<void> {
  return new Promise((resolve, reject) => {
    client.on("error", reject);
    client.connect().then(resolve, reject);
  });
}

/** Tags whose slots lie evenly, so that each primary gets its share. */
function spreadTags(shards: number): string[] {
  const tags = new Array<string>(shards);
  for (let candidate = 0, found = 0; found < shards; candidate++) {
    const place = (slotOf(String(candidate)) * shards) / SLOTS;
    if (Math.abs((place % 1) - 0.5) > 0.1 || tags[Math.floor(place)] !== undefined) continue;
    tags[Math.floor(place)] = String(candidate);
    found++;
  }
  return tags;
}

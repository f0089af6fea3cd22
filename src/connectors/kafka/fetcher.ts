import {
  type Broker as Address,
  ConnectionPool,
  type Consumer,
  FetchIsolationLevels,
  fetchV13,
  fetchV17,
  IS_CONTROL,
  IS_TRANSACTIONAL,
  ProtocolError,
  ResponseError,
} from "@platformatic/kafka";
import type { Incoming } from "../broker.js";
import type { KafkaConnection } from "../settings.js";
import { clientOptions } from "./client.js";
import { completeCodecs } from "./codecs.js";

const MAX_WAIT_MS = 500;
const MAX_FETCH_BYTES = 4 * 1024 * 1024;
const MAX_PARTITION_BYTES = 256 * 1024;
const USES_APPEND_TIME = 1 << 3;
const NO_SESSION = { id: 0, epoch: -1 };

completeCodecs();

export interface Topic {
  name: string;
  /** Random, and new when a topic is made again under the same name. */
  id: string;
}

export interface Fetched {
  partition: number;
  messages: Incoming[];
  /** Where to go on once the messages are dealt with. It passes over the markers of transactions. */
  nextOffset: bigint;
  error?: Error;
}

/**
 * Reads records on connections of its own, so that a waiting fetch delays no heartbeat. The library's stream is not
 * used: it cannot rest one partition, and lets some records of aborted transactions through.
 */
export class Fetcher {
  private readonly pool: ConnectionPool;

  private constructor(
    connection: KafkaConnection,
    private readonly api: typeof fetchV17.api,
  ) {
    this.pool = new ConnectionPool("assay", clientOptions(connection));
  }

  static async open(connection: KafkaConnection, consumer: Consumer): Promise<Fetcher> {
    const versions = (await consumer.listApis()).find(({ name }) => name === "Fetch");
    const api = [fetchV17.api, fetchV13.api].find(
      ({ version }) => versions !== undefined && version >= versions.minVersion && version <= versions.maxVersion,
    );
    if (api === undefined) throw new Error("The broker cannot fetch by topic id, which takes Kafka 3.1 or later.");
    return new Fetcher(connection, api);
  }

  /** @param offsets by partition */
  async fetch(leader: Address, topic: Topic, offsets: ReadonlyMap<number, bigint>): Promise<Fetched[]> {
    const partitions = [...offsets].map(([partition, fetchOffset]) => {
      return {
        partition,
        fetchOffset,
        partitionMaxBytes: MAX_PARTITION_BYTES,
        currentLeaderEpoch: -1,
        lastFetchedEpoch: -1,
      };
    });
    const connection = await this.pool.get(leader);
    const { READ_COMMITTED } = FetchIsolationLevels;
    const wanted = [{ topicId: topic.id, partitions }];
    const response = await this.api
      .async(
        connection,
        MAX_WAIT_MS,
        1,
        MAX_FETCH_BYTES,
        READ_COMMITTED,
        NO_SESSION.id,
        NO_SESSION.epoch,
        wanted,
        [],
        "",
      )
      .catch((error: unknown) => {
        // One partition's error need not waste what the others sent.
        const partial = error instanceof ResponseError ? (error.response as fetchV17.FetchResponse) : undefined;
        if (partial?.errorCode === 0) return partial;
        // After a timeout the connection may be dead without knowing it.
        void connection.close();
        throw error;
      });
    return response.responses
      .flatMap((each) => each.partitions)
      .map((answer) => readPartition(topic, answer, offsets.get(answer.partitionIndex) as bigint));
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}

function readPartition(topic: Topic, answer: fetchV17.FetchResponsePartition, from: bigint): Fetched {
  const partition = answer.partitionIndex;
  const fetched: Fetched = { partition, messages: [], nextOffset: from };
  if (answer.errorCode !== 0) return { ...fetched, error: new ProtocolError(answer.errorCode) };
  const aborted = answer.abortedTransactions.toSorted((a, b) => Number(a.firstOffset - b.firstOffset));
  const aborting = new Set<bigint>();
  const prefix = `${topic.id.replaceAll("-", "")}:${partition}`;
  for (const batch of answer.records ?? []) {
    const lastOffset = batch.firstOffset + BigInt(batch.lastOffsetDelta);
    if (lastOffset >= from) fetched.nextOffset = lastOffset + 1n;
    while (aborted[0] !== undefined && aborted[0].firstOffset <= lastOffset) {
      aborting.add(aborted[0].producerId);
      aborted.shift();
    }
    if (batch.attributes & IS_CONTROL) {
      aborting.delete(batch.producerId);
      continue;
    }
    if (batch.attributes & IS_TRANSACTIONAL && aborting.has(batch.producerId)) continue;
    for (const { offsetDelta, timestampDelta, key, value, headers } of batch.records) {
      const offset = batch.firstOffset + BigInt(offsetDelta);
      if (offset < from) continue;
      const time = batch.attributes & USES_APPEND_TIME ? batch.maxTimestamp : batch.firstTimestamp + timestampDelta;
      fetched.messages.push({
        topic: topic.name,
        partition,
        offset,
        backlogEnd: answer.highWatermark - 1n,
        position: `${prefix}:${offset}`,
        timestamp: time > 0n ? Number(time) : undefined,
        key: key ?? undefined,
        value: value ?? undefined,
        headers: headers.map(([name, bytes]) => [String(name), bytes ?? Buffer.alloc(0)]),
      });
    }
  }
  return fetched;
}

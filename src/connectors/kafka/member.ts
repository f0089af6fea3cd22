import { type Broker as Address, type ClusterMetadata, Consumer, ListOffsetTimestamps } from "@platformatic/kafka";
import { SECOND_MS } from "../../event/time.js";
import { Bell, unlessAborted, within } from "../../waiting.js";
import { LEAVE_LIMIT_MS, MAX_BATCH, REST_MS } from "../broker.js";
import type { KafkaConnection } from "../settings.js";
import type { Source } from "../source.js";
import { clientOptions, guarded, isKafkaError } from "./client.js";
import { type Fetched, Fetcher, type Topic } from "./fetcher.js";

const REBALANCING = ["REBALANCE_IN_PROGRESS", "ILLEGAL_GENERATION", "UNKNOWN_MEMBER_ID"];

/** An assigned partition. A rebalance makes new ones, so work that began before it cannot move them. */
interface Claim {
  partition: number;
  /** Of the first message that is not yet durable. */
  offset: bigint;
  committed: bigint;
  busy: boolean;
  restsUntil: number;
}

/** One stay in a source's consumer group, from joining to leaving. */
export class Member {
  private readonly consumer: Consumer;
  private readonly topic: Topic;
  /** Aborted when the stay is over. */
  private readonly over = new AbortController();
  private readonly bell = new Bell();
  /** What is being fetched or decided, by the broker that it comes from. */
  private readonly work = new Map<number, Promise<void>>();
  /** Undefined from a rebalance until the group's offsets have been read. */
  private claims: Claim[] | undefined;
  private joins = 0;

  constructor(
    private readonly connection: KafkaConnection,
    private readonly source: Source,
  ) {
    const { sessionTimeoutMs } = connection;
    this.topic = { name: source.settings.topic, id: "" };
    this.consumer = guarded(
      new Consumer({
        ...clientOptions(connection),
        groupId: source.settings.group,
        sessionTimeout: sessionTimeoutMs,
        rebalanceTimeout: sessionTimeoutMs,
        heartbeatInterval: Math.ceil(sessionTimeoutMs / 10),
        // The answer to a join waits for the slowest member.
        requestTimeout: sessionTimeoutMs + 10 * SECOND_MS,
      }),
    );
    // After either of these the library sends no more heartbeats.
    this.consumer.on("error", (error) => this.end(error));
    this.consumer.on("consumer:heartbeat:error", ({ error }) => this.end(error));
    this.consumer.on("consumer:group:join", () => {
      this.joins++;
      this.claims = undefined;
      this.bell.ring();
    });
  }

  async run(stopping: AbortSignal): Promise<void> {
    const stop = (): void => this.end(stopping.reason);
    stopping.addEventListener("abort", stop);
    let fetcher: Fetcher | undefined;
    try {
      const layout = this.layoutOf(await this.metadata());
      fetcher = await this.unlessOver(Fetcher.open(this.connection, this.consumer));
      this.consumer.topics.track(this.topic.name);
      await this.unlessOver(this.consumer.joinGroup({}));
      this.source.setUp(true);
      for (;;) {
        const metadata = await this.metadata();
        // Only a new join shares out added partitions, or forgets the offsets of a topic that was made again.
        if (this.layoutOf(metadata) !== layout) return;
        const topic = metadata.topics.get(this.topic.name);
        this.topic.id = topic?.id ?? "";
        if (this.claims === undefined) await this.unlessOver(this.claim(topic?.partitionsCount ?? 0));
        this.dispatch(fetcher, metadata);
        await this.bell.wait(REST_MS);
      }
    } finally {
      stop();
      stopping.removeEventListener("abort", stop);
      await Promise.all(this.work.values());
      await this.leave(fetcher);
    }
  }

  private end(reason: unknown): void {
    this.over.abort(reason);
    this.bell.ring();
  }

  private unlessOver<Result>(work: Promise<Result>): Promise<Result> {
    return unlessAborted(this.over.signal, work);
  }

  /** The library keeps it for a few seconds. */
  private metadata(): Promise<ClusterMetadata> {
    this.over.signal.throwIfAborted();
    return this.unlessOver(this.consumer.metadata({ topics: [this.topic.name] }));
  }

  private layoutOf({ topics }: ClusterMetadata): string {
    const topic = topics.get(this.topic.name);
    return `${topic?.id}:${topic?.partitionsCount}`;
  }

  private async leave(fetcher: Fetcher | undefined): Promise<void> {
    void fetcher?.close().catch(() => undefined);
    // The library looks its topics up even to leave, which fails for one that was deleted.
    this.consumer.topics.clear();
    await within(LEAVE_LIMIT_MS, this.consumer.close()).catch(() => undefined);
    // A goodbye that failed leaves the library's connections open.
    await within(LEAVE_LIMIT_MS, this.consumer.connections.close()).catch(() => undefined);
  }

  private async claim(partitionCount: number): Promise<void> {
    const { joins, topic, source } = this;
    const all = Array.from({ length: partitionCount }, (_, partition) => partition);
    const stored = await this.consumer.listCommittedOffsets({ topics: [{ topic: topic.name, partitions: all }] });
    let offsets = all.map((partition) => stored.get(topic.name)?.[partition] ?? -1n);
    if (source.start === "latest" && offsets.every((offset) => offset < 0n)) {
      // Stored at once and for every partition, or each rebalance would skip to a newer end.
      offsets = await this.listOffsets(ListOffsetTimestamps.LATEST);
      await this.commitOffsets(offsets.map((offset, partition) => ({ partition, offset })));
    }
    source.start = "earliest";
    const earliest = offsets.includes(-1n) ? await this.listOffsets(ListOffsetTimestamps.EARLIEST) : [];
    if (joins !== this.joins) return;
    const assigned = this.consumer.assignments?.find((each) => each.topic === topic.name)?.partitions ?? [];
    this.claims = assigned.map((partition) => {
      const committed = offsets[partition] ?? -1n;
      const offset = committed < 0n ? (earliest[partition] ?? 0n) : committed;
      return { partition, offset, committed: offset, busy: false, restsUntil: 0 };
    });
  }

  private async listOffsets(timestamp: bigint): Promise<bigint[]> {
    return (await this.consumer.listOffsets({ topics: [this.topic.name], timestamp })).get(this.topic.name) ?? [];
  }

  /** Nothing more is fetched from a broker until its last answer is dealt with, which bounds memory. */
  private dispatch(fetcher: Fetcher, { brokers, topics }: ClusterMetadata): void {
    const partitions = topics.get(this.topic.name)?.partitions ?? [];
    const now = performance.now();
    const ready = (this.claims ?? []).filter(({ busy, restsUntil }) => !busy && restsUntil <= now);
    for (const [leader, address] of brokers) {
      const claims = ready.filter(({ partition }) => partitions[partition]?.leader === leader);
      if (claims.length === 0 || this.work.has(leader)) continue;
      // A broker fills its answer from the front, so those that have waited longest go there.
      claims.sort((a, b) => a.restsUntil - b.restsUntil);
      for (const claim of claims) claim.busy = true;
      const work = this.serve(fetcher, address, claims).finally(() => {
        for (const claim of claims) claim.busy = false;
        this.work.delete(leader);
        this.bell.ring();
      });
      this.work.set(leader, work);
    }
  }

  private async serve(fetcher: Fetcher, address: Address, claims: readonly Claim[]): Promise<void> {
    try {
      const offsets = new Map(claims.map(({ partition, offset }) => [partition, offset]));
      const answers = await this.unlessOver(fetcher.fetch(address, this.topic, offsets));
      const claimOf = (fetched: Fetched): Claim => claims.find((each) => each.partition === fetched.partition) as Claim;
      let open = answers;
      do {
        // Partitions advance side by side, so that their events share a commit and stay roughly in time order.
        const share = Math.ceil(MAX_BATCH / Math.max(1, open.filter(({ messages }) => messages.length > 0).length));
        if (!this.holds(claims)) return;
        const hasMore = await Promise.all(open.map((fetched) => this.advance(claimOf(fetched), fetched, share)));
        open = open.filter((_fetched, index) => hasMore[index]);
        await this.commit(claims);
      } while (open.length > 0 && !this.over.signal.aborted);
    } catch (error) {
      if (!this.over.signal.aborted) this.retryLater(claims, error);
    }
  }

  private holds(claims: readonly Claim[]): boolean {
    return this.claims?.includes(claims[0] as Claim) === true;
  }

  private retryLater(claims: readonly Claim[], error: unknown): void {
    this.source.trouble.report(`cannot read ${this.topic.name}, and keeps trying`, error);
    this.consumer.clearMetadata();
    for (const claim of claims) claim.restsUntil = performance.now() + SECOND_MS;
  }

  /** Hands over the next messages of an answer. Resolves to whether more of it can follow at once. */
  private async advance(claim: Claim, fetched: Fetched, count: number): Promise<boolean> {
    if (fetched.error !== undefined) {
      await this.recover(claim, fetched.error).catch((error: unknown) => this.retryLater([claim], error));
      return false;
    }
    const batch = fetched.messages.splice(0, count);
    const taken = batch.length === 0 ? 0 : await this.source.take(batch);
    claim.offset = (batch[taken] ?? fetched.messages[0])?.offset ?? fetched.nextOffset;
    if (batch.length > 0) claim.restsUntil = performance.now() + (taken < batch.length ? REST_MS : 0);
    return taken === batch.length && fetched.messages.length > 0;
  }

  private async recover(claim: Claim, error: Error): Promise<void> {
    if (!isKafkaError(error, "OFFSET_OUT_OF_RANGE")) throw error;
    const { partition, offset } = claim;
    claim.offset = (await this.unlessOver(this.listOffsets(ListOffsetTimestamps.EARLIEST)))[partition] ?? 0n;
    const lost = `${this.topic.name} no longer has offset ${offset} in partition ${partition}`;
    this.source.trouble.report(`may have missed messages: ${lost}, so it goes on from ${claim.offset}`);
  }

  private async commit(claims: readonly Claim[]): Promise<void> {
    const moved = claims.filter(({ offset, committed }) => offset !== committed);
    if (moved.length === 0 || !this.holds(claims)) return;
    try {
      await within(LEAVE_LIMIT_MS, this.commitOffsets(moved));
      for (const claim of moved) claim.committed = claim.offset;
    } catch (error) {
      // The next owner then repeats these messages, and gets the stored decisions.
      if (!isKafkaError(error, ...REBALANCING)) throw error;
    }
  }

  private commitOffsets(positions: readonly Pick<Claim, "partition" | "offset">[]): Promise<void> {
    const topic = this.topic.name;
    return this.consumer.commit({
      offsets: positions.map(({ partition, offset }) => ({ topic, partition, offset, leaderEpoch: -1 })),
    });
  }
}

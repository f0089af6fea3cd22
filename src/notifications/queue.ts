import { sql } from "kysely";
import { SECOND_MS } from "../event/time.js";
import { randomText } from "../ids.js";
import type { Lane } from "../store/lane.js";
import type { Database, Writes } from "../store/store.js";
import type { Channel } from "./channel.js";
import { noticesOf } from "./delivery.js";
import { inOneCommit } from "./delivery-log.js";
import { type Job, type Outcome, recordOutcome } from "./outcome.js";
import { PACES } from "./pace.js";
import { TITLES_IN_SUMMARY } from "./senders/message.js";
import type { Subscriptions } from "./subscriptions.js";
import { TEST_TYPE } from "./terms.js";

const LEASE_MS = 6 * SECOND_MS;
const RENEWAL_MS = LEASE_MS / 4;
const MAX_SUMMARIZED = 500;
/** Nodes' own clocks may differ by more than a lease. */
const DATABASE_NOW = sql<number>`(extract(epoch from clock_timestamp()) * 1000)::bigint`;
const LEASE_END = sql<number>`${DATABASE_NOW} + ${sql.lit(LEASE_MS)}`;

/**
 * The pending deliveries. One stays due until its outcome is stored, so a crash loses none. In a cluster, a node
 * leases a channel while it has attempts under way there, which also keeps the channel's pace across nodes.
 */
export class DeliveryQueue {
  private readonly node = randomText(12, "hex");
  private readonly isShared: boolean;
  private renewedAt = 0;

  constructor(
    private readonly lane: Lane,
    private readonly subscriptions: Subscriptions,
  ) {
    this.isShared = lane.store.dialect === "postgres";
  }

  /** @param taken this node's jobs whose outcomes are not yet stored */
  take(taken: readonly Job[]): Promise<Job[]> {
    return inOneCommit(this.lane.store, async (database, writes) => {
      const now = Math.floor(this.lane.clock());
      const jobs: Job[] = [];
      for (const channel of await this.readyChannels(database, now)) {
        const organization = this.subscriptions.organization(channel.organization);
        const busy = taken.filter((job) => job.channel.id === channel.id);
        if (organization === undefined || busy.length >= PACES[channel.kind].atOnce) continue;
        const groups = await dueOn(database, channel, busy, now);
        if (groups.length === 0) continue;
        const shown = groups.flatMap((group) => group.slice(0, TITLES_IN_SUMMARY));
        const notices = await noticesOf(database, shown);
        jobs.push(...groups.map((deliveries) => ({ organization, channel, deliveries, notices })));
        if (this.isShared && channel.holder !== this.node) {
          const lease = { holder: this.node, held_until: LEASE_END };
          writes.execute(database.updateTable("channels").set(lease).where("id", "=", channel.id));
        }
      }
      return jobs;
    });
  }

  /** Stores the outcomes in one commit, and keeps only the leases that the jobs `underWay` need. */
  async settle(outcomes: readonly Outcome[], underWay: readonly Job[]): Promise<void> {
    const mustRenew = this.isShared && underWay.length > 0 && performance.now() - this.renewedAt > RENEWAL_MS;
    if (outcomes.length === 0 && !mustRenew) return;
    await inOneCommit(this.lane.store, (database, writes) => {
      for (const outcome of outcomes) recordOutcome(database, writes, outcome);
      if (this.isShared) this.tendLeases(database, writes, outcomes, underWay);
    });
    this.renewedAt = performance.now();
  }

  private tendLeases(database: Database, writes: Writes, outcomes: readonly Outcome[], underWay: readonly Job[]): void {
    const busy = new Set(underWay.map(({ channel }) => channel.id));
    const idle = new Set(outcomes.map(({ job }) => job.channel.id).filter((id) => !busy.has(id)));
    const held = database.updateTable("channels").where("holder", "=", this.node);
    if (busy.size > 0) writes.execute(held.set({ held_until: LEASE_END }).where("id", "in", [...busy]));
    if (idle.size > 0) writes.execute(held.set({ holder: null }).where("id", "in", [...idle]));
  }

  private readyChannels(database: Database, now: number): Promise<Channel[]> {
    // As a value, this is one look into the index for each channel. An `exists` may be planned as a join of all.
    const firstDue = sql<number>`(select min(due_at) from deliveries where channel_id = channels.id and due_at is not null)`;
    const ready = database
      .selectFrom("channels")
      .selectAll()
      .where("disabled_reason", "is", null)
      .where("ready_at", "<=", now)
      .where(firstDue, "<=", now);
    if (!this.isShared) return ready.execute();
    const isFree = sql<boolean>`(holder is null or holder = ${this.node} or held_until < ${DATABASE_NOW})`;
    return ready.where(isFree).forUpdate().skipLocked().execute();
  }
}

/** The deliveries of each attempt that the channel has room for. */
async function dueOn(database: Database, channel: Channel, busy: Job[], now: number): Promise<Job["deliveries"][]> {
  const { atOnce, summarizes } = PACES[channel.kind];
  const due = await database
    .selectFrom("deliveries")
    .selectAll()
    .where("channel_id", "=", channel.id)
    .where("due_at", "<=", now)
    .orderBy("due_at")
    .limit(summarizes ? MAX_SUMMARIZED : atOnce)
    .execute();
  const underWay = new Set(busy.flatMap(({ deliveries }) => deliveries.map(({ id }) => id)));
  const waiting = due.filter(({ id }) => !underWay.has(id));
  const [first, ...alike] = waiting.filter(({ type }) => type === waiting[0]?.type);
  if (summarizes && first && first.type !== TEST_TYPE && alike.length >= TITLES_IN_SUMMARY) return [[first, ...alike]];
  return waiting.slice(0, atOnce - busy.length).map((delivery) => [delivery]);
}

import { Pipeline } from "../engine/pipeline.js";
import { MINUTE_MS, SECOND_MS } from "../event/time.js";
import type { Organization } from "../organizations/organization.js";
import type { Lane } from "../store/lane.js";
import { sessionOf } from "../store/postgres/session.js";
import { type Database, Writes } from "../store/store.js";
import type { History } from "../windows/history.js";
import { applyEntry, stepsOf } from "./entries.js";
import { viewLog } from "./log-view.js";
import type { RedisLink } from "./redis-link.js";
import { HEAD, REMOVE, RETIRE, TRIM } from "./scripts.js";
import { parseListKey, type SharedTimelines } from "./shared-timelines.js";

const INTERVAL_MS = 10 * MINUTE_MS;
const SWEPT_AT = "swept_at";
/** Timelines that no active policy uses may be on their way in, so they stay this long after their last write. */
const UNUSED_LIMIT_MS = 60 * MINUTE_MS;
const KEYS_AT_ONCE = 100;
const MIN_ENTRIES_TO_THIN = 32;
const ENTRIES_THINNED_AT_ONCE = 1000;

export interface InUse {
  organization: Organization;
  pipeline: Pipeline;
  shared: SharedTimelines;
}

interface Owner {
  organization: string;
  /** Empty, with the series of the active policy. */
  history: History;
  /** No exact decision is for an earlier time. */
  horizon: number;
}

/**
 * Removes from Redis the rows that no window needs, and the timelines that no policy uses. Redis cannot do so itself,
 * since windows expire by the stream's time. One node sweeps for all.
 */
export function sweepIfDue(
  { store, clock }: Lane,
  redis: RedisLink,
  inUse: readonly InUse[],
  stopping: AbortSignal,
): Promise<void> {
  return store.transact("chore", async (transaction) => {
    const { database } = transaction;
    if (!(await transaction.tryLock("sweep"))) return;
    const last = await database.selectFrom("settings").select("value").where("name", "=", SWEPT_AT).executeTakeFirst();
    if (!redis.isFull && Math.abs(clock() - Number(last?.value ?? 0)) < INTERVAL_MS) return;
    const owners = new Map<string, Owner>();
    for (const { organization, pipeline, shared } of inUse) {
      const { streamTime } = await viewLog(sessionOf(transaction), organization.id);
      const { history } = new Pipeline(pipeline.policy, organization.surroundings);
      owners.set(shared.name, { organization: organization.id, history, horizon: streamTime - history.latenessMs });
    }
    const sweep = new Sweep(redis, database, owners);
    for await (const keys of redis.scan("*")) {
      for (let start = 0; start < keys.length; start += KEYS_AT_ONCE) {
        if (stopping.aborted) return;
        await Promise.all(keys.slice(start, start + KEYS_AT_ONCE).map((key) => sweep.visit(key)));
      }
    }
    const writes = new Writes();
    writes.execute(database.deleteFrom("settings").where("name", "=", SWEPT_AT));
    writes.insert("settings", { name: SWEPT_AT, value: String(clock()) });
    await transaction.commit(writes);
  });
}

class Sweep {
  /** @param owners by the names of their timelines */
  constructor(
    private readonly redis: RedisLink,
    private readonly database: Database,
    private readonly owners: ReadonlyMap<string, Owner>,
  ) {}

  async visit(key: string): Promise<void> {
    const { redis, owners } = this;
    const list = parseListKey(key);
    if (list === undefined) {
      const name = /\}state:(.+)$/.exec(key)?.[1];
      if (name !== undefined && !owners.has(name)) await redis.run(RETIRE, [key], [`${UNUSED_LIMIT_MS / SECOND_MS}`]);
      return;
    }
    const owner = owners.get(list.name);
    const series = owner?.history.seriesAt(list.series);
    const oldest = owner && series && owner.horizon - series.retentionMs;
    const args = [list.generation, Number.isFinite(oldest) ? `${oldest}` : ""];
    for (let more: unknown = 1; more === 1; ) more = await redis.run(TRIM, [list.state, key], args);
    for (let more = series?.edgesOnly; more; ) more = await this.thin(key, owner as Owner, list.series);
  }

  /** For a series that reads only the first and last values of all time. Returns whether more may go. */
  private async thin(key: string, { organization, history, horizon }: Owner, index: number): Promise<boolean> {
    const entries = (await this.redis.run(
      HEAD,
      [key],
      [`${MIN_ENTRIES_TO_THIN}`, `${ENTRIES_THINNED_AT_ONCE}`],
    )) as string[];
    for (const entry of entries) applyEntry(history, index, key, entry);
    const series = history.seriesAt(index);
    const timeline = series.timelines.get(key);
    if (timeline === undefined) return false;
    series.dropSuperseded(timeline, horizon);
    history.forget(index, key);
    const edges = Array.from({ length: timeline.firstFrom(horizon) }, (_, row) => timeline.sequenceAt(row));
    // A row that may yet be undone supersedes none.
    if (!(await this.areCommitted(organization, edges))) return false;
    const superseded = entries.filter((entry) => {
      const steps = stepsOf(entry);
      return (
        steps.length > 0 &&
        steps.every(([time, sequence, status]) => status !== undefined && timeline.indexOf(time, sequence) < 0)
      );
    });
    if (superseded.length > 0) await this.redis.run(REMOVE, [key], superseded);
    return superseded.length > ENTRIES_THINNED_AT_ONCE / 2;
  }

  private async areCommitted(organization: string, sequences: number[]): Promise<boolean> {
    if (sequences.length === 0) return true;
    const events = this.database.selectFrom("events").select("sequence").where("organization", "=", organization);
    return (await events.where("sequence", "in", sequences).execute()).length === sequences.length;
  }
}

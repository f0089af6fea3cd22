import { sql } from "kysely";
import { formatTime } from "../event/time.js";
import type { Organization } from "../organizations/organization.js";
import type { Database, Writes } from "../store/store.js";
import type { Channel } from "./channel.js";
import { attemptsOf, type Delivery } from "./delivery.js";
import { restMs, retryDelayMs } from "./pace.js";
import type { Attempt } from "./schemas.js";
import type { Result } from "./senders/result.js";
import { TEST_TYPE } from "./terms.js";

const ATTEMPTS_KEPT = 30;

/** One attempt to make. */
export interface Job {
  organization: Organization;
  channel: Channel;
  /** More than one go as a summary. */
  deliveries: [Delivery, ...Delivery[]];
  /** Sealed, by id. */
  notices: ReadonlyMap<string, string>;
}

export interface Outcome {
  job: Job;
  /** Null if a stop cut the attempt short, which then does not count. */
  result: Result | null;
  startedAt: number;
  endedAt: number;
  durationMs: number;
}

type Next = Pick<Delivery, "status" | "due_at" | "failures">;

export function nextState({ type, failures }: Delivery, result: Result, now: number): Next {
  if (result.delivered) return { status: "delivered", due_at: null, failures };
  const delayMs = result.isGone || type === TEST_TYPE ? null : retryDelayMs(failures + 1, result);
  if (delayMs === null) return { status: "failed", due_at: null, failures: failures + 1 };
  return { status: "pending", due_at: now + delayMs, failures: failures + 1 };
}

export function recordOutcome(database: Database, writes: Writes, outcome: Outcome): void {
  const { job, result, startedAt, endedAt, durationMs } = outcome;
  if (result === null) return;
  const { organization, channel, deliveries } = job;
  const { delivered, status, error } = result;
  const attempt: Attempt = { at: formatTime(startedAt), delivered, status, error, duration_ms: durationMs };
  if (deliveries.length > 1) attempt.summary_of = deliveries.length;
  for (const { sample, ids } of withLikeHistory(deliveries)) {
    const log = [...attemptsOf(organization, sample), attempt].slice(-ATTEMPTS_KEPT);
    const attempts = organization.surroundings.vault.seal(JSON.stringify(log));
    const update = database.updateTable("deliveries").set({ ...nextState(sample, result, endedAt), attempts });
    const these = update.where("id", "in", ids);
    // A failure must not bring back one that was cancelled meanwhile.
    writes.execute(delivered ? these : these.where("due_at", "is not", null));
  }

  const restingMs = restMs(channel.kind, result);
  if (restingMs === 0 && channel.failing_since === null) return;
  const readyAt = restingMs === 0 ? 0 : endedAt + restingMs;
  const state = database.updateTable("channels").set({
    ready_at: sql<number>`case when ready_at > ${readyAt} then ready_at else ${readyAt} end`,
    failing_since: delivered ? null : sql<number>`coalesce(failing_since, ${startedAt})`,
  });
  // What an old URL answered says nothing of a new one.
  writes.execute(state.where("id", "=", channel.id).where("destination", "=", channel.destination));
}

/** So that a summary of hundreds takes a statement or two. */
function withLikeHistory(deliveries: readonly Delivery[]): Iterable<{ sample: Delivery; ids: string[] }> {
  const groups = new Map<string, { sample: Delivery; ids: string[] }>();
  for (const delivery of deliveries) {
    const history = `${delivery.failures} ${delivery.attempts}`;
    const group = groups.get(history) ?? { sample: delivery, ids: [] };
    groups.set(history, group);
    group.ids.push(delivery.id);
  }
  return groups.values();
}

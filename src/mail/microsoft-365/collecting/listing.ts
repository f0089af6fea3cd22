import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../../event/time.js";
import { PollFailure } from "../../../outbound/polling/requests.js";
import { CONTENT_TYPES, type ContentType, RETENTION_MS, WINDOW_MS } from "../api/activity-feed.js";
import type { Gap } from "../tenants/terms.js";
import { forgetOldBlobs, unknownAmong } from "./blobs.js";
import { withGaps } from "./gaps.js";
import { noteSetback, type Poll } from "./poll.js";

/** A blob may show in a listing only some time after its `contentCreated`. Each poll looks back this far. */
const OVERLAP_MS = 2 * HOUR_MS;
const SWEEP_EVERY_MS = 6 * HOUR_MS;
/** A listing's start must be within Microsoft's seven days by Microsoft's clock, until its last page. */
const MARGIN_MS = 15 * MINUTE_MS;

const inWholeSeconds = (time: number): number => Math.floor(time / SECOND_MS) * SECOND_MS;
const earliestAt = (now: number): number => inWholeSeconds(now - RETENTION_MS + MARGIN_MS);

/** Gives each newly published blob a row, and moves the cursor over the time in which all have one. */
export async function listNewBlobs(poll: Poll): Promise<void> {
  const { lease, lane, log } = poll;
  const types = await subscribe(poll);
  const now = inWholeSeconds(lane.clock());
  const { listed_until, created_at } = lease.row;
  const cursor = listed_until ?? created_at;
  if (cursor < earliestAt(now)) {
    const gap: Gap = { from: cursor, until: earliestAt(now), reason: "expired" };
    await lease.save((change, row) => ({ gaps: withGaps(change, row, [gap], log), listed_until: gap.until }));
  }
  const from = listed_until === null ? 0 : Math.min(listed_until, now) - OVERLAP_MS;
  await listWindows(poll, types, from, (until) => lease.save(() => ({ listed_until: until })));
}

export function isSweepDue({ lease, lane }: Poll): boolean {
  return lane.clock() - lease.row.swept_at >= SWEEP_EVERY_MS;
}

/** Lists all that Microsoft keeps again, for blobs that showed later than a poll looks back. */
export async function sweep(poll: Poll): Promise<void> {
  if (!(await listWindows(poll, CONTENT_TYPES, 0))) return;
  await poll.lease.save((change, row) => {
    forgetOldBlobs(change, row);
    return { swept_at: change.now };
  });
}

/**
 * Lists from `wanted`, or the earliest time allowed, until now. Resolves to whether nothing was left out.
 * @param reached is told each time up to which nothing was
 */
async function listWindows(
  poll: Poll,
  given: readonly ContentType[],
  wanted: number,
  reached?: (until: number) => Promise<void>,
): Promise<boolean> {
  const { backfill, created_at } = poll.lease.row;
  const now = inWholeSeconds(poll.lane.clock());
  const start = Math.max(wanted, earliestAt(now), backfill === "none" ? inWholeSeconds(created_at) : 0);
  const types = new Set(given);
  const isWhole = (): boolean => types.size === CONTENT_TYPES.length;
  for (let from = start; from < now; from += WINDOW_MS) {
    const until = Math.min(from + WINDOW_MS, now);
    for (const type of types) if (!(await listWindow(poll, type, from, until))) types.delete(type);
    if (isWhole()) await reached?.(until);
  }
  return isWhole();
}

/** Resolves to the types whose subscriptions run. Microsoft allows few starts, so only the missing are started. */
async function subscribe({ feed, lease, log, setbacks }: Poll): Promise<ContentType[]> {
  const running = await feed.subscribedTypes();
  for (const type of CONTENT_TYPES.filter((each) => !running.includes(each))) {
    try {
      const wasStopped = await feed.subscribe(type);
      running.push(type);
      const from = lease.row.listed_until;
      if (!wasStopped || from === null) continue;
      await lease.save((change, row) => ({
        gaps: withGaps(change, row, [{ from, until: change.now, reason: "subscription_stopped" }], log),
      }));
    } catch (error) {
      // Starts have a quota of their own, so even throttling leaves the other types free.
      if (!(error instanceof PollFailure)) throw error;
      setbacks.push(
        new PollFailure(`The subscription to ${type} could not be started. ${error.message}`, error.waitMs),
      );
    }
  }
  return running;
}

/** Resolves to whether it got to the last page. */
async function listWindow(poll: Poll, type: ContentType, from: number, until: number): Promise<boolean> {
  const { feed, lease, lane } = poll;
  try {
    for await (const listed of feed.list(type, from, until)) {
      // Only the lease's holder adds rows, so none can come between this and the commit.
      const blobs = await unknownAmong(lane.store.primary, lease.row, listed);
      if (blobs.length === 0) continue;
      await lease.save(({ writes }) => {
        for (const blob of blobs) writes.insert("microsoft_365_blobs", blob);
        return {};
      });
    }
    return true;
  } catch (error) {
    noteSetback(poll, error);
    return false;
  }
}

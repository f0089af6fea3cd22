import { RETENTION_MS } from "../api/activity-feed.js";
import type { Counts, Gap } from "../tenants/terms.js";
import { nextBlobs, updateBlob, type WaitingBlob } from "./blobs.js";
import { decideInOrder, type Reading, readRecords } from "./deciding.js";
import { withGaps } from "./gaps.js";
import { noteSetback, type Poll } from "./poll.js";

/** A round's events are sorted in memory. */
const BLOBS_PER_ROUND = 100;
const EVENTS_PER_ROUND = 5000;
const ROUNDS_PER_POLL = 20;
/** More than this is an outage, in which further requests help nobody. */
const MAX_SETBACKS = 10;

interface Round {
  readings: Reading[];
  lost: { blob: WaitingBlob; reason: Gap["reason"] }[];
  failed: WaitingBlob[];
}

/**
 * Takes the waiting blobs. One is marked as taken only after its events are stored, and the pipeline knows an event
 * that comes again by its id. So a poll may end at any point.
 */
export async function takeBlobs(poll: Poll): Promise<"done" | "more"> {
  for (let rounds = 0; rounds < ROUNDS_PER_POLL && poll.setbacks.length < MAX_SETBACKS; rounds++) {
    const blobs = await nextBlobs(poll.lane.store.primary, poll.lease.row, BLOBS_PER_ROUND);
    if (blobs.length === 0) return "done";
    const round: Round = { readings: [], lost: [], failed: [] };
    try {
      await download(poll, blobs, round);
    } finally {
      // What came before a request was throttled is kept, or else a tight quota would never let a round end.
      if (!poll.lease.stopping.aborted) await finish(poll, round);
    }
    poll.lease.stopping.throwIfAborted();
  }
  return "more";
}

async function download(poll: Poll, blobs: readonly WaitingBlob[], round: Round): Promise<void> {
  let events = 0;
  for (const blob of blobs) {
    if (events >= EVENTS_PER_ROUND || poll.setbacks.length >= MAX_SETBACKS) return;
    try {
      const isExpired = blob.created_at + RETENTION_MS < poll.lane.clock();
      const records = isExpired ? "expired" : await poll.feed.download(blob.path);
      if (typeof records === "string") round.lost.push({ blob, reason: records });
      else {
        const reading = await readRecords(poll, blob, records);
        round.readings.push(reading);
        events += reading.drafts.length;
      }
    } catch (error) {
      noteSetback(poll, error);
      round.failed.push(blob);
    }
  }
}

async function finish(poll: Poll, { readings, lost, failed }: Round): Promise<void> {
  const { lease, log } = poll;
  // The tenant may have been paused or deleted during the downloads.
  await lease.save(() => ({}));
  await decideInOrder(poll, readings);
  const taken = readings.filter(({ isUnfinished }) => !isUnfinished);
  const again = [...failed, ...readings.flatMap(({ blob, isUnfinished }) => (isUnfinished ? blob : []))];
  const gaps = lost.map(({ blob, reason }) => ({ from: blob.created_at, until: blob.created_at, reason }));
  await lease.save((change, row) => {
    for (const { blob } of [...taken, ...lost]) updateBlob(change, blob, { path: null });
    for (const blob of again) updateBlob(change, blob, { failures: blob.failures + 1, failed_in: row.lease ?? "" });
    const counts: Counts = JSON.parse(row.counts);
    for (const name of Object.keys(counts) as (keyof Counts)[]) {
      for (const reading of taken) counts[name] += reading.counts[name];
    }
    return {
      counts: JSON.stringify(counts),
      last_refusal: taken.findLast(({ lastRefusal }) => lastRefusal)?.lastRefusal ?? row.last_refusal,
      gaps: withGaps(change, row, gaps, log),
    };
  });
}

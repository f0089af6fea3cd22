import { setImmediate as nextTurn } from "node:timers/promises";
import type { Imported } from "../../../decisions/admission.js";
import { AssayError } from "../../../errors.js";
import type { Draft } from "../../../event/event.js";
import { PollFailure } from "../../../outbound/polling/requests.js";
import { draftOfRecord } from "../records/drafts.js";
import { type Counts, NO_COUNTS } from "../tenants/terms.js";
import type { WaitingBlob } from "./blobs.js";
import type { Poll } from "./poll.js";

/** Few, since a caller's decision may share a commit with them. */
const EVENTS_PER_BATCH = 50;
const RECORDS_PER_TURN = 200;

/** A downloaded blob, and what has become of its records so far. */
export interface Reading {
  blob: WaitingBlob;
  drafts: Draft[];
  counts: Counts;
  lastRefusal?: string;
  /** One of its records met a fault of ours, so the blob must be read again. */
  isUnfinished?: boolean;
}

interface Item {
  draft: Draft;
  reading: Reading;
}

export async function readRecords(poll: Poll, blob: WaitingBlob, records: readonly unknown[]): Promise<Reading> {
  const reading: Reading = { blob, drafts: [], counts: { ...NO_COUNTS } };
  for (const record of records) {
    if (++reading.counts.records % RECORDS_PER_TURN === 0) await nextTurn();
    try {
      const read = draftOfRecord(record);
      if ("draft" in read) reading.drafts.push(read.draft);
      else if ("fault" in read) count(reading, new AssayError("invalid_event", "A record is damaged."));
      else reading.counts.skipped++;
    } catch (error) {
      if (error instanceof AssayError) count(reading, error);
      else noteFault(poll, reading, error);
    }
  }
  return reading;
}

/** Sends the events of several blobs through the pipeline, in the order of their times. */
export async function decideInOrder(poll: Poll, readings: readonly Reading[]): Promise<void> {
  const { backfill, created_at } = poll.lease.row;
  const isHistory = ({ blob }: Reading): boolean => backfill === "history" && blob.created_at < created_at;
  for (const way of ["importAll", "decideEach"] as const) {
    const items = readings
      .filter((reading) => isHistory(reading) === (way === "importAll"))
      .flatMap((reading) => reading.drafts.map((draft) => ({ draft, reading })))
      .sort((a, b) => (a.draft.time ?? 0) - (b.draft.time ?? 0));
    for (let start = 0; start < items.length; start += EVENTS_PER_BATCH) {
      await poll.lease.keep();
      await submit(poll, way, items.slice(start, start + EVENTS_PER_BATCH));
    }
  }
}

async function submit(poll: Poll, way: "importAll" | "decideEach", items: readonly Item[]): Promise<void> {
  try {
    const drafts = items.map(({ draft }) => draft);
    const results = await poll.intake[way](poll.organization, drafts);
    for (const [index, { reading }] of items.entries()) count(reading, results[index] as Imported);
  } catch (error) {
    // The store is out of reach or too busy, which says nothing about these events.
    if (error instanceof AssayError) throw error;
    if (items.length > 1) for (const item of items) await submit(poll, way, [item]);
    else for (const { reading } of items) noteFault(poll, reading, error);
  }
}

function count(reading: Reading, result: Imported): void {
  if (result === "new") reading.counts.events++;
  else if (result === "known") reading.counts.repeats++;
  else {
    reading.counts.refused++;
    reading.lastRefusal = result.message;
  }
}

function noteFault({ log, setbacks }: Poll, reading: Reading, error: unknown): void {
  if (reading.isUnfinished) return;
  reading.isUnfinished = true;
  log("A Microsoft 365 record could not be taken.", error);
  setbacks.push(new PollFailure("A record could not be taken. The server's log has the cause."));
}

import { atIndex } from "../errors.js";
import { completeEvent, refuseFuture, requireSameEvent, unknownRef } from "../event/complete-event.js";
import type { Draft } from "../event/event.js";
import type { Organization } from "../organizations/organization.js";
import type { Admitted, Logged } from "./event-log.js";

/** What a caller that can wait may insist on. */
export interface Needs {
  /** Even a dispute is refused if no event has the id in its `ref`. */
  refs?: boolean;
  /** The events are refused where they would get degraded decisions. */
  windows?: boolean;
}

export interface Submission {
  organization: Organization;
  drafts: readonly Draft[];
  /** An error then says which event is at fault. */
  isBatch: boolean;
  needs: Needs;
  resolve(decisions: string[]): void;
  reject(error: unknown): void;
}

/** The events that a group's ids and refs may mean: those in the log, and those earlier in the group. */
export type Known = Map<string, Logged>;

/** Settles one submission. */
export type Answer = () => void;

interface Moment {
  now: number;
  receivedAt: number;
}

/** Adds a submission's new events to `admitted`: all of them, or none if one is refused. */
export function admitAll(submission: Submission, known: Known, moment: Moment, admitted: Admitted[]): Answer {
  const { drafts, isBatch, resolve, reject } = submission;
  const before = admitted.length;
  const entries: Logged[] = [];
  try {
    for (const draft of drafts) {
      let entry = draft.id === undefined ? undefined : known.get(draft.id);
      if (entry === undefined) {
        entry = admit(submission, draft, known, moment);
        admitted.push(entry as Admitted);
        known.set(entry.event.id, entry);
      } else requireSameEvent(draft, entry);
      entries.push(entry);
    }
  } catch (error) {
    for (const entry of admitted.splice(before)) {
      known.delete(entry.event.id);
      unfill(entry);
    }
    // Even a refusal waits for the commit, since it may rest on an earlier event of this group.
    return () => reject(isBatch ? atIndex(error, entries.length) : error);
  }
  return () => resolve(entries.map(({ decisionJson }) => decisionJson));
}

function admit({ organization, needs }: Submission, draft: Draft, known: Known, { now, receivedAt }: Moment): Admitted {
  const subject = draft.ref === undefined ? undefined : known.get(draft.ref);
  refuseFuture(draft, now);
  if (needs.refs && draft.ref !== undefined && subject === undefined) throw unknownRef(draft.ref);
  const { event, filled } = completeEvent(
    draft,
    { now: receivedAt, currency: organization.record.currency },
    subject?.event,
  );
  return { event, filled, subject, receivedAt, sequence: 0, facts: {}, decision: undefined, decisionJson: "" };
}

/** Gives the caller its draft back as it was, so that it can be sent again. */
export function unfill({ event, filled }: Admitted): void {
  for (const name of filled) delete event[name];
}

import type { Circumstances } from "../agents/circumstances.js";
import { AssayError, atIndex } from "../errors.js";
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
  circumstances?: Circumstances;
}

export type Imported = "new" | "known" | AssayError;

export interface Submission {
  organization: Organization;
  drafts: readonly Draft[];
  /** The error of a batch says which event is at fault. Of a feed or history, each is taken or refused by itself. */
  kind: "single" | "batch" | "feed" | "history";
  needs: Needs;
  submittedAt: number;
  /** With the decisions as JSON, or for a feed or history with what became of each event. */
  resolve(results: string[] | Imported[]): void;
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
  const { drafts, kind, resolve, reject } = submission;
  if (kind === "feed" || kind === "history") return admitEach(submission, known, moment, admitted);
  const before = admitted.length;
  const entries: Logged[] = [];
  try {
    for (const draft of drafts) entries.push(findOrAdmit(submission, draft, known, moment, admitted));
  } catch (error) {
    for (const entry of admitted.splice(before)) {
      known.delete(entry.event.id);
      unfill(entry);
    }
    // Even a refusal waits for the commit, since it may rest on an earlier event of this group.
    return () => reject(kind === "batch" ? atIndex(error, entries.length) : error);
  }
  return () => resolve(entries.map(({ decisionJson }) => decisionJson));
}

function admitEach(submission: Submission, known: Known, moment: Moment, admitted: Admitted[]): Answer {
  const refusals = new Map<string | undefined, AssayError>();
  const results = submission.drafts.map((draft): Imported => {
    // The id of a refused event may be another's, which the reports on it must not reach.
    if (draft.ref !== undefined && refusals.has(draft.ref)) return refusals.get(draft.ref) as AssayError;
    const before = admitted.length;
    try {
      findOrAdmit(submission, draft, known, moment, admitted);
      return admitted.length > before ? "new" : "known";
    } catch (error) {
      if (!(error instanceof AssayError)) throw error;
      refusals.set(draft.id, error);
      return error;
    }
  });
  return () => submission.resolve(results);
}

function findOrAdmit(submission: Submission, draft: Draft, known: Known, moment: Moment, admitted: Admitted[]): Logged {
  const earlier = draft.id === undefined ? undefined : known.get(draft.id);
  if (earlier !== undefined) {
    requireSameEvent(draft, earlier);
    return earlier;
  }
  const entry = admit(submission, draft, known, moment);
  admitted.push(entry);
  known.set(entry.event.id, entry);
  return entry;
}

function admit(submission: Submission, draft: Draft, known: Known, { now, receivedAt }: Moment): Admitted {
  const { organization, needs, kind, submittedAt } = submission;
  const subject = draft.ref === undefined ? undefined : known.get(draft.ref);
  refuseFuture(draft, now);
  if (needs.refs && draft.ref !== undefined && subject === undefined) throw unknownRef(draft.ref);
  const { event, filled } = completeEvent(
    draft,
    { now: receivedAt, currency: organization.record.currency, idPrefix: needs.circumstances?.idPrefix },
    subject?.event,
  );
  const isHistory = kind === "history";
  return {
    event,
    filled,
    subject,
    receivedAt,
    submittedAt,
    isHistory,
    circumstances: needs.circumstances,
    holdMs: undefined,
    sequence: 0,
    facts: {},
    decision: undefined,
    decisionJson: "",
  };
}

/** Gives the caller its draft back as it was, so that it can be sent again. */
export function unfill({ event, filled }: Admitted): void {
  for (const name of filled) delete event[name];
}

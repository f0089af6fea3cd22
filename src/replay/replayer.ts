import type { Decided, Taken } from "../engine/pipeline.js";
import { completeEvent, type Defaults, refuseFuture } from "../event/complete-event.js";
import { amendmentOf, type Draft } from "../event/event.js";
import type { Label } from "../event/status.js";
import type { Setup } from "../library/options.js";
import type { Row } from "./load-rows.js";

export interface ReplaySettings {
  keepOrder: boolean;
  labelDelayMs: number;
}

interface PendingLabel extends Taken {
  label: Label;
  dueAt: number;
}

/** Decides rows as they would have been decided live: each label reaches the windows only after its delay. */
export class Replayer {
  /** In the order in which to decide them. */
  readonly rows: readonly Row[];
  private readonly defaults: Defaults;
  /** Only the events that some row's `ref` names are kept. */
  private readonly subjects = new Map<string, (Taken & { row: Row }) | undefined>();
  private pending: PendingLabel[] = [];
  private released = 0;
  private sequence = 0;

  constructor(
    rows: Row[],
    private readonly setup: Setup,
    private readonly settings: ReplaySettings,
  ) {
    const now = setup.clock();
    this.defaults = { now, currency: setup.currency };
    this.rows = settings.keepOrder ? rows : rows.sort((a, b) => (a.draft.time ?? now) - (b.draft.time ?? now));
    for (const { draft } of rows) if (draft.ref !== undefined) this.subjects.set(draft.ref, undefined);
  }

  decide(row: Row): Decided {
    const { draft, label, outcome } = row;
    const { pipeline } = this.setup;
    // In time order a row from the future comes last, and harms no other.
    if (this.settings.keepOrder) refuseFuture(draft, this.defaults.now);
    const subject = draft.ref === undefined ? undefined : this.subjects.get(draft.ref);
    const { event } = completeEvent(draft, this.defaults, subject?.event);
    const streamTime = Math.max(event.time, pipeline.history.streamTime);
    this.releaseLabels(streamTime);
    const decided = pipeline.decide(event, ++this.sequence, subject);
    const { sequence, facts } = decided;
    row.action = decided.decision.action;
    if (subject !== undefined && event.label !== undefined) subject.row.label = event.label;
    if (this.subjects.size > 0 && this.subjects.has(event.id)) {
      this.subjects.set(event.id, { event, sequence, facts, row });
    }
    if (outcome !== undefined) this.report(decided, { type: "outcome", outcome }, event.time);
    if (label !== undefined && pipeline.hears("label", event.type)) {
      this.pending.push({ event, sequence, facts, label, dueAt: streamTime + this.settings.labelDelayMs });
    }
    return decided;
  }

  private releaseLabels(streamTime: number): void {
    for (let next = this.pending[this.released]; next && next.dueAt <= streamTime; next = this.pending[this.released]) {
      this.released++;
      this.report(next, { type: "label", label: next.label }, next.dueAt);
    }
    if (this.released > 1000 && this.released > this.pending.length / 2) {
      this.pending = this.pending.slice(this.released);
      this.released = 0;
    }
  }

  /** Takes in what a row knew about itself, as the separate event that it would have been. */
  private report(subject: Taken, news: Draft, time: number): void {
    const { pipeline } = this.setup;
    if (!pipeline.counts(news.type)) {
      pipeline.amend(subject, amendmentOf(news));
      return;
    }
    const { id } = subject.event;
    const draft = { ...news, id: `${id}:${news.type}`, ref: id, time };
    const { event } = completeEvent(draft, this.defaults, subject.event);
    pipeline.absorb({ event, sequence: ++this.sequence, facts: {} }, "allow", subject);
  }
}

import { basename } from "node:path";
import type { Decided, Taken } from "../engine/pipeline.js";
import { completeEvent, type Defaults, refuseFuture } from "../event/complete-event.js";
import { amendmentOf, type Draft } from "../event/event.js";
import type { Label } from "../event/status.js";
import type { Setup } from "../library/options.js";
import type { RowTable } from "./row-table.js";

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
  /** The rows, in the order in which to decide them. */
  readonly order: readonly number[];
  private readonly defaults: Defaults;
  /** Only the events that some row's `ref` names are kept. */
  private readonly subjects = new Map<string, (Taken & { row: number }) | undefined>();
  private pending: PendingLabel[] = [];
  private released = 0;
  private sequence = 0;

  constructor(
    private readonly rows: RowTable,
    private readonly setup: Setup,
    private readonly settings: ReplaySettings,
  ) {
    const now = setup.clock();
    this.defaults = { now, currency: setup.currency };
    const order = [...rows.times.keys()];
    const timeOf = (row: number): number => (Number.isNaN(rows.times[row]) ? now : (rows.times[row] as number));
    this.order = settings.keepOrder ? order : order.sort((a, b) => timeOf(a) - timeOf(b));
    for (const ref of rows.valuesOf("ref")) if (ref !== undefined) this.subjects.set(ref, undefined);
  }

  decide(row: number): Decided {
    const { rows } = this;
    const { pipeline } = this.setup;
    const draft = rows.draftAt(row);
    if (draft.id === undefined) {
      const { file, line } = rows.placeOf(row);
      draft.id = `${basename(file)}:${line}`;
    }
    // In time order a row from the future comes last, and harms no other.
    if (this.settings.keepOrder) refuseFuture(draft, this.defaults.now);
    const subject = draft.ref === undefined ? undefined : this.subjects.get(draft.ref);
    const { event } = completeEvent(draft, this.defaults, subject?.event);
    const streamTime = Math.max(event.time, pipeline.history.streamTime);
    this.releaseLabels(streamTime);
    const decided = pipeline.decide(event, ++this.sequence, subject);
    const { sequence, facts } = decided;
    rows.actions[row] = decided.decision.action;
    if (subject !== undefined && event.label !== undefined) rows.labels[subject.row] = event.label;
    if (this.subjects.size > 0 && this.subjects.has(event.id)) {
      this.subjects.set(event.id, { event, sequence, facts, row });
    }
    const outcome = rows.outcomes[row];
    const label = rows.labels[row];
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

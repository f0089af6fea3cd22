import type { Evaluated, Taken } from "../engine/pipeline.js";
import { AssayError } from "../errors.js";
import { completeEvent, type Defaults, refuseFuture } from "../event/complete-event.js";
import { amendmentOf, type Draft } from "../event/event.js";
import type { Label, Outcome } from "../event/status.js";
import type { EngineOptions, Setup } from "../library/options.js";
import { DecisionPacker, type PackedDecisions } from "./packed-decisions.js";
import { draftAt, type RowBatch, valueAt } from "./row-batch.js";

export interface ReplaySettings {
  engine: EngineOptions;
  now: number;
  keepOrder: boolean;
  labelDelayMs: number;
  /** The ids that some row's `ref` names. Only those events are kept. */
  refs: readonly string[];
}

export interface BatchResult {
  /** The rows that were decided, in the order of their decisions. */
  rows: number[];
  decisions: PackedDecisions;
  refused: { row: number; cause: string }[];
  /** Earlier rows that a label event in this batch was about. */
  labelled: { row: number; label: Label }[];
}

interface PendingLabel extends Taken {
  label: Label;
  dueAt: number;
}

/** Decides rows as they would have been decided live: each label reaches the windows only after its delay. */
export class Replayer {
  private readonly defaults: Defaults;
  private readonly subjects: Map<string, (Taken & { row: number }) | undefined>;
  private readonly values = { shared: [] as string[], own: [] as unknown[] };
  /** The sequences of rows that a label event has spoken of, which their own column then no longer does. */
  private readonly relabelled = new Set<number>();
  private pending: PendingLabel[] = [];
  private released = 0;
  private sequence = 0;

  constructor(
    private readonly setup: Setup,
    private readonly settings: ReplaySettings,
  ) {
    this.defaults = { now: settings.now, currency: setup.currency };
    this.subjects = new Map(settings.refs.map((ref) => [ref, undefined]));
  }

  decideBatch(batch: RowBatch): BatchResult {
    for (const text of batch.newTexts) this.values.shared.push(text);
    this.values.own = batch.own;
    const packer = new DecisionPacker(this.setup.pipeline, batch.rows.length);
    const result: Omit<BatchResult, "decisions"> = { rows: [], refused: [], labelled: [] };
    for (let index = 0; index < batch.rows.length; index++) {
      const row = batch.rows[index] as number;
      try {
        packer.add(this.decide(batch, index, result.labelled));
        result.rows.push(row);
      } catch (error) {
        if (!(error instanceof AssayError)) throw error;
        result.refused.push({ row, cause: error.message });
      }
    }
    return { ...result, decisions: packer.finish() };
  }

  private decide(batch: RowBatch, index: number, labelled: BatchResult["labelled"]): Evaluated {
    const { pipeline } = this.setup;
    const draft = draftAt(batch.fields, index, this.values);
    // In time order a row from the future comes last, and harms no other.
    if (this.settings.keepOrder) refuseFuture(draft, this.defaults.now);
    const subject = draft.ref === undefined ? undefined : this.subjects.get(draft.ref);
    const { event } = completeEvent(draft, this.defaults, subject?.event);
    const streamTime = Math.max(event.time, pipeline.history.streamTime);
    this.releaseLabels(streamTime);
    const decided = pipeline.evaluate(event, ++this.sequence, subject);
    const { sequence, facts } = decided;
    if (subject !== undefined && event.label !== undefined) {
      labelled.push({ row: subject.row, label: event.label });
      this.relabelled.add(subject.sequence);
    }
    if (this.subjects.size > 0 && this.subjects.has(event.id)) {
      this.subjects.set(event.id, { event, sequence, facts, row: batch.rows[index] as number });
    }
    const outcome = valueAt(batch.outcomes, index, this.values) as Outcome | undefined;
    const label = valueAt(batch.labels, index, this.values) as Label | undefined;
    if (outcome !== undefined) this.report(decided, { type: "outcome", outcome }, event.time);
    if (label !== undefined && pipeline.hears("label", event.type)) {
      this.pending.push({ event, sequence, facts, label, dueAt: streamTime + this.settings.labelDelayMs });
    }
    return decided;
  }

  private releaseLabels(streamTime: number): void {
    for (let next = this.pending[this.released]; next && next.dueAt <= streamTime; next = this.pending[this.released]) {
      this.released++;
      if (!this.relabelled.has(next.sequence)) this.report(next, { type: "label", label: next.label }, next.dueAt);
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
    const draft = { id: `${id}:${news.type}`, ref: id, time, ...news };
    const { event } = completeEvent(draft, this.defaults, subject.event);
    pipeline.absorb({ event, sequence: ++this.sequence, facts: {} }, "allow", subject);
  }
}

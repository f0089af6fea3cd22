import { Enforcer } from "../engine/enforcer.js";
import type { Evaluated, Taken } from "../engine/pipeline.js";
import { NO_VAULT } from "../engine/vault.js";
import { AssayError } from "../errors.js";
import { completeEvent, type Defaults, refuseFuture } from "../event/complete-event.js";
import type { EntityKind } from "../event/event.js";
import type { Label } from "../event/status.js";
import { type News, reportOn, stepUpOn } from "../files/mapped-row.js";
import type { Retrospect } from "../hindsight/formats.js";
import { Hindsight } from "../hindsight/hindsight.js";
import type { EngineOptions, Setup } from "../library/options.js";
import { numberAt, type RowBatch, rowAt } from "../rows/row-batch.js";
import { DecisionPacker, type PackedDecisions } from "./packed-decisions.js";

export interface ReplaySettings {
  engine: EngineOptions;
  now: number;
  keepOrder: boolean;
  labelDelayMs: number;
  /** The ids that some row's `ref` names. Only those events are kept. */
  refs: readonly string[];
  /** The kind of entity that is judged in hindsight at the end. The events that name one are kept. */
  hindsight?: EntityKind | undefined;
}

export interface Delivery {
  batch: RowBatch;
  /** The shared texts that no earlier batch brought. */
  newTexts: string[];
}

export interface BatchResult {
  /** The indexes of the rows that were decided. */
  decided: number[];
  /** How many of those were of each type but payment. */
  otherTypes: Map<string, number>;
  decisions: PackedDecisions;
  refused: { index: number; cause: string }[];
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
  private readonly texts: string[] = [];
  /** The sequences of rows that a label event has spoken of, which their own column then no longer does. */
  private readonly relabelled = new Set<number>();
  private readonly enforcer = new Enforcer(({ time }) => time);
  private readonly kept: Taken[] = [];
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

  decideBatch({ batch, newTexts }: Delivery): BatchResult {
    for (const text of newTexts) this.texts.push(text);
    const packer = new DecisionPacker(this.setup.pipeline, batch.ids.length);
    const result: Omit<BatchResult, "decisions"> = { decided: [], otherTypes: new Map(), refused: [], labelled: [] };
    for (let index = 0; index < batch.ids.length; index++) {
      try {
        const evaluated = this.decide(batch, index, result.labelled);
        const { type } = evaluated.event;
        packer.add(evaluated);
        result.decided.push(index);
        if (type !== "payment") result.otherTypes.set(type, (result.otherTypes.get(type) ?? 0) + 1);
      } catch (error) {
        if (!(error instanceof AssayError)) throw error;
        result.refused.push({ index, cause: error.message });
      }
    }
    return { ...result, decisions: packer.finish() };
  }

  /** Call after the last batch. */
  lookBack(kind: EntityKind): Retrospect {
    const { pipeline, reference } = this.setup;
    const hindsight = new Hindsight(pipeline, { reference, vault: NO_VAULT });
    const warnings = new Map<string, number>();
    const standings = [
      ...hindsight.standings(kind, this.kept, ({ code }) => warnings.set(code, (warnings.get(code) ?? 0) + 1)),
    ];
    return {
      standings: standings.sort(([a, first], [b, second]) => second.score - first.score || (a < b ? -1 : 1)),
      warnings,
    };
  }

  private decide(batch: RowBatch, index: number, labelled: BatchResult["labelled"]): Evaluated {
    const { pipeline, protect } = this.setup;
    const { draft, label, outcome, passed } = rowAt(batch, index, this.texts);
    protect(draft);
    // In time order a row from the future comes last, and harms no other.
    if (this.settings.keepOrder) refuseFuture(draft, this.defaults.now);
    const subject = draft.ref === undefined ? undefined : this.subjects.get(draft.ref);
    const { event } = completeEvent(draft, this.defaults, subject?.event);
    const streamTime = Math.max(event.time, pipeline.history.streamTime);
    this.releaseLabels(streamTime);
    const decided = pipeline.evaluate(event, ++this.sequence, subject, this.enforcer);
    const { sequence, facts } = decided;
    this.keep(decided);
    if (subject !== undefined && event.label !== undefined) {
      labelled.push({ row: subject.row, label: event.label });
      this.relabelled.add(subject.sequence);
    }
    if (this.subjects.size > 0 && this.subjects.has(event.id)) {
      this.subjects.set(event.id, { event, sequence, facts, row: numberAt(batch, index) });
    }
    if (outcome !== undefined) this.report(decided, { outcome }, event.time);
    if (passed !== undefined) {
      // Unlike other reports, it may end a restriction.
      const stepUp = completeEvent(stepUpOn(event.id, passed, event.time), this.defaults, event).event;
      this.keep(pipeline.evaluate(stepUp, ++this.sequence, decided, this.enforcer));
    }
    if (label !== undefined && pipeline.hears("label", event.type)) {
      this.pending.push({ event, sequence, facts, label, dueAt: streamTime + this.settings.labelDelayMs });
    }
    return decided;
  }

  private keep({ event, sequence, facts }: Taken): void {
    const { hindsight } = this.settings;
    if (hindsight !== undefined && event[hindsight] !== undefined) this.kept.push({ event, sequence, facts });
  }

  private releaseLabels(streamTime: number): void {
    for (let next = this.pending[this.released]; next && next.dueAt <= streamTime; next = this.pending[this.released]) {
      this.released++;
      if (!this.relabelled.has(next.sequence)) this.report(next, { label: next.label }, next.dueAt);
    }
    if (this.released > 1000 && this.released > this.pending.length / 2) {
      this.pending = this.pending.slice(this.released);
      this.released = 0;
    }
  }

  /** Takes in what a row knew about itself, as the separate event that it would have been. */
  private report(subject: Taken, news: News, time: number): void {
    const { pipeline } = this.setup;
    if (!pipeline.counts("label" in news ? "label" : "outcome")) {
      pipeline.amend(subject, news);
      return;
    }
    const { event } = completeEvent(reportOn(subject.event.id, news, time), this.defaults, subject.event);
    pipeline.absorb({ event, sequence: ++this.sequence, facts: {} }, "allow", subject);
  }
}

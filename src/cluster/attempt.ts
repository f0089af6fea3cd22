import { setImmediate as nextTurn } from "node:timers/promises";
import type { Admitted } from "../decisions/event-log.js";
import type { Enforcer } from "../engine/enforcer.js";
import type { Gate } from "../engine/gate.js";
import type { Evaluated, Pipeline } from "../engine/pipeline.js";
import type { Copies, Source } from "./copies.js";
import { corrections, entryOf, Recording } from "./entries.js";
import { WindowsUnavailable } from "./redis-link.js";
import { type Item, newAttempt } from "./shared-timelines.js";

const EVENTS_PER_TURN = 250;

export interface AttemptSetting {
  source: Source;
  copies: Copies;
  pipeline: Pipeline;
  /** The events may be judged more than once, and each time starts without the restrictions that they set. */
  newEnforcer(): Enforcer;
  newGate: (() => Gate) | undefined;
  writer: string;
  /** Of the transaction that will commit the events. */
  xid: number;
}

/**
 * Judges a group of events on the windows in Redis. Their rows go there first, as allowed, in the call that fetches
 * the rows before them. That fixes their order on each key, so of N events against a limit of K, exactly K pass.
 */
export class Attempt {
  /** What Redis knows it by. The commit must record it, or Redis undoes the rows. */
  name = newAttempt();
  private evaluations: Evaluated[] = [];

  /** @param admitted with their sequences */
  constructor(
    private readonly setting: AttemptSetting,
    private readonly admitted: readonly Admitted[],
  ) {}

  async judge(): Promise<Evaluated[]> {
    const { source, copies, pipeline, newGate, writer, xid } = this.setting;
    const sent = new Recording();
    const gate = newGate?.();
    for (const { event, sequence, subject } of this.admitted) {
      pipeline.preview(event, sequence, subject, sent, gate?.describe(event));
    }
    const assignedTime = this.assignedTime();
    const request = { action: "append", writer, xid, attempt: this.name } as const;
    const adopt = await copies.update(source, request, sent.touches, ({ steps }) =>
      entryOf(steps, this.name, assignedTime),
    );
    const attempt = newAttempt();
    let items: Item[] = [];
    const isAsSent = (final: Recording): boolean => {
      items = this.correctionsOf(sent, final, attempt);
      return items.length === 0;
    };
    await copies.rehearse(source, "read", sent, () => this.evaluate(), isAsSent);
    if (items.length === 0) adopt(assignedTime);
    else await this.correct(items, attempt);
    return this.evaluations;
  }

  private async evaluate(): Promise<void> {
    const { pipeline, newEnforcer, newGate } = this.setting;
    const [enforcer, gate] = [newEnforcer(), newGate?.()];
    this.keepTimesInOrder();
    this.evaluations = [];
    for (const entry of this.admitted) {
      const evaluated = pipeline.evaluate(
        entry.event,
        entry.sequence,
        entry.subject,
        entry.isHistory ? undefined : enforcer,
        entry.isHistory ? undefined : gate,
      );
      entry.facts = evaluated.facts;
      if (this.evaluations.push(evaluated) % EVENTS_PER_TURN === 0) await nextTurn();
    }
  }

  private assignedTime(): number {
    return this.admitted.find(({ filled }) => filled.includes("time"))?.receivedAt ?? 0;
  }

  /** An event would miss an earlier row of its key if another node had given that a later time. */
  private keepTimesInOrder(): void {
    const { copies, pipeline } = this.setting;
    const latest = copies.latestAssignedIn(pipeline.history);
    for (const entry of this.admitted) {
      if (latest <= entry.receivedAt) return;
      entry.receivedAt = latest;
      if (entry.filled.includes("time")) entry.event.time = latest;
    }
  }

  private correctionsOf(sent: Recording, final: Recording, attempt: string): Item[] {
    const assignedTime = this.assignedTime();
    const items: Item[] = [];
    for (const { series, key } of final.touches) sent.touch(series, key);
    for (const { series, key, steps } of sent.touches) {
      const entry = entryOf(corrections(steps, final.find(series, key)?.steps ?? []), attempt, assignedTime);
      if (entry !== "") items.push({ series, key, cursor: "", entry });
    }
    return items;
  }

  /** Before the commit, so that whoever learns of a decision finds its action in the windows. */
  private async correct(items: readonly Item[], attempt: string): Promise<void> {
    const { source, writer, xid } = this.setting;
    const request = { action: "correct", writer, xid, attempt, follows: this.name } as const;
    this.name = attempt;
    const { shared, proof } = source;
    // The decisions stand even if this fails. A shard that missed it does not know the new name, and is mended.
    await Promise.all(shared.spread(items).map((part, shard) => shared.call(shard, proof, request, part))).catch(
      (error: unknown) => {
        if (!(error instanceof WindowsUnavailable)) throw error;
      },
    );
  }
}

import { createFold } from "./create-fold.js";
import type { Fold } from "./fold.js";
import type { WindowSpec } from "./spec.js";
import type { Timeline } from "./timeline.js";

/** A fold over the rows [start, end) of a timeline. Moving it costs only the rows that enter and leave. */
export class Cursor {
  fold: Fold;
  start = 0;
  end = 0;

  constructor(
    private readonly timeline: Timeline,
    readonly window: WindowSpec,
  ) {
    this.fold = createFold(window);
  }

  moveTo(start: number, end: number, time: number): void {
    const steps = Math.abs(start - this.start) + Math.abs(end - this.end);
    if ((steps > end - start && this.start < this.end) || this.fold.serves?.(time) === false) {
      this.fold = createFold(this.window);
      this.end = this.start;
    }
    if (this.start === this.end) this.start = this.end = start;
    while (this.end < end) this.include(this.end++);
    while (this.start > start) this.include(--this.start);
    while (this.end > end) this.exclude(--this.end);
    while (this.start < start) this.exclude(this.start++);
  }

  covers(index: number): boolean {
    return index >= this.start && index < this.end;
  }

  include(index: number): void {
    const { timeline, window } = this;
    const cell = window.cell === undefined ? 1 : window.cell(timeline, index);
    if (cell !== null) this.fold.add(cell, timeline.timeAt(index), timeline.sequenceAt(index));
  }

  exclude(index: number): void {
    const { timeline, window } = this;
    const cell = window.cell === undefined ? 1 : window.cell(timeline, index);
    if (cell !== null) this.fold.remove(cell, timeline.timeAt(index), timeline.sequenceAt(index));
  }

  afterInsert(index: number): void {
    if (index >= this.end) return;
    this.end++;
    if (index <= this.start) this.start++;
    else this.include(index);
  }

  beforeRemove(from: number, count: number): void {
    const to = from + count;
    for (let index = Math.max(from, this.start); index < Math.min(to, this.end); index++) this.exclude(index);
    this.start -= Math.max(0, Math.min(to, this.start) - from);
    this.end -= Math.max(0, Math.min(to, this.end) - from);
  }
}

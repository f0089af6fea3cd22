import { amendmentOf, type Event } from "../event/event.js";
import { amend, type Status, statusOf } from "../event/status.js";
import type { Fact } from "./reference.js";
import type { Value } from "./values.js";

/** Answers from outside the event, by question. Kept with the decision, so that it can be made again. */
export type Lookups = Record<string, Fact>;

export interface Warning {
  code: string;
  detail: string;
}

/** The state of one event's evaluation. */
export class Scope {
  /** Features and `let` values, each computed when first read. */
  readonly slots: (Value | undefined)[];
  /** While it is being judged, an event counts as allowed. */
  readonly status: Status;
  score = 0;
  /** False when we only ask what the windows hold, so that there is no event to count. */
  happened = true;
  warnings: Warning[] | undefined = undefined;

  constructor(
    readonly event: Event,
    slotCount: number,
    public lookups: Lookups | undefined = undefined,
  ) {
    this.slots = new Array(slotCount);
    this.status = amend(statusOf("allow"), amendmentOf(event));
  }

  /** The recorded answer to a question, or else a new one, which is recorded. */
  recall(question: string, ask: () => Fact): Fact {
    let answer = this.lookups?.[question];
    if (answer === undefined) {
      answer = ask();
      this.lookups ??= {};
      this.lookups[question] = answer;
    }
    return answer;
  }

  warn(code: string, detail: string): void {
    this.warnings ??= [];
    if (!this.warnings.some((warning) => warning.detail === detail)) this.warnings.push({ code, detail });
  }
}

import type { MandateInput } from "../agents/inputs.js";
import type { EventInput } from "../event/event.js";
import { DAY_MS, formatTime, HOUR_MS } from "../event/time.js";
import { AGENT_SCENARIOS } from "./agent-scenarios.js";
import { CARD_SCENARIOS, type Scenario } from "./scenarios.js";
import { TAKEOVER_SCENARIOS } from "./takeover-scenarios.js";
import { World } from "./world.js";

const SEED = 20_260_506;
/** How far ordinary traffic swings around its mean in a day. */
const DAILY_SWING = 0.6;
/** How long a scenario's own mandate lasts, so that old ones do not crowd the budgets. */
const MANDATE_MS = 4 * HOUR_MS;

export const SCENARIOS: readonly Scenario[] = [...CARD_SCENARIOS, ...AGENT_SCENARIOS, ...TAKEOVER_SCENARIOS];

export interface Planned {
  at: number;
  event: EventInput;
  mandate: MandateInput | undefined;
}

/** Plays the scenarios side by side, each starting at random times. */
export class Simulation {
  private readonly world = new World(SEED);
  private readonly nextStarts: Map<Scenario, number>;
  private planned: Planned[] = [];

  /** @param busiestAt a moment of the daily peak */
  constructor(
    start: number,
    private readonly busiestAt: number,
  ) {
    this.nextStarts = new Map(SCENARIOS.map((scenario) => [scenario, start + this.gapMs(scenario, start)]));
  }

  /** Starts a scenario out of turn. */
  play({ name, isAttack, steps }: Scenario, start: number): void {
    let at = start;
    for (const [afterMs, fields, terms] of steps(this.world)) {
      at += afterMs;
      const metadata = { simulated: true, scenario: name, attack: isAttack };
      const mandate = terms && { ...terms, expires_at: formatTime(at + MANDATE_MS) };
      this.planned.push({ at, mandate, event: { id: this.world.fresh("sim"), ...fields, metadata } as EventInput });
    }
  }

  /** The events up to a time that no earlier call gave, in order. */
  until(end: number): Planned[] {
    for (let [scenario, start] of this.nextStarts) {
      for (; start <= end; start += this.gapMs(scenario, start)) this.play(scenario, start);
      this.nextStarts.set(scenario, start);
    }
    const due = this.planned.filter(({ at }) => at <= end);
    this.planned = this.planned.filter(({ at }) => at > end);
    return due.sort((a, b) => a.at - b.at);
  }

  private gapMs({ everyMs, isAttack }: Scenario, at: number): number {
    const pace = isAttack ? 1 : 1 + DAILY_SWING * Math.cos((2 * Math.PI * (at - this.busiestAt)) / DAY_MS);
    return Math.ceil((-Math.log(1 - this.world.random()) * everyMs) / pace);
  }
}

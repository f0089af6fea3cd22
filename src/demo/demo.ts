import type { FastifyInstance } from "fastify";
import { readEvent } from "../event/read-event.js";
import { formatTime, HOUR_MS, MINUTE_MS, SECOND_MS } from "../event/time.js";
import { type Organization, SERVER_ACTOR } from "../organizations/organization.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";
import { loadPacks, SHIPPED_PACKS } from "../policies/pack-files.js";
import { createApp } from "../server/app.js";
import { openService, type Service, type ServiceSettings } from "../server/service.js";
import { pause } from "../waiting.js";
import { SimulatedAnalyst } from "./analyst.js";
import { SCENARIOS, type Scenario } from "./scenarios.js";
import { type Planned, Simulation } from "./simulation.js";

/** What is newer than this is left for the visitor to work. */
const LEFT_WAITING_MS = 3 * HOUR_MS;
const TICK_MS = SECOND_MS / 4;
/** Left to chance, a visitor would seldom see an attack arrive. */
const LIVE_ATTACK_MS = 2 * MINUTE_MS;
const ATTACKS = SCENARIOS.filter(({ isAttack }) => isAttack);

/** A real server, fed by a simulation. Its clock first runs through a past, so that there is something to see. */
export class Demo {
  private readonly organization: Organization;

  private constructor(
    readonly service: Service,
    readonly app: FastifyInstance,
    private readonly simulation: Simulation,
    private readonly past: { now: number | undefined },
  ) {
    this.organization = service.organizations.get(DEFAULT_ORGANIZATION);
  }

  static async open(settings: ServiceSettings, historyMs: number): Promise<Demo> {
    const start = Date.now() - historyMs;
    const past: { now: number | undefined } = { now: start };
    const packs = loadPacks(SHIPPED_PACKS, `${SHIPPED_PACKS}/examples/demo.rules`);
    const service = await openService({ ...settings, packs, isSimulated: true, clock: () => past.now ?? Date.now() });
    return new Demo(service, await createApp(service), new Simulation(start, Date.now() - 2 * HOUR_MS), past);
  }

  /** Brings the clock to the present. */
  async livePast(stopping: AbortSignal): Promise<void> {
    const { service, organization, simulation, past } = this;
    const caller = { organization, actor: SERVER_ACTOR };
    const key = await service.lane.run((change) =>
      service.keys.issue(change, caller, "Simulated analyst", ["read", "review"]),
    );
    const analyst = new SimulatedAnalyst(this.app, key.secret);
    const start = past.now as number;
    const end = Date.now();
    // So that even a short past has one of each.
    for (const attack of ATTACKS) simulation.play(attack, Math.max(start, end - 20 * MINUTE_MS));
    for (let now = start, minutes = 1; now < end && !stopping.aborted; minutes++) {
      now = Math.min(end, now + MINUTE_MS);
      past.now = now;
      await this.decide(simulation.until(now), true);
      if (minutes % 60 === 0) await analyst.settle(Math.min(now - HOUR_MS / 2, end - LEFT_WAITING_MS));
    }
    past.now = undefined;
  }

  async run(stopping: AbortSignal): Promise<void> {
    for (let attacks = 0, attackAt = Date.now() + 10 * SECOND_MS; !stopping.aborted; await pause(TICK_MS, stopping)) {
      if (Date.now() >= attackAt) {
        this.simulation.play(ATTACKS[attacks++ % ATTACKS.length] as Scenario, Date.now());
        attackAt = Date.now() + LIVE_ATTACK_MS;
      }
      await this.decide(this.simulation.until(Date.now()), false);
    }
  }

  private async decide(due: readonly Planned[], isPast: boolean): Promise<void> {
    const drafts = due.map(({ at, event }) => readEvent(isPast ? { ...event, time: formatTime(at) } : event));
    if (drafts.length > 0) await this.service.intake.decideAll(this.organization, drafts);
  }
}

import type { FastifyInstance } from "fastify";
import { ownName } from "../credentials/assess/verdicts.js";
import { readEvent } from "../event/read-event.js";
import { formatTime, HOUR_MS, MINUTE_MS, SECOND_MS } from "../event/time.js";
import type { Organization } from "../organizations/organization.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";
import { loadPacks, SHIPPED_PACKS } from "../policies/pack-files.js";
import { createApp } from "../server/app.js";
import { openService, type Service } from "../server/service.js";
import type { ServiceSettings } from "../server/settings.js";
import { pause } from "../waiting.js";
import { SimulatedAnalyst } from "./analyst.js";
import { type Call, callAs } from "./calling.js";
import { registerFleet } from "./fleet.js";
import type { Scenario } from "./scenarios.js";
import { SigningShopper } from "./signing-shopper.js";
import { type Planned, SCENARIOS, Simulation } from "./simulation.js";

/** What is newer than this is left for the visitor to work. */
const LEFT_WAITING_MS = 3 * HOUR_MS;
const TICK_MS = SECOND_MS / 4;
/** Left to chance, a visitor would seldom see an attack arrive. */
const LIVE_FEATURE_MS = 2 * MINUTE_MS;
const FEATURED = SCENARIOS.filter(({ isAttack, isFeatured }) => isAttack || isFeatured);

/** A real server, fed by a simulation. Its clock first runs through a past, so that there is something to see. */
export class Demo {
  private readonly organization: Organization;

  private constructor(
    readonly service: Service,
    readonly app: FastifyInstance,
    private readonly operator: Call,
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
    const app = await createApp(service);
    const operator = await callAs(service, app, "Simulated operator", ["agents"]);
    return new Demo(service, app, operator, new Simulation(start, Date.now() - 2 * HOUR_MS), past);
  }

  /** Brings the clock to the present. */
  async livePast(stopping: AbortSignal): Promise<void> {
    const { service, app, simulation, past } = this;
    const analyst = new SimulatedAnalyst(await callAs(service, app, "Simulated analyst", ["read", "review"]));
    await registerFleet(this.operator);
    const shopper = await SigningShopper.register(
      await callAs(service, app, "Simulated shop", ["agents", "verify", "decide"]),
    );
    const start = past.now as number;
    const end = Date.now();
    // So that even a short past has one of each.
    for (const scenario of FEATURED) simulation.play(scenario, Math.max(start, end - 20 * MINUTE_MS));
    for (let now = start, minutes = 1; now < end && !stopping.aborted; minutes++) {
      now = Math.min(end, now + MINUTE_MS);
      past.now = now;
      await this.decide(simulation.until(now), true);
      if (minutes % 20 === 0 && end - now < LEFT_WAITING_MS) await shopper.buy(now);
      if (minutes % 40 === 10 && end - now < LEFT_WAITING_MS) await shopper.ask(now, ownName(service));
      if (minutes % 60 === 0) await analyst.settle(Math.min(now - HOUR_MS / 2, end - LEFT_WAITING_MS));
    }
    past.now = undefined;
  }

  async run(stopping: AbortSignal): Promise<void> {
    for (let played = 0, playAt = Date.now() + 10 * SECOND_MS; !stopping.aborted; await pause(TICK_MS, stopping)) {
      if (Date.now() >= playAt) {
        this.simulation.play(FEATURED[played++ % FEATURED.length] as Scenario, Date.now());
        playAt = Date.now() + LIVE_FEATURE_MS;
      }
      await this.decide(this.simulation.until(Date.now()), false);
    }
  }

  private async decide(due: readonly Planned[], isPast: boolean): Promise<void> {
    for (const { mandate } of due) {
      // A visitor may have revoked the agent or the operator's key, and the demo goes on.
      if (mandate) await this.operator("POST", "mandates", mandate).catch((error) => console.warn(error.message));
    }
    const drafts = due.map(({ at, event }) => readEvent(isPast ? { ...event, time: formatTime(at) } : event));
    if (drafts.length > 0) await this.service.intake.decideAll(this.organization, drafts);
  }
}

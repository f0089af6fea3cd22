import { type Device, userAgentOf } from "./browsers.js";
import type { Dice } from "./dice.js";
import type { Connection } from "./networks.js";

export type Fields = Record<string, unknown>;
/** An actor yields how long it waits before its next step. */
export type Script<Result = void> = Generator<number, Result>;

export interface Decision {
  id: string;
  action: "allow" | "challenge" | "review" | "block";
  reasons: { code: string }[];
}

export type CreateEngine = (options: { clock(): number }) => { decide(event: Fields): Decision };

/** `full` is a commercial database's: coordinates, networks and hosting. `country` is the bundled one's. */
export type IpData = "full" | "country";

/** Someone at a browser. Nothing that the engine is sent says whether it is the owner. */
export interface Visit {
  user: string;
  device: Device;
  /** False for a script, which does not run the page. */
  sendsDevice?: boolean;
  connection: Connection;
  session?: string | undefined;
  /** The chance of passing a step-up. */
  passes: number;
  dice: Dice;
}

export interface Attempt extends Decision {
  wentThrough: boolean;
}

const START = Date.UTC(2026, 0, 5);

/** The service that asks Assay and does as it is told. It also keeps the clock, and wakes the actors in turn. */
export class Application {
  /** Since the start. */
  now = 0;
  events = 0;
  private readonly engine: ReturnType<CreateEngine>;
  /** The next to wake is last. */
  private readonly sleepers: { at: number; script: Script }[] = [];

  constructor(
    createEngine: CreateEngine,
    private readonly ipData: IpData,
  ) {
    this.engine = createEngine({ clock: () => START + this.now });
  }

  start(script: Script, afterMs = 0): void {
    const at = this.now + Math.round(afterMs);
    this.sleepers.splice(this.sleepers.findLastIndex((sleeper) => sleeper.at > at) + 1, 0, { at, script });
  }

  /** Until every script has ended. */
  run(): void {
    for (let next = this.sleepers.pop(); next !== undefined; next = this.sleepers.pop()) {
      this.now = next.at;
      const step = next.script.next();
      if (!step.done) this.start(next.script, step.value);
    }
  }

  report(fields: Fields): Decision {
    return this.engine.decide({ id: `event_${++this.events}`, ...fields });
  }

  failLogin(visit: Visit): void {
    this.report({ ...this.contextOf(visit), type: "login", success: false });
  }

  /** Asks about an event, and offers a step-up if it is challenged. What is held does not go through. */
  *attempt(visit: Visit, fields: Fields): Script<Attempt> {
    const passes = visit.dice.chance(visit.passes);
    const { id, action, reasons } = this.report({ ...this.contextOf(visit), ...fields });
    if (action === "challenge") {
      yield 40_000;
      this.report({ type: "step_up", ref: id, success: passes, metadata: { method: "totp" } });
    }
    return { id, action, reasons, wentThrough: action === "allow" || (action === "challenge" && passes) };
  }

  private contextOf({ user, device, sendsDevice = true, connection, session }: Visit): Fields {
    const { ip, asn, located, isFlaggedAsHosting } = connection;
    const [lat, lon] = [located.lat, located.lon].map((degrees) => degrees.toFixed(2));
    return {
      user,
      device: sendsDevice ? device.id : null,
      session,
      user_agent: userAgentOf(device, this.now),
      ip,
      ip_country: located.country,
      ...(this.ipData === "full" && { lat, lon, metadata: { asn, hosting: isFlaggedAsHosting } }),
    };
  }
}

export function transfer(payee: string, dollars: number): Fields {
  return { type: "payment", payee, amount: Math.ceil(dollars), channel: "web" };
}

export function purchase({ user, dice }: Visit, dollars: number): Fields {
  const merchant = `shop_${dice.between(1, 300)}`;
  return { type: "payment", card: `card_of_${user}`, merchant, amount: Math.ceil(dollars), channel: "web" };
}

export function signing({ user, dice }: Visit): Fields {
  return { type: "signing", signer: user, document: dice.id("document") };
}

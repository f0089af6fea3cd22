import { type Application, type Fields, purchase, type Script, signing, transfer, type Visit } from "./application.js";
import { COMPUTERS, type Device, newDevice, PHONES, SCRIPT } from "./browsers.js";
import { DAY_MS, type Dice, HOUR_MS, MINUTE_MS } from "./dice.js";
import { broadband, type Connection, citiesOf, FOREIGN_CITIES, HOME_CITIES, hosted, mobile } from "./networks.js";
import type { Owner } from "./owners.js";

export interface Attack {
  application: Application;
  victim: Owner;
  dice: Dice;
}

export interface AttackKind {
  name: string;
  /** Of all takeovers. Like every number here, it is an assumption. */
  share: number;
  /** Does what comes before the right password, and returns the visit that has it. */
  prepare(attack: Attack): Script<Visit>;
}

const REUSED_DEVICES = 0.2;
const REPORTED_SIM_SWAPS = 0.9;
const CONFIRMED_LATER = 0.6;
const TRIES = 3;

function machine(dice: Dice): Device {
  const device = newDevice(dice, dice.chance(0.8) ? COMPUTERS : PHONES);
  return dice.chance(REUSED_DEVICES) ? { ...device, id: `device_farm${dice.between(1, 10)}` } : device;
}

function abroad(dice: Dice): Connection {
  return broadband(dice, dice.weighted(FOREIGN_CITIES));
}

/** A hijacked home line in the victim's country, and half of the time in their city. */
function nearby({ dice, victim: { home } }: Attack): Connection {
  return broadband(dice, dice.chance(0.5) ? home : dice.pick(citiesOf(home.country)));
}

function visitBy({ victim, dice }: Attack, device: Device, connection: Connection, passes: number): Visit {
  return { user: victim.user, device, connection, passes, dice };
}

function* failAs({ application, dice }: Attack, times: number, visit: () => Visit): Script {
  for (let count = 0; count < times; count++) {
    application.failLogin(visit());
    yield dice.between(1, 20) * 1000;
  }
}

export const ATTACKS: readonly AttackKind[] = [
  {
    // One try at each account from each address, so the hit follows no failures of its own.
    name: "stuffing from a botnet",
    share: 0.3,
    *prepare(attack) {
      const { dice } = attack;
      const bot = (): Visit => {
        const connection = dice.chance(0.6) ? abroad(dice) : broadband(dice, dice.weighted(HOME_CITIES));
        const device = dice.chance(0.2) ? newDevice(dice, [SCRIPT]) : machine(dice);
        return { ...visitBy(attack, device, connection, 0.02), sendsDevice: dice.chance(0.5) };
      };
      yield* failAs(attack, 20, () => ({ ...bot(), user: dice.id("user") }));
      return bot();
    },
  },
  {
    name: "guessing at one account",
    share: 0.05,
    *prepare(attack) {
      const visit = visitBy(attack, machine(attack.dice), nearby(attack), 0.02);
      yield* failAs(attack, attack.dice.between(2, 30), () => visit);
      return visit;
    },
  },
  {
    name: "spraying from a server",
    share: 0.1,
    *prepare(attack) {
      const { dice } = attack;
      const server = hosted(dice, dice.weighted(HOME_CITIES));
      const visit = { ...visitBy(attack, machine(dice), server, 0.02), sendsDevice: dice.chance(0.5) };
      yield* failAs(attack, dice.between(0, 60), () => ({ ...visit, user: dice.id("user") }));
      return visit;
    },
  },
  {
    // Some of them talk the victim into passing a code on.
    name: "phishing from abroad",
    share: 0.2,
    *prepare(attack) {
      const { dice, victim } = attack;
      yield 0;
      const connection = dice.chance(0.4) ? hosted(dice, dice.pick(citiesOf(victim.home.country))) : abroad(dice);
      return visitBy(attack, machine(dice), connection, 0.1);
    },
  },
  {
    name: "local proxy, copied user agent",
    share: 0.15,
    *prepare(attack) {
      const { dice, victim } = attack;
      yield 0;
      const copy = { ...(victim.lastVisit?.device ?? victim.phone), id: machine(dice).id };
      return visitBy(attack, copy, nearby(attack), 0.05);
    },
  },
  {
    // Where the swap goes unreported, the code is sent by SMS to the attacker.
    name: "SIM swap",
    share: 0.08,
    *prepare(attack) {
      const { application, dice, victim } = attack;
      const isReported = dice.chance(REPORTED_SIM_SWAPS);
      if (isReported) application.report({ type: "account_change", change: "sim_swap", user: victim.user });
      yield dice.between(10, 600) * MINUTE_MS;
      const connection = mobile(dice, dice.pick(citiesOf(victim.home.country)), victim.carrier);
      const visit = visitBy(attack, newDevice(dice, PHONES), connection, isReported ? 0.05 : 1);
      yield* application.attempt(visit, { type: "account_change", change: "password" });
      return visit;
    },
  },
  {
    name: "stolen session",
    share: 0.07,
    *prepare(attack) {
      const { dice, victim } = attack;
      yield 0;
      const visit = visitBy(attack, machine(dice), dice.chance(0.5) ? abroad(dice) : nearby(attack), 0.02);
      return { ...visit, session: victim.lastVisit?.session };
    },
  },
  {
    name: "stolen session and device id",
    share: 0.05,
    *prepare(attack) {
      const { device = attack.victim.phone, session } = attack.victim.lastVisit ?? {};
      yield 0;
      return { ...visitBy(attack, device, nearby(attack), 0.02), session };
    },
  },
];

function theft(visit: Visit): Fields {
  const { dice } = visit;
  const choice = dice.next();
  if (choice < 0.15) return signing(visit);
  if (choice < 0.35) return purchase(visit, dice.between(200, 1500));
  return transfer(dice.id("payee"), dice.chance(0.6) ? dice.between(500, 5000) : dice.between(50, 400));
}

/** Most act at once, some within the day, and a tenth let the device age. */
function patienceMs(dice: Dice): number {
  const choice = dice.next();
  if (choice < 0.7) return dice.between(1, 15) * MINUTE_MS;
  return choice < 0.9 ? dice.between(1, 24) * HOUR_MS : dice.between(2, 7) * DAY_MS;
}

/** Returns whether a payment or a signature went through. One who is stopped tries again, half of the time. */
export function* takeOver(kind: AttackKind, attack: Attack): Script<boolean> {
  const { application, dice } = attack;
  const visit = yield* kind.prepare(attack);
  const ids: string[] = [];
  const attempt = function* (fields: Fields): Script<boolean> {
    const { id, wentThrough } = yield* application.attempt(visit, fields);
    ids.push(id);
    return wentThrough;
  };
  let hasStolen = false;
  // Whoever can pass one step-up can pass them all.
  visit.passes = Number(dice.chance(visit.passes));
  for (let tries = 1, isIn = visit.session !== undefined; ; tries++) {
    if (!isIn) {
      visit.session = dice.id("session");
      isIn = yield* attempt({ type: "login", success: true });
    }
    if (isIn) {
      yield patienceMs(dice);
      if (dice.chance(0.4)) yield* attempt({ type: "account_change", change: dice.pick(["password", "mfa", "email"]) });
      yield dice.between(1, 10) * MINUTE_MS;
      hasStolen = yield* attempt(theft(visit));
    }
    if (hasStolen || tries === TRIES || dice.chance(0.5)) break;
    yield dice.between(1, 12) * HOUR_MS;
    if (!isIn && dice.chance(0.5)) Object.assign(visit, { device: machine(dice), connection: nearby(attack) });
  }
  // Labels come only when the attack is over, so they can help against later attacks alone.
  if (dice.chance(CONFIRMED_LATER)) application.start(confirm(application, ids), dice.between(2, 10) * DAY_MS);
  return hasStolen;
}

function* confirm(application: Application, ids: readonly string[]): Script {
  for (const ref of ids) {
    application.report({ type: "label", ref, label: "fraud" });
    yield 1000;
  }
}

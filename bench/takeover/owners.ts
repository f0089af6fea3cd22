import {
  type Application,
  type Attempt,
  type Fields,
  purchase,
  type Script,
  signing,
  transfer,
  type Visit,
} from "./application.js";
import { COMPUTERS, type Device, newDevice, PHONES } from "./browsers.js";
import { DAY_MS, Dice, HOUR_MS, MINUTE_MS } from "./dice.js";
import {
  broadband,
  CARRIERS,
  type City,
  type Connection,
  citiesOf,
  FOREIGN_CITIES,
  HOME_CITIES,
  hosted,
  kilometres,
  mobile,
  PROVIDERS,
} from "./networks.js";

/** What genuine users are taken to do. These are assumptions, not measurements. */
const USERS = {
  withComputer: 0.65,
  inOffice: 0.35,
  withVpn: 0.1,
  /** One of their browsers forgets its device id at every visit. */
  browsingPrivately: 0.03,
  frequentTravellers: 0.15,
  withDailyAddress: 0.3,
};
const LOGINS = {
  borrowedComputer: 0.005,
  otherWifi: 0.06,
  throughVpn: 0.4,
  typo: 0.08,
  forgotten: 0.015,
  anyHour: 0.05,
};
const MEAN_DAYS = { phone: 900, computer: 1400, deviceId: 240, address: 30, trip: 120, frequentTrip: 30 };
const MEDIAN_LOGINS_A_WEEK = 2.5;
const STEP_UPS_PASSED = 0.95;

export type Watcher = (kind: "login" | "action", attempt: Attempt, owner: Owner) => void;

export class Owner {
  readonly home: City;
  readonly carrier: number;
  /** The latest visit that got in, whose cookies a thief may take. */
  lastVisit: Visit | undefined;
  wasAttacked = false;
  phone: Device;
  computer: Device | undefined;
  private readonly dice: Dice;
  private readonly habits;
  private readonly payees: string[] = [];
  private line: Connection;
  private trip: { city: City; hotel: Connection; until: number } | undefined;

  constructor(
    readonly user: string,
    seed: number,
    private readonly application: Application,
    private readonly watch: Watcher,
  ) {
    const dice = new Dice(`${seed} ${user}`);
    this.dice = dice;
    this.home = dice.weighted(HOME_CITIES);
    this.carrier = dice.weighted(CARRIERS).rank;
    this.phone = newDevice(dice, PHONES);
    this.computer = dice.chance(USERS.withComputer) ? newDevice(dice, COMPUTERS) : undefined;
    this.habits = {
      provider: dice.weighted(PROVIDERS).rank,
      office: dice.chance(USERS.inOffice) ? officeIn(this.home, `${seed} ${dice.between(1, 2)}`) : undefined,
      hasVpn: dice.chance(USERS.withVpn),
      isPrivate: dice.chance(USERS.browsingPrivately),
      tripDays: dice.chance(USERS.frequentTravellers) ? MEAN_DAYS.frequentTrip : MEAN_DAYS.trip,
      addressDays: dice.chance(USERS.withDailyAddress) ? 1 : MEAN_DAYS.address,
      gapMs: (7 * DAY_MS) / Math.min(20, dice.logNormal(MEDIAN_LOGINS_A_WEEK, 0.9)),
      wakesAt: dice.between(6, 10),
      usualDollars: dice.logNormal(80, 0.6),
    };
    this.line = broadband(dice, this.home, this.habits.provider);
  }

  *live(untilMs: number): Script {
    const { application, dice, habits } = this;
    for (;;) {
      let gapMs = dice.wait(habits.gapMs);
      if (!dice.chance(LOGINS.anyHour) && this.hourAt(application.now + gapMs) < habits.wakesAt) {
        gapMs += dice.between(10, 14) * HOUR_MS;
      }
      const flightMs = this.travel(gapMs);
      if (application.now + Math.max(gapMs, flightMs) > untilMs) return;
      yield Math.max(gapMs, flightMs);
      this.age(gapMs);
      yield* this.visit(new Dice(dice.id("visit")));
    }
  }

  private hourAt(time: number): number {
    return (time / HOUR_MS + (this.trip?.city ?? this.home).utcOffset + 24) % 24;
  }

  private happens(gapMs: number, meanDays: number): boolean {
    return this.dice.wait(meanDays * DAY_MS) < gapMs;
  }

  /** Sets out or comes home before the next login. Returns how long the journey takes. */
  private travel(gapMs: number): number {
    const { dice, home, application } = this;
    const from = this.trip?.city ?? home;
    const next = application.now + gapMs;
    if (this.trip !== undefined && this.trip.until < next) this.trip = undefined;
    const stayMs = dice.between(2, 10) * DAY_MS;
    // A trip that is over by the next login is never seen.
    if (this.trip === undefined && this.happens(Math.min(gapMs, stayMs), this.habits.tripDays)) {
      const city = dice.pick(dice.chance(0.4) ? [...FOREIGN_CITIES, ...HOME_CITIES] : citiesOf(home.country));
      this.trip = { city, hotel: broadband(dice, city), until: next + stayMs - Math.min(gapMs, stayMs) / 2 };
    }
    const to = this.trip?.city ?? home;
    return to === from ? 0 : (1 + kilometres(from, to) / 800) * HOUR_MS;
  }

  private age(gapMs: number): void {
    const { dice, habits } = this;
    if (this.happens(gapMs, habits.addressDays)) this.line = broadband(dice, this.home, habits.provider);
    if (this.happens(gapMs, MEAN_DAYS.phone)) {
      this.phone = newDevice(dice, dice.chance(0.8) ? [this.phone.browser] : PHONES);
      if (dice.chance(0.3)) this.application.report({ type: "account_change", change: "sim_swap", user: this.user });
    }
    if (this.computer && this.happens(gapMs, MEAN_DAYS.computer)) this.computer = newDevice(dice, COMPUTERS);
    for (const device of this.computer ? [this.phone, this.computer] : [this.phone]) {
      const isForgetful = habits.isPrivate && device === (this.computer ?? this.phone);
      if (this.happens(gapMs, MEAN_DAYS.deviceId) || isForgetful) device.id = dice.id("device");
    }
  }

  private connect(dice: Dice, isPhone: boolean): Connection {
    const { home, trip, habits, application } = this;
    if (habits.hasVpn && dice.chance(LOGINS.throughVpn)) {
      return hosted(dice, dice.pick(dice.chance(0.6) ? citiesOf(home.country) : HOME_CITIES));
    }
    const city = trip?.city ?? home;
    // A roaming phone comes out in its own country.
    if (isPhone && dice.chance(0.45)) return mobile(dice, city.country === home.country ? city : home, this.carrier);
    if (dice.chance(LOGINS.otherWifi)) return broadband(dice, city);
    const hour = this.hourAt(application.now);
    const isAtWork = hour >= 9 && hour < 17 && Math.floor(application.now / DAY_MS) % 7 < 5;
    return trip?.hotel ?? (isAtWork ? habits.office : undefined) ?? this.line;
  }

  private *visit(dice: Dice): Script {
    const { application, user } = this;
    const own = this.computer && dice.chance(0.45) ? this.computer : this.phone;
    const isBorrowed = dice.chance(LOGINS.borrowedComputer);
    const device = isBorrowed ? newDevice(dice, COMPUTERS) : { ...own };
    const connection = isBorrowed
      ? broadband(dice, this.trip?.city ?? this.home)
      : this.connect(dice, own === this.phone);
    const visit: Visit = { user, device, connection, passes: STEP_UPS_PASSED, dice };

    const hasForgotten = dice.chance(LOGINS.forgotten * (isBorrowed ? 5 : 1));
    const slips = dice.chance(LOGINS.typo) ? dice.between(1, 2) : 0;
    for (let left = hasForgotten ? dice.between(3, 7) : slips; left > 0; left--) {
      application.failLogin(visit);
      yield dice.between(5, 30) * 1000;
    }
    if (hasForgotten && !(yield* this.attempt("action", visit, { type: "account_change", change: "password" }))) return;
    visit.session = dice.id("session");
    if (!(yield* this.attempt("login", visit, { type: "login", success: true }))) return;
    this.lastVisit = visit;
    yield dice.between(1, 10) * MINUTE_MS;
    if (own === this.phone && !isBorrowed && dice.chance(0.05)) visit.connection = this.connect(dice, true);
    if (dice.chance(0.007)) {
      yield* this.attempt("action", visit, { type: "account_change", change: dice.pick(["mfa", "email", "phone"]) });
    }
    const errand = this.errand(visit);
    if (errand !== undefined) yield* this.attempt("action", visit, errand);
  }

  private errand(visit: Visit): Fields | undefined {
    const { dice } = visit;
    const dollars = dice.logNormal(this.habits.usualDollars, 0.7);
    if (dice.chance(0.2)) return purchase(visit, dollars / 2);
    if (!dice.chance(0.2)) return dice.chance(0.06) ? signing(visit) : undefined;
    const isNew = this.payees.length === 0 || dice.chance(0.2);
    if (isNew) this.payees.push(dice.id("payee"));
    const payee = isNew ? (this.payees.at(-1) as string) : dice.pick(this.payees);
    return transfer(payee, dollars * (dice.chance(0.05) ? 8 : 1));
  }

  private *attempt(kind: "login" | "action", visit: Visit, fields: Fields): Script<boolean> {
    const attempt = yield* this.application.attempt(visit, fields);
    this.watch(kind, attempt, this);
    return attempt.wentThrough;
  }
}

/** Everybody in it has one address. A quarter of them go out through a proxy in the cloud. */
function officeIn(city: City, name: string): Connection {
  const dice = new Dice(`office ${name} ${city.lat}`);
  return dice.chance(0.25) ? hosted(dice, dice.pick(citiesOf(city.country))) : broadband(dice, city);
}

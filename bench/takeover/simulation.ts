import { Application, type CreateEngine, type IpData, type Script } from "./application.js";
import { ATTACKS, type AttackKind, takeOver } from "./attackers.js";
import { DAY_MS, Dice } from "./dice.js";
import { Owner, type Watcher } from "./owners.js";

export interface Setting {
  seed: number;
  users: number;
  ipData: IpData;
}

/** How many there were, and how many of them were stopped. */
export type Share = [stopped: number, all: number];

/** By the name of what is counted: `takeovers`, `logins`, a kind of attack and so on. */
export type Tally = Map<string, Share>;

/** The engine starts empty. Nothing is counted, and nobody attacks, until it has run this long. */
const WARM_UP_DAYS = 30;
const MEASURED_DAYS = 45;
const LATE_JOINERS = 0.1;
/** Far above any real rate, to have enough to count. */
const USERS_ATTACKED = 0.15;

export function simulate(
  createEngine: CreateEngine,
  { seed, users, ipData }: Setting,
  tally: Tally = new Map(),
): Tally {
  const application = new Application(createEngine, ipData);
  const dice = new Dice(`world ${seed}`);
  const [warmUpMs, endMs] = [WARM_UP_DAYS * DAY_MS, (WARM_UP_DAYS + MEASURED_DAYS) * DAY_MS];
  const count = (name: string, isStopped: boolean): void => {
    const [stopped, all] = tally.get(name) ?? [0, 0];
    tally.set(name, [stopped + Number(isStopped), all + 1]);
  };
  const watch: Watcher = (kind, { action }, owner) => {
    if (application.now < warmUpMs) return;
    count(`${kind}s`, action !== "allow");
    if (kind === "action") return;
    count("blocked logins", action === "block");
    if (!owner.wasAttacked) count("logins of users not attacked", action !== "allow");
  };
  function* attack(kind: AttackKind, victim: Owner): Script {
    victim.wasAttacked = true;
    const hasStolen = yield* takeOver(kind, { application, victim, dice: new Dice(`${seed} against ${victim.user}`) });
    for (const name of ["takeovers", kind.name]) count(name, !hasStolen);
  }

  for (let number = 1; number <= users; number++) {
    const owner = new Owner(`user_${number}`, seed, application, watch);
    const joinsAt = dice.chance(LATE_JOINERS) ? dice.between(0, endMs) : 0;
    application.start(owner.live(endMs), joinsAt);
    if (!dice.chance(USERS_ATTACKED)) continue;
    application.start(attack(dice.weighted(ATTACKS), owner), dice.between(Math.max(joinsAt, warmUpMs), endMs));
  }
  application.run();
  return tally;
}

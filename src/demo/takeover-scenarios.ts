import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../event/time.js";
import { repeat, type Scenario, type Step } from "./scenarios.js";
import type { Fields, World } from "./world.js";

const SAFARI =
  "Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.6 Mobile/15E148 Safari/604.1";
const FIREFOX = "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:143.0) Gecko/20100101 Firefox/143.0";
const LOGIN = { type: "login", success: true };

function owner(world: World): Fields {
  const { user, device, ip, ip_country } = world.customer();
  return { user, device, ip, ip_country, user_agent: SAFARI };
}

/** Enough logins for a user to have a usual device, network and browser. */
function habit(person: Fields): Step[] {
  return repeat(4, () => [MINUTE_MS, { ...person, ...LOGIN }]);
}

export const TAKEOVER_SCENARIOS: readonly Scenario[] = [
  {
    name: "a mistyped password",
    isAttack: false,
    everyMs: 3 * MINUTE_MS,
    steps(world) {
      const login = { ...owner(world), ...LOGIN };
      return [...repeat(world.between(1, 2), () => [0, { ...login, success: false }]), [10 * SECOND_MS, login]];
    },
  },
  {
    name: "a traveller at a borrowed computer",
    isAttack: false,
    everyMs: HOUR_MS,
    steps(world) {
      const person = owner(world);
      const abroad = { ...person, ...world.stranger(), ip_country: "PT", user_agent: FIREFOX };
      const id = world.fresh("sim");
      return [
        ...habit(person),
        [3 * HOUR_MS, { ...abroad, ...LOGIN, id }],
        [40 * SECOND_MS, { type: "step_up", ref: id, success: true }],
        [2 * MINUTE_MS, { ...abroad, ...world.purchase() }],
      ];
    },
  },
  {
    name: "a list of leaked passwords",
    isAttack: true,
    everyMs: 2 * HOUR_MS,
    steps(world) {
      const victim = owner(world);
      const thief = { ...world.stranger(), ip_country: victim.ip_country, user_agent: FIREFOX };
      const misses = repeat(world.between(15, 30), () => [
        world.between(1, 4) * SECOND_MS,
        { ...thief, ...LOGIN, user: world.customer().user, success: false },
      ]);
      const id = world.fresh("sim");
      return [
        ...habit(victim),
        ...misses,
        [2 * SECOND_MS, { ...victim, ...thief, ...LOGIN, id }],
        [MINUTE_MS, { type: "step_up", ref: id, success: false }],
      ];
    },
  },
  {
    name: "a phished signer",
    isAttack: true,
    everyMs: 3 * HOUR_MS,
    steps(world) {
      const victim = owner(world);
      const thief = { ...victim, ...world.stranger(), ip_country: "BR", user_agent: FIREFOX };
      const signing = { type: "signing", signer: victim.user, document: world.fresh("order") };
      return [...habit(victim), [3 * MINUTE_MS, { ...thief, ...LOGIN }], [MINUTE_MS, { ...thief, ...signing }]];
    },
  },
];

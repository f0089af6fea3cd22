import { expect, test } from "vitest";
import { ATTACKS } from "../bench/takeover/attackers.ts";
import { simulate } from "../bench/takeover/simulation.ts";
import { createEngine } from "../dist/index.js";
import { loadPacks } from "../dist/policies/pack-files.js";
import { decider } from "./support/language.js";

test("in the simulation, nine takeovers in ten are stopped, and under 2% of genuine logins are challenged", () => {
  const tally = simulate(createEngine, { seed: 101, users: 700, ipData: "full" });
  const share = (name) => tally.get(name)[0] / tally.get(name)[1];
  expect(ATTACKS.filter(({ name }) => !tally.has(name))).toEqual([]);
  expect(tally.get("logins")[1]).toBeGreaterThan(10_000);
  expect(share("takeovers")).toBeGreaterThanOrEqual(0.9);
  expect(share("logins")).toBeLessThan(0.02);
});

test("a plain card payment reads one feature more if it has a user, and none if it has not", () => {
  const policies = [loadPacks(), loadPacks().filter(({ name }) => name !== "takeover")];
  const [shipped, without] = policies.map((policy) => {
    const decide = decider(policy);
    const person = { user: "u1", device: "d1", ip: "192.0.2.1" };
    const payment = { card: "c1", merchant: "m1", amount: 900 };
    decide({ type: "login", ...person });
    return [decide({ id: "a", ...payment, account: "a1" }), decide({ id: "b", ...payment, ...person })];
  });
  expect(shipped).toEqual([without[0], { ...without[1], features: { ...without[1].features, user_concerns: 0 } }]);
});

test("the list of VPN exits need not exist", () => {
  expect(decider(loadPacks())({ type: "login", user: "u1", ip: "192.0.2.1" }).warnings).toBeUndefined();
});

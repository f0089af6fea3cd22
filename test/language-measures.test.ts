import { expect, test } from "vitest";
import { assayIn, decider, folderWith, problemsOf } from "./support/language.js";

test("an alert is on the first entity that the event names, counts once at its gravest, and changes no action", () => {
  const decide = decider(`
    score big amount
    ALERT odd ON user OR card SEVERITY low TRIGGER
    alert odd on user or card severity high if risk_score > 50 because "A score of {risk_score}"
    on login
    alert odd on device severity medium`);
  const alert = { code: "odd", entity: { kind: "card", id: "c1" }, severity: "low", trigger: true, detail: "odd" };
  expect(decide({ card: "c1", amount: 1 })).toMatchObject({ action: "allow", alerts: [alert] });
  expect(decide({ user: "u1", card: "c1", amount: 60 }).alerts).toEqual([
    { ...alert, entity: { kind: "user", id: "u1" }, severity: "high", detail: "A score of 60" },
  ]);
  expect(decide({ device: "d1", amount: 60 })).not.toHaveProperty("alerts");
  expect(decide({ type: "login", device: "d1" }).alerts).toMatchObject([{ severity: "medium", trigger: false }]);
});

test("the strictest restriction holds, each for its own time and types, and counts in the windows", () => {
  const decide = decider(`
    on any
    feature blocked = count() where action = 'block' by user over 1d before
    restrict takeover on user for 1h to block payment, mail if ::step:: = 1
    restrict takeover on user until lifted to challenge
      if ::step:: = 1`);
  const first = decide({ type: "login", user: "u1", metadata: { step: 1 } });
  expect(first).toMatchObject({
    action: "challenge",
    restrictions: [{ seconds: 3600, types: ["payment", "mail"] }, { seconds: null }],
  });
  expect(decide({ user: "u1", after: "59m" }).action).toBe("block");
  expect(decide({ user: "u1", after: "1m" })).toMatchObject({ action: "challenge", features: { blocked: 1 } });
  expect([decide({ type: "profile", user: "u1" }).action, decide({ card: "u1" }).action]).toEqual(["allow", "allow"]);
});

test("an Allow keeps only its own pack from setting a restriction", () => {
  const decide = decider([
    { name: "own", source: "Allow if user = 'trusted'\nrestrict a on card for 1h\nalert a on card severity low" },
    { name: "other", source: "restrict b on device for 1h" },
    { name: "thresholds", source: "restrict c on card for 1h" },
  ]);
  expect(decide({ user: "trusted", card: "c1" })).toMatchObject({ action: "allow", alerts: [{ code: "a" }] });
  expect(decide({ user: "trusted", card: "c1", device: "d1" })).toMatchObject({
    action: "block",
    restrictions: [{ code: "b" }],
  });
});

test("in a replay a restriction runs on the rows' own time, and alerts are printed", () => {
  const folder = folderWith({
    "p.rules": "restrict big on card for 1h if amount > 100\nalert tiny on card severity low if amount < 2",
    "p.csv":
      "time,card,amount\n2020-01-01T10:00Z,c1,500\n2020-01-01T10:59Z,c1,5\n2020-01-01T11:00Z,c1,5\n2020-01-01T12:00Z,c1,1\n",
  });
  const lines = assayIn(folder, "replay", "p.csv", "--policy", "p.rules")
    .stdout.trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines.map(({ action, alerts }) => alerts?.[0].code ?? action)).toEqual(["block", "block", "allow", "tiny"]);
});

test.each([
  ["alert a if true", 'Expected "on" and a kind of entity'],
  ["alert a on crad severity low", 'Did you mean "card"?'],
  ["alert a on card high", 'Expected "severity" and a level'],
  ["alert a on card severity hgih", 'Did you mean "high"?'],
  ["alert a on card severity low triger if true", 'Did you mean "trigger"?'],
  ["alert a on card severity low if amount", "Expected a condition"],
  ["restrict a on card if true", '"for" and a duration, or "until lifted"'],
  ["restrict a on card for 0s", "lasts from 1s"],
  ["restrict a on card for 1h to allow", "block, review or challenge"],
  ["restrict a on card for 1h to block any", "Name each type of event"],
])("%s is refused", (source, message) => {
  expect(problemsOf(source)).toMatchObject([{ line: 1, message: expect.stringContaining(message) }]);
});

test("a restriction until cleared challenges the person, blocks their agents, and ends with their step-up", () => {
  const decide = decider(`
    on any
    feature passed = count() where stepped_up from login by user over 1d
    restrict takeover on user or signer until cleared if ::stolen::`);
  const actions = (fields) => [decide(fields).action, decide({ ...fields, agent: "a1" }).action];
  decide({ id: "other", type: "signing", signer: "s1", metadata: { stolen: true } });
  const stolen = decide({ id: "in", type: "login", user: "u1", signer: "s1", metadata: { stolen: true } });
  expect(stolen).toMatchObject({ action: "challenge", restrictions: [{ until_cleared: true, seconds: null }] });
  expect(decide({ type: "step_up", ref: "in", success: false })).toMatchObject({ action: "allow" });
  expect(actions({ user: "u1" })).toEqual(["challenge", "block"]);
  expect(decide({ user: "u1" }).features.passed).toBe(0);

  decide({ type: "step_up", ref: "in", success: true });
  decide({ type: "label", ref: "in", label: "genuine" });
  expect(actions({ user: "u1" })).toEqual(["allow", "allow"]);
  expect(decide({ user: "u1" }).features.passed).toBe(1);
  expect(decide({ signer: "s1" }).action).toBe("challenge");
  expect(() => decide({ type: "step_up", ref: "in" })).toThrow('needs "success"');
  expect(() => decide({ type: "step_up", ref: "in", success: true, label: "fraud" })).toThrow("only afterwards");
});

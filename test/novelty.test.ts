import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DEVICES_PACK, typedAt } from "./support/devices.js";
import { assayIn, decider, evaluate, folderWith, problemsOf } from "./support/language.js";

const DEVICE = `dvc_${"0a".repeat(16)}`;
const POLICY = `feature far = novelty(::sample::) where coalesce(label != 'fraud', true) and (action = 'allow' or stepped_up)
  by user over 30d
Challenge if ::doubt::`;

function sampler() {
  const decide = decider(POLICY);
  const far = (sample, { metadata, ...fields } = {}) =>
    decide({ user: "u1", metadata: { sample, ...metadata }, ...fields }).features.far;
  return { decide, far };
}

test("novelty is the distance to the three nearest samples, over what that is for the samples themselves", () => {
  const { far } = sampler();
  // As logarithms these are 1, 2, 3, 4 and 5, whose spread is 1.2.
  const at = (logarithm) => [Math.expm1(logarithm)];
  expect([1, 2, 3, 4, 5].map((each) => far(at(each)))).toEqual([null, null, null, null, null]);
  const usual = (2 + 4 / 3 + 4 / 3 + 4 / 3 + 2) / 5 / 1.2;
  expect(far(at(5.5), { metadata: { doubt: true } })).toBeCloseTo(1.5 / 1.2 / usual, 3);
  expect(far(at(15), { metadata: { doubt: true } })).toBeCloseTo(3 / usual, 3);
  expect(far(at(2))).toBe(0);
});

test("only samples of the same shape and length, key and window are compared", () => {
  const { far } = sampler();
  for (let take = 0; take < 5; take++) far(`a:${100 + take},${200 - take}`);
  for (let take = 0; take < 60; take++) far(`b:${900 + take},5`);
  expect(far("a:102, 199")).toBeLessThan(1.5);
  expect([far("c:100,200"), far("100,200"), far("a:100,200,300"), far("a:1,2", { user: "u2" })]).toEqual([
    null,
    null,
    null,
    null,
  ]);
  expect(far("a:100,200", { after: "31d" })).toBe(null);
});

test("the baseline is the latest fifty, so it follows a user who changes", () => {
  const { far } = sampler();
  for (let take = 0; take < 51; take++) far([100 + take]);
  expect([far([101], { metadata: { doubt: true } }), far([100]) > 0]).toEqual([0, true]);
});

test("a step-up adds a sample to the baseline, and a label of fraud takes it out", () => {
  const { far, decide } = sampler();
  const doubted = { metadata: { doubt: true } };
  expect([far([7], { id: "first", ...doubted }), far([7], doubted)]).toEqual([null, null]);
  decide({ type: "step_up", ref: "first", success: true });
  expect(far([7], doubted)).toBe(0);
  decide({ type: "label", ref: "first", label: "fraud" });
  expect(far([7], doubted)).toBe(null);
});

test("what is not a sample is missing, and takes no place in the baseline", () => {
  const { far } = sampler();
  for (let take = 0; take < 5; take++) far([100 + take]);
  const bad = [
    "",
    "a:",
    "-1",
    "1e999",
    "NaN",
    "1,,2",
    "a b:1",
    "9".repeat(10),
    [[1]],
    ["1"],
    {},
    true,
    Array(65).fill(1),
  ];
  for (let round = 0; round < 20; round++) for (const sample of bad) expect(far(sample)).toBe(null);
  expect([far([0]), far([999_999_999])].every((value) => value > 2 && value <= 6)).toBe(true);
});

test.each([
  ["feature f = novelty(amount) by user over 1d", "Expected text"],
  ["feature f = novelty(label) by user over 1d", "cannot read a status"],
  ["feature f = novelty(::a::) by user over 1d halflife 1h", "Only count and sum"],
  [
    "feature f = novelty(::a::) by user over 1d\nfeature g = max(f) via user by device over 1d",
    "cannot read a novelty",
  ],
])("%s is refused", (policy, message) => {
  expect(problemsOf(policy)[0].message).toContain(message);
});

test("each part of the browser's value is read by itself, and a malformed one is missing", () => {
  const read = (name, assay_browser) => evaluate(name, { metadata: { assay_browser } });
  const value = `v1;d=${DEVICE};a=webdriver;t=name:1,2,3;p=mouse:1,2,3,4,5;z=later`;
  expect(["device", "automation_hints", "typing_rhythm", "pointer_rhythm"].map((name) => read(name, value))).toEqual([
    DEVICE,
    "webdriver",
    null,
    "mouse:1,2,3,4,5",
  ]);
  const bad = [
    `v2;d=${DEVICE}`,
    "v1;d=dvc_<b>",
    `v1;d=${DEVICE}0`,
    value + "x".repeat(1000),
    [value],
    { d: DEVICE },
    7,
  ];
  for (const each of bad) expect([read("device", each), read("automation_hints", each)]).toEqual([null, null]);
  expect(evaluate("device", { device: "own", metadata: { assay_browser: value } })).toBe("own");
});

test("no damage to the browser's value fails a decision, or scores more than a replay would", () => {
  const decide = decider(DEVICES_PACK);
  for (let take = 0; take < 6; take++) decide({ type: "login", user: "u1", metadata: typedAt(100, take) });
  const whole = typedAt(100, 9, DEVICE).assay_browser;
  fc.assert(
    fc.property(fc.nat(whole.length), fc.nat(5), fc.string({ maxLength: 4 }), (at, cut, text) => {
      const assay_browser = whole.slice(0, at) + text + whole.slice(at + cut);
      expect(decide({ type: "login", user: "u1", metadata: { assay_browser } }).score).toBeLessThanOrEqual(25);
    }),
  );
});

test("a replay reads the value from a column, and hindsight compares a sample only with earlier ones", () => {
  const rows = [0, 1, 2, 3, 4, 5, 6].map(
    (take) => `login,2026-05-06T10:0${take}:00Z,u1,"${typedAt(take === 6 ? 300 : 100, take, DEVICE).assay_browser}"`,
  );
  const folder = folderWith({
    "logins.csv": ["type,time,user,assay_browser", ...rows].join("\n"),
    "d.rules": DEVICES_PACK,
  });
  const { stdout } = assayIn(
    folder,
    "replay",
    "logins.csv",
    "--policy",
    join(folder, "d.rules"),
    "--hindsight",
    "device",
  );
  expect(JSON.parse(stdout)).toMatchObject({ device: DEVICE, score: 20, reasons: [{ code: "unusual_typing" }] });
});

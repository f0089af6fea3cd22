import { describe, expect, test } from "vitest";
import { createEngine } from "../dist/index.js";
import { ANN, NOW } from "./support/fed-intel.js";
import { assayIn, folderWith, thrownBy } from "./support/language.js";
import { BY_CONFIDENCE, bundle, emailIndicator, hmac } from "./support/threats.js";

describe("without a server", () => {
  test("the library takes feeds at its start and later, and refuses bad settings", () => {
    const engine = createEngine({ policy: BY_CONFIDENCE, clock: () => NOW, threats: [{ name: "old", feed: [ANN] }] });
    expect(engine.addThreats({ name: "new", weight: 0.5, feed: [ANN] }).added).toBe(1);
    const scoreAt = (time) => engine.decide({ type: "login", email: ANN, time }).score;
    expect([scoreAt("2020-01-01T00:00:00Z"), scoreAt(undefined)]).toEqual([70, 80.5]);
    expect(thrownBy(() => engine.addThreats({ name: "x", wieght: 1, feed: [] })).message).toContain('"weight"');
  });

  test("replay judges each row by what was known at its time, and a test file refuses a record that is skipped", () => {
    const folder = folderWith({
      "p.rules": BY_CONFIDENCE,
      "logins.csv": `type,time,email\nlogin,2025-12-31T00:00:00Z,${ANN}\nlogin,2026-01-02T00:00:00Z,${ANN}\n`,
      "vendor x.json": JSON.stringify(
        bundle(emailIndicator(1, hmac("a shared key", ANN), { confidence: 80 }), { type: "tool" }),
      ),
      keys: "a shared key\n",
      "p.test.yaml":
        "threats:\n  - { name: x, feed: [nonsense] }\ntests:\n  - { name: t, events: [{ expect: { score: 0 } }] }",
    });
    const flags = ["--policy", "p.rules", "--threats", "vendor x.json,weight=0.5,shared_keys=keys"];
    const { stdout, stderr } = assayIn(folder, "replay", "logins.csv", ...flags);
    const reasons = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).reasons);
    expect(reasons).toEqual([[], [{ code: "listed", points: 40, detail: "vendor_x" }]]);
    expect(stderr).toContain("skipped 1, first record 2");
    const tested = assayIn(folder, "test");
    expect([tested.status, tested.stdout + tested.stderr]).toEqual([1, expect.stringContaining("p.test.yaml:2")]);
  });
});

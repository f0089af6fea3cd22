import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseTable } from "../dist/files/small-tables.js";
import { createEngine, loadPacks } from "../dist/index.js";
import { ROOT } from "./support/language.js";

// Each folder of test/cases holds an article's sample rows and the results that it published.
function run(name) {
  const read = (file) => readFileSync(join(ROOT, "test/cases", name, file), "utf8");
  const events = read("events.ndjson")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const policy = loadPacks(join(ROOT, "packs/examples", `${name}.rules`));
  const engine = createEngine({ policy, clock: () => Date.UTC(2030, 0) });
  const inTimeOrder = events.toSorted((a, b) => Date.parse(a.time) - Date.parse(b.time));
  const decisions = new Map(inTimeOrder.map((event) => [event.id, engine.decide(event)]));
  const payments = events.filter(({ type }) => type === "payment").map(({ id }) => decisions.get(id));
  return { payments, decisions, expected: parseTable(read("expected.csv")) };
}

test("card-patterns gives each card's published score", () => {
  const { decisions, expected } = run("card-patterns");
  const rows = expected.map(({ id }) => decisions.get(id));
  expect(rows).toHaveLength(5);
  expect(rows.map(({ id, score, action }) => ({ id, score: String(score), action }))).toEqual(expected);
});

test("agent-composite gives every payment's published score", () => {
  const { payments, expected } = run("agent-composite");
  const published = expected.map((row) => ({ ...row, score: Number(row.score) }));
  expect(payments.map(({ id, score, action }) => ({ id, score, action }))).toEqual(published);
});

test("mandate-checks gives every attempt's published reason", () => {
  const { payments, expected } = run("mandate-checks");
  expect(payments.map(({ id, action, reasons }) => ({ id, action, reason: reasons[0]?.code ?? "" }))).toEqual(expected);
});

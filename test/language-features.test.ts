import { describe, expect, test } from "vitest";
import { decideAll, decider } from "./support/language.js";

const featureAfter = (definition, events) => decideAll(`on any\nfeature f = ${definition}`, events).features.f;

describe("aggregates", () => {
  const events = ["2", "9", null, "4", "2", "3"].map((amount) => ({ card: "c", amount, after: "1m" }));

  test.each([
    ["count()", 6, 0],
    ["count(amount)", 5, 0],
    ["sum(amount)", 20, 0],
    ["distinct(amount)", 4, 0],
    ["avg(amount)", 4, null],
    ["min(amount)", 2, null],
    ["max(amount)", 9, null],
    ["stddev(amount)", expect.closeTo(Math.sqrt(8.5), 9), null],
    ["percentile(amount, 0.95)", 8, null],
    ["first(amount)", 2, null],
    ["last(amount)", 3, null],
    ["max(time)", "2026-05-06T10:06:00.000Z", null],
  ])("%s skips missing values, and has a value over nothing", (aggregate, full, empty) => {
    expect(featureAfter(`${aggregate} by card over 1h`, events)).toEqual(full);
    expect(featureAfter(`${aggregate} by card over 1h before`, events.slice(0, 1))).toBe(empty);
  });

  test("ten payments of 0.10 sum to 1", () => {
    expect(featureAfter("sum(amount) by card over 1h", Array(10).fill({ card: "c", amount: "0.10" }))).toBe(1);
  });
});

describe("clauses", () => {
  // At 10:00, 10:20, 10:40, 11:00 and 11:20.
  const events = ["0s", "20m", "20m", "20m", "20m"].map((after, index) => ({ card: "c", after, amount: 10 ** index }));

  test.each([
    ["by card over 40m", 11100],
    ["by card over 2399s", 11000],
    ["by card over 40m before", 1100],
    ["by card over 20m delayed 40m", 110],
    ["by card over 1h tumbling", 11000],
    ["by card over forever", 11111],
    ["by card over 20m halflife 20m", 10500],
    ["OVER 1d BY card WHERE amount < 50", 11],
    ["from login by card over 1d", 0],
    ["by card, user over 1d", null],
  ])("sum(amount) %s is %s", (clauses, expected) => {
    expect(featureAfter(`sum(amount) ${clauses}`, events)).toBe(expected);
  });

  test("the parts of a key stay apart", () => {
    const pairs = [
      { user: "ab", card: "c" },
      { user: "a", card: "bc" },
    ];
    expect(featureAfter("count() by user, card over 1h", pairs)).toBe(1);
  });

  test("from defaults to the section's types", () => {
    const events = ["login", "mail", "signing", "login"].map((type) => ({ type, user: "u" }));
    expect(decideAll("on login, mail\nfeature f = count() by user over 1h", events).features.f).toBe(3);
  });
});

describe("beyond an event's own fields", () => {
  test("a filter sees earlier actions, and outcomes and labels once they are reported", () => {
    const decide = decider(`
      feature blocked = count() where action = 'block' by card over 1d
      feature declined = count() where outcome = 'declined' by card over 1d
      feature frauds = count() where label = 'fraud' and disputed by card over 1d
      Block if amount > 100`);
    decide({ id: "a", card: "c", amount: 500 });
    expect(decide({ id: "b", card: "c" }).features).toEqual({ blocked: 1, declined: 0, frauds: 0 });
    decide({ type: "outcome", ref: "a", outcome: "declined" });
    decide({ type: "dispute", ref: "b", label: "fraud" });
    expect(decide({ card: "c" }).features).toEqual({ blocked: 1, declined: 1, frauds: 1 });
  });

  test("a feature aggregates a value derived from another", () => {
    const policy = `
      feature previous = last(time) by card over 1d before
      feature mean_gap = avg(time_since(previous)) by card over 1d`;
    const events = ["0s", "10s", "30s"].map((after) => ({ card: "c", after }));
    expect(decideAll(policy, events).features.mean_gap).toBe(20);
  });

  test("this. compares earlier events with the one being judged", () => {
    const events = [
      ["a", 100],
      ["b", 300],
      ["c", 101],
      ["c", 102],
    ].map(([agent, amount]) => ({ merchant: "m", agent, amount }));
    const similar = "count() where agent != this.agent and abs(amount - this.amount) < 5 by merchant over 1h";
    expect(featureAfter(similar, events)).toBe(1);
  });

  test("via follows one hop, and other leaves out the event's own entity", () => {
    const decide = decider(`
      feature frauds = count() where label = 'fraud' by account over 90d
      feature linked = sum(frauds) via account by device over 30d
      feature others = sum(frauds) via other account by device over 30d`);
    decide({ id: "p", account: "a", device: "d" });
    decide({ type: "label", ref: "p", label: "fraud" });
    expect(decide({ account: "a", device: "d" }).features).toMatchObject({ linked: 1, others: 0 });
    expect(decide({ account: "b", device: "d" }).features).toMatchObject({ frauds: 0, linked: 1, others: 1 });
    expect(decide({ account: "b", device: "e" }).features).toMatchObject({ linked: 0 });
  });
});

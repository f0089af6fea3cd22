import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createEngine } from "../dist/index.js";
import { setUp } from "../dist/library/options.js";
import { hashText } from "../dist/windows/scan.js";
import { SortedBag } from "../dist/windows/sorted-bag.js";
import { decideAll, decider } from "./support/language.js";
import { AGGREGATES, NaiveWindows } from "./support/naive-windows.js";
import { expectAgreement, featureOf, LATENESS_MS, policyOf, SEED, streamOf } from "./support/streams.js";

const engineFor = (policy) => createEngine({ policy, latenessMs: LATENESS_MS, clock: () => Date.parse("2027-01-01") });

function checkAgainstNaive(features, numRuns) {
  const property = fc.property(features, streamOf(600), (features, events) => {
    const engine = engineFor(policyOf(features));
    const naive = new NaiveWindows();
    for (const event of events) expectAgreement(naive, features, event, engine.decide(event));
  });
  fc.assert(property, { seed: SEED, numRuns, endOnFailure: true });
}

describe("a window equals a naive recomputation", () => {
  test.each(Object.keys(AGGREGATES))("for %s", (aggregate) => {
    checkAgainstNaive(fc.array(featureOf([aggregate]), { minLength: 1, maxLength: 4 }), 15);
  });

  test("for many features that share their history", () => {
    checkAgainstNaive(fc.array(featureOf(), { minLength: 12, maxLength: 12 }), 10);
  });

  test("for a value derived when each event came in, and for a hop", () => {
    const policy = `
      feature previous = last(time) by card over 60s before
      feature longest_gap = max(time_since(previous)) by card over 240s
      feature frauds = count() where label = 'fraud' by merchant over 60s
      feature linked = sum(frauds) via other merchant by card over 5s`;
    const byCard = (spanMs, mode = "") => ({ where: "", by: ["card"], spanMs, mode });
    const frauds = { where: "label = 'fraud'", by: ["merchant"], spanMs: 60_000, mode: "before" };
    const property = fc.property(streamOf(400), (events) => {
      const engine = engineFor(policy);
      const naive = new NaiveWindows();
      for (const event of events) {
        const { features, action } = engine.decide(event);
        if (event.type !== "payment" || event.card === undefined) {
          naive.add(event, action);
          continue;
        }
        const previous = naive.window(byCard(60_000, "before"), event).at(-1);
        const withGap = { ...event, gap: previous && (Date.parse(event.time) - previous.at) / 1000 };
        const gaps = naive.window(byCard(240_000), withGap).flatMap(({ gap }) => gap ?? []);
        const others = new Set(naive.window(byCard(5000), event).flatMap(({ merchant }) => merchant ?? []));
        others.delete(event.merchant);
        const linked = [...others].flatMap((merchant) => naive.window(frauds, { ...event, merchant })).length;
        expect(features).toMatchObject({ longest_gap: gaps.length ? Math.max(...gaps) : null, linked });
        naive.add(withGap, action);
      }
    });
    fc.assert(property, { seed: SEED, numRuns: 15, endOnFailure: true });
  });
});

test("a sorted bag equals a sorted array, across many blocks", () => {
  const operations = fc.array(fc.tuple(fc.nat(9), fc.nat(400), fc.nat()), { minLength: 4000, maxLength: 4000 });
  const property = fc.property(operations, (steps) => {
    const bag = new SortedBag((a, b) => a - b);
    const array = [];
    for (const [index, [kind, value, pick]] of steps.entries()) {
      if (array.length > 0 && kind < (index < 2500 ? 2 : 9)) bag.remove(array.splice(pick % array.length, 1)[0]);
      else {
        bag.add(value);
        array.splice(array.findLastIndex((other) => other < value) + 1, 0, value);
      }
      if (array.length > 0) expect(bag.at(pick % array.length)).toBe(array[pick % array.length]);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 5, endOnFailure: true });
});

test("texts with the same hash are still distinct", () => {
  const seen = new Map();
  let text = "";
  for (let number = 0; !seen.has(hashText(text)); text = `m${(++number * 2654435761).toString(36)}`)
    seen.set(hashText(text), text);
  const twin = seen.get(hashText(text));
  const decide = decider("feature n = distinct(merchant) by card over 1h");
  const counts = [text, twin, text, twin, "other"].map((merchant) => decide({ card: "c", merchant }).features.n);
  expect(counts).toEqual([1, 2, 2, 2, 3]);
});

test("an event later than the lateness is decided, with a warning", () => {
  const events = ["2026-05-06T10:00:00Z", "2026-05-05T10:00:00Z", "2026-05-05T09:59:59Z"].map((time) => ({
    card: "c",
    time,
  }));
  const warnings = events.map(decider("feature n = count() by card over 1h")).map(({ warnings }) => warnings?.[0].code);
  expect(warnings).toEqual([undefined, undefined, "late_event"]);
});

test("a comparison with the current event says when it stopped short", () => {
  const policy = "feature n = count() where amount = this.amount by card over 1h before";
  const decision = decideAll(policy, Array(2002).fill({ card: "c", amount: 1 }));
  expect(decision).toMatchObject({ features: { n: 2000 }, warnings: [{ code: "window_truncated" }] });
});

describe("history", () => {
  function fill(policy, events, eventAt) {
    const { pipeline } = setUp({ policy, latenessMs: 1000 });
    for (let index = 1; index <= events; index++) {
      pipeline.decide(
        { id: `${index}`, type: "payment", time: index * 1000, amount: index % 977, ...eventAt(index) },
        index,
      );
    }
    return pipeline;
  }

  test("is shared by the features of one key", () => {
    const policy = ["count()", "avg(amount)", "max(amount)"].map(
      (each, i) => `feature f${i} = ${each} by card over ${i + 1}h`,
    );
    expect(fill(policy.join("\n"), 100, () => ({ card: "c" })).history.size).toEqual({ keys: 1, rows: 100 });
  });

  test("forgets expired rows and keys", () => {
    const { keys, rows } = fill("feature n = count() by card over 1m", 20_000, (index) => ({ card: `c${index}` }))
      .history.size;
    expect(Math.max(keys, rows)).toBeLessThan(200);
  });

  test("keeps only the latest value of a profile", () => {
    const { history } = fill("feature latest = last(amount) by card over forever", 250_000, () => ({ card: "c" }));
    expect(history.size.rows).toBeLessThan(101_000);
  });

  test("reads as few rows for a key with 50,000 in its window as for one with 500", () => {
    const aggregates = ["sum(amount)", "max(amount)", "stddev(amount)", "percentile(amount, 0.9)", "distinct(amount)"];
    const readsAfter = (events) => {
      const policy = aggregates
        .map((each, index) => `feature f${index} = ${each} by merchant over ${events}s`)
        .join("\n");
      const pipeline = fill(policy, events + 10, () => ({ merchant: "m" }));
      const timeline = pipeline.history.timeline(0, "m");
      let reads = 0;
      timeline.numbers = new Proxy(timeline.numbers, {
        get(target, name) {
          reads++;
          return target[name];
        },
      });
      pipeline.decide({ id: "x", type: "payment", time: (events + 11) * 1000, merchant: "m", amount: 5 }, events + 11);
      return reads;
    };
    // A binary search takes a few steps more.
    expect(readsAfter(50_000) - readsAfter(500)).toBeLessThan(10);
    expect(readsAfter(500)).toBeGreaterThan(0);
  });
});

import fc from "fast-check";
import { expect } from "vitest";
import { AGGREGATES, CONDITIONS, featureText } from "./naive-windows.js";

export const SEED = 20_260_506;
export const LATENESS_MS = 30_000;
const START = Date.parse("2026-05-06T10:00:00Z");

const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const absent = fc.constant(undefined);

export const featureOf = (aggregates = Object.keys(AGGREGATES)) =>
  fc
    .record({
      aggregate: fc.constantFrom(...aggregates),
      where: weighted([1, fc.constant("")], [2, fc.constantFrom(...Object.keys(CONDITIONS))]),
      by: fc.constantFrom(["card"], ["card"], ["card", "currency"], ["merchant"]),
      // From a few rows to hundreds, since short and long windows are read in different ways.
      spanMs: fc.constantFrom(1000, 5000, 60_000, 240_000, Infinity),
      mode: fc.constantFrom("", "", "before", "delayed", "tumbling", "halflife"),
      modeMs: fc.constantFrom(1000, 20_000),
    })
    .filter(({ aggregate, where, spanMs, mode }) => {
      if (spanMs === Infinity && (mode === "tumbling" || where.includes("this."))) return false;
      return mode !== "halflife" || /^(count|sum)/.test(aggregate);
    });

const cents = fc.integer({ min: 0, max: 12_000 }).map((value) => (value / 100).toFixed(2));
const awkward = fc.constantFrom(
  "0.000000000000000001",
  "1.234567890123456789",
  "999999999.999999",
  "12345678901234567890.5",
);

// Times fall on half seconds, so ties and events exactly on a window's edge are common.
const stepOf = (amount) =>
  fc.record({
    advanceMs: weighted([30, fc.constantFrom(0, 0, 500, 500, 1000)], [2, fc.constantFrom(1, 499, 5000)]),
    pauseMs: weighted([400, fc.constant(0)], [1, fc.constantFrom(60_000, 600_000)]),
    lateMs: weighted([5, fc.constant(0)], [1, fc.constantFrom(500, 1000, 5000, 20_000, LATENESS_MS)]),
    card: weighted([16, fc.constant("c0")], [3, fc.constantFrom("c1", "c2")], [1, absent]),
    merchant: weighted([9, fc.nat(12).map((number) => `m${number}`)], [1, absent]),
    currency: weighted([5, fc.constant("USD")], [1, fc.constant("EUR")]),
    amount,
    report: weighted(
      [5, absent],
      [
        1,
        fc.record({
          back: weighted([1, fc.nat(5)], [1, fc.nat(300)]),
          news: fc.constantFrom(
            { type: "dispute" },
            ...["fraud", "genuine"].map((label) => ({ type: "label", label })),
            ...["authorized", "declined", "reversed", "refunded"].map((outcome) => ({ type: "outcome", outcome })),
          ),
        }),
      ],
    ),
  });

/** Payments, some late and some with fields missing, with reports about earlier ones between them. */
export const streamOf = (maxLength) =>
  fc
    .constantFrom(0, 0, 1)
    .chain((awkwardWeight) =>
      fc.array(stepOf(weighted([40, cents], [4, absent], [4, fc.constant("50.00")], [awkwardWeight, awkward])), {
        minLength: Math.floor(maxLength / 3),
        maxLength,
        size: "max",
      }),
    )
    .map((steps) => {
      let now = START;
      return steps.flatMap(({ advanceMs, pauseMs, lateMs, report, ...fields }, index) => {
        now += advanceMs + pauseMs;
        const payment = { id: `p${index}`, type: "payment", time: new Date(now - lateMs).toISOString(), ...fields };
        if (report === undefined) return [payment];
        const ref = `p${Math.max(0, index - report.back)}`;
        return [payment, { id: `r${index}`, time: new Date(now).toISOString(), ref, ...report.news }];
      });
    });

export function policyOf(features) {
  const lines = features.map((feature, index) => `feature f${index} = ${featureText(feature)}`);
  return [...lines, "Block if amount > 100"].join("\n");
}

/** Compares a decision with the naive model, and then gives the event to the model. */
export function expectAgreement(naive, features, event, decision) {
  for (const [index, feature] of event.type === "payment" ? features.entries() : []) {
    const { value, tolerance } = naive.expected(feature, event);
    const actual = decision.features[`f${index}`];
    const close = tolerance !== undefined && typeof actual === "number" && Math.abs(actual - value) <= tolerance;
    if (!close && actual !== value) expect(actual, `${featureText(feature)}, at ${event.id}`).toBe(value);
  }
  if (decision.warnings !== undefined) expect.fail(`Warnings at ${event.id}: ${JSON.stringify(decision.warnings)}`);
  naive.add(event, decision.action);
}

import fc from "fast-check";
import { expect, test } from "vitest";
import { fillsExactly } from "../dist/credentials/ap2/line-items.js";

const asking = (ids, quantity) => ({ acceptable_items: ids.map((id) => ({ id })), quantity });
const unitsOf = (entries) => entries.flatMap((each) => Array(each.quantity).fill(each));

/** Tries every way to give each wanted unit one of the cart's. */
function byBruteForce([wanted, ...rest], units) {
  if (wanted === undefined) return units.length === 0;
  return wanted.acceptable_items.some(({ id }) => {
    const place = units.findIndex((unit) => unit.id === id);
    return place >= 0 && byBruteForce(rest, units.toSpliced(place, 1));
  });
}

test("the maximum flow agrees with brute force", () => {
  const products = ["a", "b", "c", "d"];
  const requirement = fc
    .tuple(fc.shuffledSubarray(products), fc.integer({ min: 1, max: 3 }))
    .map((each) => asking(...each));
  // Carts of about the right size, since any other is refused by counting alone.
  const cases = fc.array(requirement, { minLength: 1, maxLength: 4 }).chain((requirements) => {
    const { length } = unitsOf(requirements);
    const line = fc.record({ id: fc.constantFrom(...products), quantity: fc.constant(1) });
    const near = fc.array(line, { minLength: length - 1, maxLength: length + 1 });
    return fc.tuple(
      fc.constant(requirements),
      fc.oneof(near, fc.array(line, { minLength: length, maxLength: length })),
    );
  });
  let filled = 0;
  fc.assert(
    fc.property(cases, ([requirements, lines]) => {
      const expected = byBruteForce(unitsOf(requirements), lines);
      filled += expected;
      return fillsExactly(requirements, lines) === expected;
    }),
    { numRuns: 3000 },
  );
  expect(filled).toBeGreaterThan(200);
});

test("a billion units are moved along a path of a hundred requirements", () => {
  const lines = Array.from({ length: 100 }, (_, index) => ({ id: `p${index}`, quantity: 1e9 }));
  const requirements = [...lines.slice(1).map(({ id }, index) => asking([`p${index}`, id], 1e9)), asking(["p0"], 1e9)];
  expect(fillsExactly(requirements, lines)).toBe(true);
  expect(fillsExactly(requirements, lines.with(99, { id: "p99", quantity: 1e9 - 1 }))).toBe(false);
});

import Big from "big.js";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  add,
  compare,
  divide,
  floor,
  formatDecimal,
  fromNumber,
  multiply,
  negate,
  parseDecimal,
  round,
  subtract,
  toNumber,
} from "../dist/event/decimal.js";

const Oracle = Big();
Oracle.DP = 100;

const scaled = (digits, decimals) =>
  fc
    .tuple(fc.bigInt({ min: -(10n ** digits), max: 10n ** digits }), fc.integer({ min: 0, max: decimals }))
    .map(([units, places]) => new Oracle(`${units}e-${places}`).toFixed());

// Prices, values around the edges of the fast form (a billion, six decimals), and token amounts.
const decimal = fc.oneof(
  scaled(5n, 3),
  scaled(15n, 7),
  scaled(30n, 18),
  fc.constantFrom("0", "0.5", "0.000001", "0.0000001", "999999999.999999", "1000000000", "-999999999.5"),
);

const check = (...args) => fc.assert(fc.property(...args), { seed: 4680, numRuns: 2000 });

describe("agrees with big.js", () => {
  test("in reading and printing", () => {
    check(decimal, (a) => {
      expect(formatDecimal(parseDecimal(a))).toBe(a);
    });
  });

  test.each([
    ["plus", add],
    ["minus", subtract],
    ["times", multiply],
  ])("in %s", (method, operation) => {
    check(decimal, decimal, (a, b) => {
      expect(formatDecimal(operation(parseDecimal(a), parseDecimal(b)))).toBe(new Oracle(a)[method](b).toFixed());
    });
  });

  test("in a long sum", () => {
    check(fc.array(decimal, { maxLength: 20 }), (values) => {
      const expected = values.reduce((total, value) => total.plus(value), new Oracle(0));
      expect(formatDecimal(values.map(parseDecimal).reduce(add, 0))).toBe(expected.toFixed());
    });
  });

  test("in order", () => {
    check(decimal, decimal, (a, b) => {
      expect(Math.sign(compare(parseDecimal(a), parseDecimal(b))) + 0).toBe(new Oracle(a).cmp(b));
    });
  });

  test("in rounding", () => {
    check(decimal, fc.integer({ min: 0, max: 18 }), (a, places) => {
      const exact = new Oracle(a);
      expect(formatDecimal(round(parseDecimal(a), places))).toBe(
        exact.round(places, Big.roundHalfUp).plus(0).toFixed(),
      );
      expect(exact.round(0, exact.lt(0) ? Big.roundUp : Big.roundDown).eq(formatDecimal(floor(parseDecimal(a))))).toBe(
        true,
      );
    });
  });

  test("in division, to the precision of a double", () => {
    check(decimal, decimal, (a, b) => {
      fc.pre(Number(a) !== 0 && Number(b) !== 0);
      const quotient = toNumber(divide(parseDecimal(a), parseDecimal(b)));
      expect(quotient / new Oracle(a).div(b).toNumber()).toBeCloseTo(1, 11);
    });
  });

  test("in a division that ends", () => {
    check(decimal, scaled(5n, 3), (a, b) => {
      fc.pre(Number(b) !== 0);
      const product = parseDecimal(new Oracle(a).times(b).toFixed());
      expect(formatDecimal(divide(product, parseDecimal(b)))).toBe(a);
    });
  });
});

test("a quotient that ends stays exact in further arithmetic", () => {
  expect(formatDecimal(add(divide(0.000001, 10), 0.2))).toBe("0.2000001");
  expect(formatDecimal(add(divide(900_000_000, 0.001), 0.000001))).toBe("900000000000.000001");
});

test("a number is read as the decimal that it prints as", () => {
  expect(formatDecimal(add(fromNumber(0.1), fromNumber(0.2)))).toBe("0.3");
  expect(formatDecimal(fromNumber(1e-7))).toBe("0.0000001");
  expect(formatDecimal(fromNumber(1e21))).toBe(`1${"0".repeat(21)}`);
});

test("there is one zero, and no division by it", () => {
  for (const zero of [
    parseDecimal("-0"),
    parseDecimal(`0.${"0".repeat(20)}`),
    negate(0),
    multiply(-1, 0),
    round(-0.1, 0),
  ]) {
    expect(zero).toBe(0);
    expect(divide(parseDecimal("1e20"), zero)).toBeNull();
  }
});

test("printing pads and never rounds", () => {
  expect([5, 0.5, 0.125].map((value) => formatDecimal(value, 2))).toEqual(["5.00", "0.50", "0.125"]);
});

test.each(["", " 1", "1,5", "1.", "0x10", "NaN", "Infinity", "1e999", "9".repeat(81)])("%j is no decimal", (text) => {
  expect(parseDecimal(text)).toBeNull();
});

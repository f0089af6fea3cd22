import fc from "fast-check";
import { expect, test } from "vitest";
import { fromMinorUnits, toMinorUnits } from "../dist/credentials/money.js";
import { formatDecimal } from "../dist/event/decimal.js";

const DECIMALS = { JPY: 0, USD: 2, KWD: 3, USDC: 6, BTC: 8, ETH: 18 };

test("minor units of any size become the exact amount, and come back", () => {
  const amounts = fc.oneof(fc.nat(), fc.maxSafeNat(), fc.integer({ min: 0, max: 1e12 }));
  fc.assert(
    fc.property(amounts, fc.constantFrom(...Object.entries(DECIMALS)), (minor, [currency, decimals]) => {
      const digits = String(minor).padStart(decimals + 1, "0");
      const amount = fromMinorUnits(minor, currency);
      expect(formatDecimal(amount, decimals)).toBe(
        decimals === 0 ? digits : `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`,
      );
      expect(amount).toEqual(fromMinorUnits(String(minor), currency));
      expect(toMinorUnits(amount, currency)).toBe(minor);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

import { currencyDecimals } from "../event/currency.js";
import { type Decimal, fromBig, fromMicros, toBig } from "../event/decimal.js";

/** @param currency in capitals */
export function fromMinorUnits(amountMinor: number | string, currency: string): Decimal {
  const decimals = currencyDecimals(currency);
  const micros = typeof amountMinor === "number" && decimals <= 6 ? amountMinor * 10 ** (6 - decimals) : Number.NaN;
  const isPlain = Number.isInteger(amountMinor) && Number.isSafeInteger(micros);
  return isPlain ? fromMicros(micros) : fromBig(toBig(amountMinor).times(`1e-${decimals}`));
}

/** Null unless it is a whole number that JSON holds exactly. */
export function toMinorUnits(amount: Decimal | string, currency: string): number | null {
  const minor = toBig(amount).times(`1e${currencyDecimals(currency)}`);
  return minor.eq(minor.round()) && minor.lte(Number.MAX_SAFE_INTEGER) ? Number(minor.toFixed()) : null;
}

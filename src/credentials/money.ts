import { currencyDecimals } from "../event/currency.js";
import { type Decimal, fromBig, toBig } from "../event/decimal.js";

/** @param currency in capitals */
export function fromMinorUnits(amountMinor: number | string, currency: string): Decimal {
  return fromBig(toBig(amountMinor).times(`1e-${currencyDecimals(currency)}`));
}

import Big from "big.js";

/**
 * A number of the policy language.
 *
 * An exact value below a billion with at most six decimals is a plain `number`. It has at most 15 digits, so it
 * names one decimal and compares like it, and arithmetic on it goes through whole millionths. Every other exact
 * value is a `Big`. Any other `number` is the rounded result of a division, a root or the like.
 */
export type Decimal = number | Big;

const MICROS_PER_UNIT = 1e6;
const PLAIN_LIMIT = 1e9;
const MAX_DIGITS = 80;
const DECIMAL_TEXT = /^-?(?:\d{1,80}(?:\.\d{1,80})?|\.\d{1,80})(?:e[+-]?\d{1,2})?$/i;

// A constructor of our own, so that a host program's big.js settings and ours stay apart.
const Exact = Big();
Exact.DP = 60;
Exact.NE = -200;
Exact.PE = 200;

export function isDecimal(value: unknown): value is Decimal {
  return typeof value === "number" || value instanceof Exact;
}

/** The value in whole millionths, or NaN when that would lose something. */
export function toMicros(value: number): number {
  const micros = Math.floor(value * MICROS_PER_UNIT + 0.5);
  return micros / MICROS_PER_UNIT === value && Math.abs(value) < PLAIN_LIMIT ? micros : Number.NaN;
}

/** @param micros a safe integer */
export function fromMicros(micros: number): Decimal {
  return Math.abs(micros) < PLAIN_LIMIT * MICROS_PER_UNIT ? micros / MICROS_PER_UNIT : toBig(micros).times("1e-6");
}

export function toBig(value: Decimal | string): Big {
  return typeof value === "object" ? value : new Exact(value);
}

export function fromBig(value: Big): Decimal {
  const decimals = value.c.length - 1 - value.e;
  // Chained products must not grow without bound, so absurd sizes give up exactness.
  if ((value.e < 9 && decimals <= 6) || Math.abs(value.e) > MAX_DIGITS) return value.toNumber() + 0;
  return value.c.length > MAX_DIGITS ? value.prec(MAX_DIGITS) : value;
}

/** Reads a finite number as the decimal that it prints as. */
export function fromNumber(value: number): Decimal {
  return Number.isNaN(toMicros(value)) ? fromBig(toBig(value)) : value + 0;
}

export function parseDecimal(text: string): Decimal | null {
  if (!DECIMAL_TEXT.test(text)) return null;
  return text.length <= 15 ? fromNumber(Number(text)) : fromBig(toBig(text));
}

export function toNumber(value: Decimal): number {
  return typeof value === "number" ? value : value.toNumber();
}

export function decimalsOf(value: Decimal): number {
  const big = toBig(value);
  return Math.max(0, big.c.length - 1 - big.e);
}

/** Plain notation, padded with zeros to `minimumDecimals` and never rounded. */
export function formatDecimal(value: Decimal, minimumDecimals = 0): string {
  const printed = String(value);
  const text = printed.includes("e") ? toBig(value).toFixed() : printed;
  if (minimumDecimals === 0) return text;
  const point = text.indexOf(".");
  return point < 0 ? `${text}.${"0".repeat(minimumDecimals)}` : text.padEnd(point + 1 + minimumDecimals, "0");
}

export function compare(a: Decimal, b: Decimal): number {
  return typeof a === "number" && typeof b === "number" ? a - b : toBig(a).cmp(toBig(b));
}

export function negate(value: Decimal): Decimal {
  return typeof value === "number" ? 0 - value : value.neg();
}

export function add(a: Decimal, b: Decimal): Decimal {
  if (typeof a !== "number" || typeof b !== "number") return fromBig(toBig(a).plus(toBig(b)));
  const micros = toMicros(a) + toMicros(b);
  return Number.isNaN(micros) ? a + b : fromMicros(micros);
}

export function subtract(a: Decimal, b: Decimal): Decimal {
  return add(a, negate(b));
}

export function multiply(a: Decimal, b: Decimal): Decimal {
  if (typeof a === "number" && typeof b === "number") {
    const microsA = toMicros(a);
    const microsB = toMicros(b);
    if (Number.isNaN(microsA + microsB)) return a * b;
    const micros = productInMicros(a, microsA, b, microsB);
    if (Number.isSafeInteger(micros)) return fromMicros(micros + 0);
  }
  return fromBig(toBig(a).times(toBig(b)));
}

function productInMicros(a: number, microsA: number, b: number, microsB: number): number {
  if (Number.isInteger(a)) return a * microsB;
  if (Number.isInteger(b)) return b * microsA;
  const thousandthsA = microsA / 1000;
  const thousandthsB = microsB / 1000;
  return Number.isInteger(thousandthsA) && Number.isInteger(thousandthsB) ? thousandthsA * thousandthsB : Number.NaN;
}

/** Null for a division by zero. A quotient that does not end is rounded to the nearest double. */
export function divide(a: Decimal, b: Decimal): Decimal | null {
  if (b === 0) return null;
  if (typeof a === "number" && typeof b === "number") {
    const [microsA, microsB] = [toMicros(a), toMicros(b)];
    const quotient = microsA / microsB;
    if (Number.isNaN(quotient)) return a / b + 0;
    if (!Number.isNaN(toMicros(quotient)) || !divisionEnds(microsA, microsB)) return quotient + 0;
  }
  const quotient = toBig(a).div(toBig(b));
  return decimalsOf(quotient) <= 36 ? fromBig(quotient) : quotient.toNumber();
}

/** A quotient of whole numbers ends if the divisor, without its twos and fives, divides the dividend. */
function divisionEnds(dividend: number, divisor: number): boolean {
  let rest = divisor;
  while (Number.isInteger(rest / 10)) rest /= 10;
  while (Number.isInteger(rest / 2)) rest /= 2;
  while (Number.isInteger(rest / 5)) rest /= 5;
  return Number.isInteger(dividend / rest);
}

/** Halves go away from zero. */
export function round(value: Decimal, decimals: number): Decimal {
  if (typeof value === "number") {
    if (Number.isInteger(value)) return value;
    const scale = 10 ** decimals;
    const scaled = Math.abs(value) * scale;
    const farFromHalf = Math.abs(scaled - Math.floor(scaled) - 0.5) > 1e-4;
    if (farFromHalf && scaled < 1e9 && decimals <= 6) return (Math.sign(value) * Math.round(scaled)) / scale + 0;
  }
  return fromBig(toBig(value).round(decimals, Big.roundHalfUp));
}

export function floor(value: Decimal): Decimal {
  if (typeof value === "number") return Math.floor(value);
  return fromBig(value.round(0, value.s < 0 ? Big.roundUp : Big.roundDown));
}

import type Big from "big.js";
import { parseCurrency } from "../event/currency.js";
import { compare, formatDecimal, parseDecimal, toBig } from "../event/decimal.js";
import { DAY_MS, parseTime } from "../event/time.js";
import { readRows } from "./table-rows.js";

/** From `date` (UTC) on, one `from` buys `rate` of `to`. */
export interface Rate {
  date: string;
  from: string;
  to: string;
  rate: string;
}

interface Quote {
  day: number;
  /** `rate` of the other currency for `per` of this one, so that an inverse loses nothing. */
  rate: string;
  per: string;
}

const RATE_DIGITS = 30;

export function readRates(rows: unknown): Rate[] {
  return readRows(rows, { required: ["date", "from", "to", "rate"] }, (column) => ({
    date: column("date", "a date such as 2026-05-06", (text) =>
      text.length === 10 && parseTime(text) !== null ? text : null,
    ) as string,
    from: column("from", "a currency code", parseCurrency) as string,
    to: column("to", "a currency code", parseCurrency) as string,
    rate: column("rate", "a decimal above zero", (text) => {
      const rate = parseDecimal(text);
      return rate !== null && compare(rate, 0) > 0 ? formatDecimal(rate) : null;
    }) as string,
  }));
}

/** Dated exchange rates. A pair is found as given, inverted, or through one currency that both are quoted in. */
export class RateTable {
  private readonly quotes = new Map<string, Map<string, Quote[]>>();
  private readonly latest = new Map<string, { day: number; rate: string | null }>();

  constructor(rates: readonly Rate[] = []) {
    // Of two quotes for a day the later one wins, and a pair as given should win over an inverse.
    for (const { date, from, to, rate } of rates) this.add(to, from, { day: dayOf(date), rate: "1", per: rate });
    for (const { date, from, to, rate } of rates) this.add(from, to, { day: dayOf(date), rate, per: "1" });
    for (const pairs of this.quotes.values()) for (const quotes of pairs.values()) quotes.sort((a, b) => a.day - b.day);
  }

  rate(from: string, to: string, time: number): string | null {
    if (!this.quotes.has(from) || !this.quotes.has(to)) return null;
    const day = Math.floor(time / DAY_MS);
    const pair = `${from}/${to}`;
    let known = this.latest.get(pair);
    if (known?.day !== day) {
      known = { day, rate: this.find(from, to, day) };
      this.latest.set(pair, known);
    }
    return known.rate;
  }

  private find(from: string, to: string, day: number): string | null {
    const crossings = [...(this.quotes.get(from)?.keys() ?? [])]
      .sort()
      .map((middle) => [this.quote(from, middle, day), this.quote(middle, to, day)]);
    const route = [[this.quote(from, to, day)], ...crossings].find((legs) => legs.every((leg) => leg !== undefined));
    if (route === undefined) return null;
    const product = (part: "rate" | "per"): Big => route.reduce((total, leg) => total.times(leg[part]), toBig(1));
    return product("rate").div(product("per")).prec(RATE_DIGITS).toFixed();
  }

  private quote(from: string, to: string, day: number): Quote | undefined {
    return this.quotes
      .get(from)
      ?.get(to)
      ?.findLast((quote) => quote.day <= day);
  }

  private add(from: string, to: string, quote: Quote): void {
    const pairs = this.quotes.get(from) ?? new Map<string, Quote[]>();
    const quotes = pairs.get(to) ?? [];
    quotes.push(quote);
    this.quotes.set(from, pairs.set(to, quotes));
  }
}

function dayOf(date: string): number {
  return Date.parse(date) / DAY_MS;
}

// What each feature means, computed afresh from every event so far. It shares no code with the product.
import Big from "big.js";

const Exact = Big();
Exact.DP = 60;

/** Each amount is read by hundreds of windows. */
function perAmount(compute) {
  const known = new Map();
  return (amount) => known.get(amount) ?? known.set(amount, compute(amount)).get(amount);
}

const exact = perAmount((amount) => new Exact(amount));
const squared = perAmount((amount) => exact(amount).pow(2));
const canonical = perAmount((amount) => String(exact(amount)));
const isOver50 = perAmount((amount) => exact(amount).gt(50));
const isUnder20 = perAmount((amount) => exact(amount).lt(20));

/** Each condition, as a policy writes it and as a test of an earlier event and the current one. */
export const CONDITIONS = {
  "": () => true,
  "amount > 50": (row) => row.amount !== undefined && isOver50(row.amount),
  "action != 'block'": (row) => row.action !== "block",
  "label = 'fraud'": (row) => row.label === "fraud",
  "not disputed and coalesce(outcome != 'declined', true) and merchant != 'm0'": (row) =>
    !row.disputed && row.outcome !== "declined" && row.merchant !== undefined && row.merchant !== "m0",
  "disputed or amount < 20": (row) => row.disputed || (row.amount !== undefined && isUnder20(row.amount)),
  "merchant != this.merchant": (row, current) =>
    row.merchant !== undefined && current.merchant !== undefined && row.merchant !== current.merchant,
};

const sum = (values, read = exact) => values.reduce((total, value) => total.plus(read(value)), exact(0));
const sorted = (values) => values.map(exact).sort((a, b) => a.cmp(b));

function percentile(values, fraction) {
  const all = sorted(values);
  const position = new Exact(fraction).times(all.length - 1);
  const rank = Math.floor(position.toNumber());
  return all[rank]?.plus((all[rank + 1] ?? all[rank]).minus(all[rank]).times(position.minus(rank)));
}

function deviation(values) {
  if (values.length < 2) return undefined;
  const spread = sum(values, squared).times(values.length);
  return Math.sqrt(spread.minus(sum(values).pow(2)).toNumber() / (values.length * (values.length - 1)));
}

function commonest(values, ranks) {
  const uses = new Map();
  for (const value of values) uses.set(value, (uses.get(value) ?? 0) + 1);
  const ranked = [...uses.keys()].sort().sort((a, b) => uses.get(b) - uses.get(a));
  return ranked.slice(0, ranks).join() || null;
}

/** Each aggregate: the field that it reads, its result, and whether that is rounded. */
export const AGGREGATES = {
  "count()": { of: "id", result: (values) => values.length },
  "count(amount)": { of: "amount", result: (values) => values.length },
  "sum(amount)": { of: "amount", result: sum },
  "avg(amount)": {
    of: "amount",
    rounded: true,
    result: (values) => (values.length ? sum(values).div(values.length) : null),
  },
  "min(amount)": { of: "amount", result: (values) => sorted(values)[0] },
  "max(amount)": { of: "amount", result: (values) => sorted(values).at(-1) },
  "stddev(amount)": { of: "amount", rounded: true, result: deviation },
  "percentile(amount, 0.95)": { of: "amount", result: (values) => percentile(values, "0.95") },
  "percentile(amount, 0.5)": { of: "amount", result: (values) => percentile(values, "0.5") },
  "distinct(merchant)": { of: "merchant", result: (values) => new Set(values).size },
  "distinct(amount)": { of: "amount", result: (values) => new Set(values.map(canonical)).size },
  "first(amount)": { of: "amount", result: (values) => values[0] },
  "last(amount)": { of: "amount", result: (values) => values.at(-1) },
  "first(merchant)": { of: "merchant", text: true, result: (values) => values[0] },
  "last(merchant)": { of: "merchant", text: true, result: (values) => values.at(-1) },
  "commonest(merchant)": { of: "merchant", text: true, result: (values) => commonest(values, 1) },
  "commonest(merchant, 2)": { of: "merchant", text: true, result: (values) => commonest(values, 2) },
};

export function featureText({ aggregate, where, by, spanMs, mode, modeMs }) {
  const span = spanMs === Infinity ? "forever" : `${spanMs}ms`;
  const suffix = mode === "delayed" || mode === "halflife" ? `${mode} ${modeMs}ms` : mode;
  return `${aggregate} ${where && `where ${where}`} by ${by.join(", ")} over ${span} ${suffix}`;
}

/** Rows of one shape are several times quicker to search than copies of events. */
function rowOf(event, action) {
  const { id, card, merchant, currency, amount, gap, label, outcome, disputed } = event;
  return { id, card, merchant, currency, amount, gap, label, outcome, disputed, at: Date.parse(event.time), action };
}

export class NaiveWindows {
  rows = [];

  /** Call after the expectations for it are taken. */
  add(event, action) {
    if (event.type === "payment") {
      this.rows.push(rowOf(event, action));
      return;
    }
    const row = this.rows.find(({ id }) => id === event.ref);
    if (event.type === "dispute") row.disputed = true;
    if (event.label) row.label = event.label;
    const undone = row.outcome === "reversed" || row.outcome === "refunded";
    if (event.outcome && !(undone && event.outcome === "authorized")) row.outcome = event.outcome;
  }

  /** The events in a feature's window, in order of time and then of arrival. */
  window({ where, by, spanMs, mode, modeMs }, event) {
    const current = rowOf(event, "allow");
    const { at } = current;
    const end = mode === "delayed" ? at - modeMs : at;
    const start = mode === "tumbling" ? Math.floor(at / spanMs) * spanMs : end - spanMs;
    const holds = CONDITIONS[where];
    return this.rows
      .concat(mode === "before" ? [] : [current])
      .filter((row) => row.at >= start && row.at <= end)
      .filter((row) => by.every((field) => row[field] === current[field]) && holds(row, current))
      .sort((a, b) => a.at - b.at);
  }

  /** The value, and how far from it a rounded result may be. */
  expected(feature, event) {
    if (feature.by.some((field) => event[field] === undefined)) return { value: null };
    const { of, result, rounded, text } = AGGREGATES[feature.aggregate];
    const rows = this.window(feature, event).filter((row) => row[of] !== undefined);
    if (feature.mode === "halflife") {
      const at = Date.parse(event.time);
      const weight = (row) => 2 ** (-Math.abs(row.at - at) / feature.modeMs);
      const size = (row) => (feature.aggregate === "sum(amount)" ? Number(row.amount) : 1);
      const value = rows.reduce((total, row) => total + size(row) * weight(row), 0);
      return { value, tolerance: 1e-6 + value * 1e-9 };
    }
    const found = result(rows.map((row) => row[of])) ?? null;
    const value = found === null || text ? found : Number(found.toString());
    return { value, tolerance: rounded && value !== null ? value * 1e-11 : undefined };
  }
}

/** The same, asked about an event that has been added, once all the others have been too. */
export class NaiveHindsight extends NaiveWindows {
  window({ where, by, spanMs, mode, modeMs }, event) {
    const at = Date.parse(event.time);
    const arrival = this.rows.findIndex(({ id }) => id === event.id);
    const holds = (row, index) => {
      if (mode === "tumbling") return Math.floor(row.at / spanMs) === Math.floor(at / spanMs);
      if (mode === "delayed") return row.at <= at - modeMs && row.at >= at - modeMs - spanMs;
      if (mode === "before" && (row.at > at || (row.at === at && index >= arrival))) return false;
      return Math.abs(row.at - at) <= spanMs;
    };
    return this.rows
      .filter((row, index) => holds(row, index) && by.every((field) => row[field] === event[field]))
      .filter((row) => CONDITIONS[where](row, event))
      .sort((a, b) => a.at - b.at);
  }
}

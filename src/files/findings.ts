import { quote } from "../errors.js";
import { type Draft, ENTITY_KINDS } from "../event/event.js";
import { DAY_MS, formatTime } from "../event/time.js";
import type { Layout } from "./columns/layout.js";
import { SkippedKinds } from "./skipped-kinds.js";

const MAX_LINES_NAMED = 5;
/** Processors take no smaller payment. */
const LEAST_CENTS = 50;

/** What the user should know of a file that could be read, so that a wrong guess shows. */
export class Findings {
  /** Records that hold no event. */
  skipped: number;
  private readonly skips = new Map<string, { count: number; lines: number[] }>();
  private readonly kindsByLog = new Map<string, SkippedKinds>();
  private rows = 0;
  private logged = 0;
  private atMidnight = 0;
  private payments = 0;
  private amountless = 0;
  private mayBeCents = 0;
  private earliest = Number.POSITIVE_INFINITY;
  private latest = 0;

  constructor(
    private readonly layout: Layout,
    private readonly rowsAbove: number,
  ) {
    this.skipped = rowsAbove;
  }

  skip(what: string, line: number): void {
    const skips = this.skips.get(what) ?? { count: 0, lines: [] };
    this.skips.set(what, skips);
    this.skipped++;
    if (++skips.count <= MAX_LINES_NAMED) skips.lines.push(line);
  }

  skipLogged(log: string, kind: string): void {
    const kinds = this.kindsByLog.get(log) ?? new SkippedKinds();
    this.kindsByLog.set(log, kinds);
    this.skipped++;
    kinds.add(kind);
  }

  countLogged(draft: Draft): void {
    this.logged++;
    this.count(draft);
  }

  count({ time, amount, type }: Draft): void {
    this.rows++;
    if (type === "payment") {
      this.payments++;
      if (amount === undefined) this.amountless++;
      else if (Number.isInteger(amount) && (amount as number) >= LEAST_CENTS) this.mayBeCents++;
    }
    if (time === undefined) return;
    if (time % DAY_MS === 0) this.atMidnight++;
    if (time < this.earliest) this.earliest = time;
    if (time > this.latest) this.latest = time;
  }

  *notes(): Generator<string> {
    const { layout, rows, rowsAbove } = this;
    if (this.earliest <= this.latest) {
      const [from, to] = [this.earliest, this.latest].map((time) => formatTime(time).slice(0, 16).replace("T", " "));
      yield `Its times run from ${from} to ${to}, in UTC.`;
    }
    if (rows > 1 && this.atMidnight === rows)
      yield "Its dates have no time of day, so each day's rows seem to come at once.";
    if (rowsAbove > 0) yield `Skipped, above the header: ${rowsAbove === 1 ? "1 row" : `${rowsAbove} rows`}.`;
    for (const [what, { count, lines }] of this.skips) {
      const more = count > lines.length ? ` and ${count - lines.length} more` : "";
      yield `Skipped, as ${what}: ${count === 1 ? "line" : "lines"} ${lines.join(", ")}${more}.`;
    }
    for (const [log, kinds] of this.kindsByLog) yield `Skipped, of ${log}: ${kinds}.`;
    if (this.payments > 1 && this.mayBeCents === this.payments && !layout.isInMinorUnits) {
      yield "Its amounts are all whole numbers. If they are cents, give --minor-units.";
    }
    if (rows > 0 && this.payments === 0 && layout.isTable && layout.has("type") && layout.has("amount")) {
      yield "None of its rows is a payment. If its type column means something else, give --map type= with no column.";
    }
    if (this.amountless > 0) yield `Payments without an amount: ${this.amountless}.`;
    if (rows > this.logged && !ENTITY_KINDS.some((kind) => layout.has(kind) && kind !== "merchant")) {
      yield "No column names a card, a user or the like, so nobody has a history. Try --map card=COLUMN.";
    }
    for (const name of layout.rest.withheld.filter((each) => layout.isReadByPolicy(each))) {
      const remedy = `If it is known when an event happens, give --map metadata.KEY=${quote(name)}.`;
      yield `The policy reads ${quote(name)}, which is left out since it may give a label away. ${remedy}`;
    }
  }
}

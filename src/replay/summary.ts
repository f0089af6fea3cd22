import type { Decision } from "../engine/decision.js";
import { ACTIONS, type Action, type Label } from "../event/status.js";
import type { RowTable } from "./row-table.js";

const TOP_REASONS = 10;

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

function share(part: number, whole: number): string {
  return whole === 0 ? "n/a" : `${((100 * part) / whole).toFixed(2)}%`;
}

function line(name: string, count: number, rest = ""): string {
  return `  ${name.padEnd(28)} ${formatCount(count).padStart(10)}  ${rest}`.trimEnd();
}

function increment(counts: Map<string, number>, key: string): void {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}

function ranked(counts: Map<string, number>): string[] {
  const top = [...counts].sort((a, b) => b[1] - a[1]).slice(0, TOP_REASONS);
  return top.map(([name, count]) => line(name, count));
}

/** What a replay found, for a person to read. */
export class Summary {
  decided = 0;
  private readonly reasons = new Map<string, number>();
  private readonly warnings = new Map<string, number>();
  /** For each row, its action's place in `ACTIONS`, or -1. */
  private readonly actions: Int8Array;

  constructor(private readonly rows: RowTable) {
    this.actions = new Int8Array(rows.length).fill(-1);
  }

  add(row: number, { action, reasons, rule, warnings }: Decision): void {
    this.decided++;
    this.actions[row] = ACTIONS.indexOf(action);
    if (warnings !== undefined)
      for (const code of new Set(warnings.map(({ code }) => code))) increment(this.warnings, code);
    if (action === "allow") return;
    for (const { code } of reasons) increment(this.reasons, code);
    if (reasons.length === 0 && rule !== undefined) increment(this.reasons, `${rule.pack}, line ${rule.line}`);
  }

  format(): string {
    const types = new Map<string, number>();
    const tally = ACTIONS.map(() => ({ all: 0, fraud: 0, genuine: 0 }));
    for (let row = 0; row < this.actions.length; row++) {
      const counts = tally[this.actions[row] as number];
      const label = this.rows.labelAt(row);
      if (counts === undefined) continue;
      increment(types, this.rows.typeAt(row));
      counts.all++;
      if (label !== undefined) counts[label]++;
    }
    const count = (actions: readonly Action[], label: Label | "all" = "all"): number =>
      actions.reduce((total, action) => total + (tally[ACTIONS.indexOf(action)]?.[label] ?? 0), 0);
    const { decided } = this;
    const lines = ["", "Actions"];
    for (const action of ACTIONS)
      lines.push(line(action, count([action]), share(count([action]), decided).padStart(7)));
    // A column of the file's own types, such as PURCHASE, takes its rows past every rule for payments.
    if (types.size > Number(types.has("payment"))) lines.push("", "Types of event", ...ranked(types));
    if (this.reasons.size > 0) lines.push("", "Top reasons, where not allowed", ...ranked(this.reasons));
    if (this.warnings.size > 0) lines.push("", "Warnings", ...ranked(this.warnings));

    const [frauds, genuine] = [count(ACTIONS, "fraud"), count(ACTIONS, "genuine")];
    if (frauds + genuine > 0) {
      const caught = count(["review", "block"], "fraud");
      const stopped = caught + count(["review", "block"], "genuine");
      const measure = (name: string, part: number, whole: number, of: string): string =>
        `  ${name.padEnd(28)} ${share(part, whole).padStart(10)}  ${formatCount(part)} of ${formatCount(whole)} ${of}`;
      lines.push(
        "",
        "Against the labels",
        measure("precision", caught, stopped, "reviewed or blocked were fraud"),
        measure("recall", caught, frauds, "frauds were reviewed or blocked"),
        measure("genuine not allowed", genuine - count(["allow"], "genuine"), genuine, "genuine"),
        measure("genuine blocked", count(["block"], "genuine"), genuine, "genuine"),
      );
    }
    return `${lines.join("\n")}\n`;
  }
}

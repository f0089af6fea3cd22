import type { Decision } from "../engine/decision.js";
import { ACTIONS, type Action, LABELS, type Label } from "../event/status.js";
import { AlertTally } from "./alert-tally.js";
import type { BatchResult } from "./replayer.js";

const TOP_REASONS = 10;
const TOP_CASES = 20;

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

export function formatRows(count: number): string {
  return count === 1 ? "1 row" : `${formatCount(count)} rows`;
}

export function share(part: number, whole: number): string {
  return whole === 0 ? "n/a" : `${((100 * part) / whole).toFixed(2)}%`;
}

export function line(name: string, count: number, rest = ""): string {
  return `  ${name.padEnd(28)} ${formatCount(count).padStart(10)}  ${rest}`.trimEnd();
}

function increment(counts: Map<string, number>, key: string, by = 1): void {
  counts.set(key, (counts.get(key) ?? 0) + by);
}

function ranked(counts: Map<string, number>): string[] {
  const top = [...counts].sort((a, b) => b[1] - a[1]).slice(0, TOP_REASONS);
  const width = Math.max(...top.map(([name]) => name.length));
  return top.map(([name, count]) => line(name.padEnd(width), count));
}

/** What a replay found, for a person to read. */
export class Summary {
  decided = 0;
  private readonly reasons = new Map<string, number>();
  private readonly alerts = new AlertTally();
  private readonly warnings = new Map<string, number>();
  private readonly otherTypes = new Map<string, number>();
  /** For each row, its action's place in `ACTIONS` and its label's in `LABELS`, or -1. A later row may label it. */
  private readonly actions: Int8Array;
  private readonly labels: Int8Array;

  constructor(rows: number) {
    this.actions = new Int8Array(rows).fill(-1);
    this.labels = new Int8Array(rows).fill(-1);
  }

  /** Call after adding the batch's decisions. */
  learn({ labelled, otherTypes }: BatchResult): void {
    for (const { row, label } of labelled) this.labels[row] = LABELS.indexOf(label);
    for (const [type, count] of otherTypes) increment(this.otherTypes, type, count);
  }

  add(row: number, { action, reasons, rule, alerts, warnings }: Decision, label: Label | undefined): void {
    this.decided++;
    this.actions[row] = ACTIONS.indexOf(action);
    if (label !== undefined) this.labels[row] = LABELS.indexOf(label);
    if (warnings !== undefined)
      for (const code of new Set(warnings.map(({ code }) => code))) increment(this.warnings, code);
    if (alerts !== undefined) for (const alert of alerts) this.alerts.add(alert);
    if (action === "allow") return;
    for (const { code } of reasons) increment(this.reasons, code);
    if (reasons.length === 0 && rule !== undefined) increment(this.reasons, `${rule.pack}, line ${rule.line}`);
  }

  format(): string {
    const tally = ACTIONS.map(() => ({ all: 0, fraud: 0, genuine: 0 }));
    for (let row = 0; row < this.actions.length; row++) {
      const counts = tally[this.actions[row] as number];
      const label = LABELS[this.labels[row] as number];
      if (counts === undefined) continue;
      counts.all++;
      if (label !== undefined) counts[label]++;
    }
    const count = (actions: readonly Action[], label: Label | "all" = "all"): number =>
      actions.reduce((total, action) => total + (tally[ACTIONS.indexOf(action)]?.[label] ?? 0), 0);
    const { decided } = this;
    const lines = ["", "Actions"];
    for (const action of ACTIONS)
      lines.push(line(action, count([action]), share(count([action]), decided).padStart(7)));
    // A column of the file's own types, such as TRANSFER, takes its rows past every rule for payments.
    const payments = decided - [...this.otherTypes.values()].reduce((sum, count) => sum + count, 0);
    const types = new Map(payments > 0 ? [["payment", payments], ...this.otherTypes] : this.otherTypes);
    if (payments < decided) lines.push("", "Types of event", ...ranked(types));
    if (this.reasons.size > 0) lines.push("", "Top reasons, where not allowed", ...ranked(this.reasons));
    if (this.alerts.counts.size > 0) lines.push("", "Top alerts", ...ranked(this.alerts.counts));
    const cases = this.alerts.cases(TOP_CASES);
    if (cases.length > 0) lines.push("", "Cases that a server would open", ...cases);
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

import { type Alert, isGraver, LEVELS, type Level } from "../event/measures.js";
import { printable } from "../event/text.js";

const MAX_ENTITIES = 100_000;

interface Suspect {
  severity: Level;
  codes: Set<string>;
}

/** A replay's alerts, and the entities on which a server would open a case for them. */
export class AlertTally {
  readonly counts = new Map<string, number>();
  private readonly suspects = new Map<string, Suspect>();

  add({ code, entity, severity, trigger }: Alert): void {
    this.counts.set(code, (this.counts.get(code) ?? 0) + 1);
    if (!trigger) return;
    const name = `${entity.kind} ${entity.id}`;
    const suspect = this.suspects.get(name) ?? { severity, codes: new Set() };
    if (isGraver(severity, suspect.severity)) suspect.severity = severity;
    suspect.codes.add(code);
    if (this.suspects.size < MAX_ENTITIES) this.suspects.set(name, suspect);
  }

  /** A line for each, the gravest first. */
  cases(limit: number): string[] {
    const all = [...this.suspects].sort(([, a], [, b]) => LEVELS.indexOf(b.severity) - LEVELS.indexOf(a.severity));
    const lines = all
      .slice(0, limit)
      .map(([name, { severity, codes }]) => `  ${severity.padEnd(8)}  ${printable(name)}: ${[...codes].join(", ")}`);
    const atLeast = all.length === MAX_ENTITIES ? "at least " : "";
    return all.length > limit ? [...lines, `  and ${atLeast}${all.length - limit} more`] : lines;
  }
}

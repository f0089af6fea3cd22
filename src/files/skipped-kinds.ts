import { quote } from "../errors.js";

const MAX_KINDS = 1000;
const MAX_KINDS_NAMED = 30;

/** Counts a log's records that hold no event. Most of a log is such, so kinds say more than lines. */
export class SkippedKinds {
  private readonly counts = new Map<string, number>();
  private total = 0;

  add(kind: string): void {
    const name = quote(kind);
    const count = this.counts.get(name);
    this.total++;
    if (count !== undefined || this.counts.size < MAX_KINDS) this.counts.set(name, (count ?? 0) + 1);
  }

  /** The commonest first. */
  toString(): string {
    const named = [...this.counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_KINDS_NAMED);
    const others = named.reduce((rest, [, count]) => rest - count, this.total);
    const parts = named.map(([name, count]) => `${count} ${name}`);
    return [...parts, ...(others > 0 ? [`${others} of other kinds`] : [])].join(", ");
  }
}

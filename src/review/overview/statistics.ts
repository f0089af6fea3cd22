import { sql } from "kysely";
import type { Decision } from "../../engine/decision.js";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../event/time.js";
import type { Lane } from "../../store/lane.js";
import type { Tables } from "../../store/tables.js";

/** The lengths of the buckets, and how long those of each length are kept. */
const KEPT_MS = new Map([
  [MINUTE_MS, 2 * HOUR_MS],
  [HOUR_MS, 8 * DAY_MS],
  [DAY_MS, 400 * DAY_MS],
]);
const LATENCY_STEPS_PER_DOUBLING = 4;
const ROWS_PER_STATEMENT = 500;

type Row = Tables["statistics"];

/** One minute of one organization. */
interface Tally {
  organization: string;
  start: number;
  actions: Map<string, number>;
  reasons: Map<string, number>;
  latencies: Map<number, number>;
}

/** The middle of a latency's step, which is within 9% of every latency in it. */
export function latencyMsOf(step: number): number {
  return 2 ** (step / LATENCY_STEPS_PER_DOUBLING);
}

/** Counts decisions in memory, and adds the counts to the store now and then. So a crash loses the last few. */
export class Statistics {
  private tallies: Tally[] = [];
  private saving: Promise<void> = Promise.resolve();

  constructor(private readonly lane: Lane) {}

  count(organization: string, { action, reasons }: Decision, now: number, latencyMs: number): void {
    const start = now - (now % MINUTE_MS);
    let tally = this.tallies.findLast((each) => each.start === start && each.organization === organization);
    if (tally === undefined) {
      tally = { organization, start, actions: new Map(), reasons: new Map(), latencies: new Map() };
      this.tallies.push(tally);
    }
    increment(tally.actions, action);
    for (const { code } of reasons) increment(tally.reasons, code);
    increment(tally.latencies, Math.round(Math.log2(Math.max(latencyMs, 0.01)) * LATENCY_STEPS_PER_DOUBLING));
  }

  /** Resolves once everything counted before the call is stored. */
  save(): Promise<void> {
    const saved = this.saving.then(() => this.write());
    this.saving = saved.catch(() => undefined);
    return saved;
  }

  private async write(): Promise<void> {
    const { tallies } = this;
    if (tallies.length === 0) return;
    this.tallies = [];
    const rows = rowsOf(tallies);
    try {
      await this.lane.runBesidePeers(async ({ transaction, database, writes, now }) => {
        // Nodes add to the same rows.
        await transaction.lock("statistics");
        for (let start = 0; start < rows.length; start += ROWS_PER_STATEMENT) {
          const insertion = database.insertInto("statistics").values(rows.slice(start, start + ROWS_PER_STATEMENT));
          const sum = { count: sql<number>`statistics.count + excluded.count` };
          writes.execute(
            insertion.onConflict((conflict) =>
              conflict.columns(["organization", "span", "start", "name"]).doUpdateSet(sum),
            ),
          );
        }
        const organizations = [...new Set(tallies.map(({ organization }) => organization))];
        const own = database.deleteFrom("statistics").where("organization", "in", organizations);
        for (const [span, keptMs] of KEPT_MS)
          writes.execute(own.where("span", "=", span).where("start", "<", now - keptMs));
      });
    } catch (error) {
      this.tallies = [...tallies, ...this.tallies];
      throw error;
    }
  }
}

function increment<Key>(counts: Map<Key, number>, key: Key): void {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}

function rowsOf(tallies: readonly Tally[]): Row[] {
  const rows = new Map<string, Row>();
  for (const { organization, start: minute, actions, reasons, latencies } of tallies) {
    for (const [family, counts] of Object.entries({ action: actions, reason: reasons, latency: latencies })) {
      for (const [member, count] of counts) {
        for (const span of KEPT_MS.keys()) {
          const [start, name] = [minute - (minute % span), `${family}:${member}`];
          const key = `${organization} ${span} ${start} ${name}`;
          rows.set(key, { organization, span, start, name, count: count + (rows.get(key)?.count ?? 0) });
        }
      }
    }
  }
  return [...rows.values()];
}

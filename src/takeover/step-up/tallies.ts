import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import { type CodeMethod, MAX_TALLIED, type SentMethod, TALLY_MS } from "./terms.js";

type Counted = `wrong ${CodeMethod}` | `sent ${SentMethod}`;

/** A person's recent codes over all their step-ups, so that a new challenge buys no more guesses or messages. */
export class Tallies {
  private constructor(
    private readonly owner: { token: string; organization: string },
    private readonly times: Partial<Record<Counted, number[]>>,
    private readonly now: number,
  ) {}

  static async read(database: Database, owner: Tallies["owner"], now: number): Promise<Tallies> {
    const own = database.selectFrom("step_up_tallies").select("times").where("token", "=", owner.token);
    return new Tallies(owner, JSON.parse((await own.executeTakeFirst())?.times ?? "{}"), now);
  }

  isFull(counted: Counted): boolean {
    return this.recent(counted).length >= MAX_TALLIED;
  }

  add({ writes, database }: Change, counted: Counted): void {
    this.times[counted] = [...this.recent(counted), this.now];
    writes.execute(database.deleteFrom("step_up_tallies").where("token", "=", this.owner.token));
    writes.insert("step_up_tallies", { ...this.owner, times: JSON.stringify(this.times) });
  }

  private recent(counted: Counted): number[] {
    return (this.times[counted] ?? []).filter((time) => time > this.now - TALLY_MS);
  }
}

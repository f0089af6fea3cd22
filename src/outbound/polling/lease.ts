import type { Change } from "../../store/change.js";
import type { Lane } from "../../store/lane.js";
import type { PollState } from "../../store/schema/polls.js";
import type { Database } from "../../store/store.js";
import { REQUEST_LIMIT_MS } from "./requests.js";

/** Long enough for a few requests in a row that each take their whole limit. */
export const LEASE_MS = 3 * REQUEST_LIMIT_MS;
const RENEW_AFTER_MS = LEASE_MS / 6;

/** What is polled was changed or deleted meanwhile, or another node took the poll over. */
export class LeaseLost extends Error {}

/** Where the polls of one kind are stored. */
export interface PollRows<Name, Row extends Name & PollState> {
  /** Those that have waited longest come first. */
  due(database: Database, now: number, limit: number): Promise<Name[]>;
  find(database: Database, name: Name): Promise<Row | undefined>;
  update(change: Change, name: Name, columns: Partial<Row> | Partial<PollState>): void;
}

/** One poll's right to go on. It runs out unless the poll makes progress. */
export class Lease<Row extends PollState> {
  /** @param row as this poll last saved it */
  constructor(
    private readonly lane: Lane,
    private readonly rows: Pick<PollRows<Row, Row>, "find" | "update">,
    public row: Row,
    readonly stopping: AbortSignal,
  ) {}

  /** Gives the row as it is stored, or throws `LeaseLost`. */
  async check({ database }: Change): Promise<Row> {
    const found = await this.rows.find(database, this.row);
    if (found === undefined || found.lease !== this.row.lease) throw new LeaseLost();
    return found;
  }

  /** Commits the writes of `work` and the columns that it returns, if the lease still holds, and renews it. */
  async save(work: (change: Change, row: Row) => Partial<Row> | Partial<PollState>): Promise<void> {
    this.row = await this.lane.run(async (change) => {
      const row = await this.check(change);
      const columns = { due_at: change.now + LEASE_MS, ...work(change, row) };
      this.rows.update(change, row, columns);
      return { ...row, ...columns };
    });
  }

  /** For long work that has nothing to save yet. */
  async keep(): Promise<void> {
    if (this.row.due_at - this.lane.clock() < LEASE_MS - RENEW_AFTER_MS) await this.save(() => ({}));
  }
}

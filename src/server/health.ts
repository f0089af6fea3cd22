import { messageOf } from "../errors.js";
import type { Log } from "../log.js";
import type { Lane } from "../store/lane.js";

const PROBE_LENGTH = 64 * 1024;

/** Whether the store takes writes. The log hears when that changes, and not of every failed request. */
export class StoreHealth {
  private failing = false;
  private probe: Promise<void> | undefined;

  constructor(
    private readonly lane: Lane,
    private readonly log: Log,
  ) {}

  noteCommit(error: unknown): void {
    if (this.failing === (error !== undefined)) return;
    this.failing = !this.failing;
    this.log(this.failing ? `Commits fail, so nothing is approved. ${messageOf(error)}` : "Commits succeed again.");
  }

  /** Throws if the store fails. A server that gets no traffic would never see it recover, so this tries a write. */
  async check(): Promise<void> {
    if (!this.failing) return;
    this.probe ??= this.lane
      .run(({ writes, database, now }) => {
        writes.execute(database.deleteFrom("settings").where("name", "=", "probe"));
        // As large as a commit of decisions, and new in every page, or it could fit where they do not.
        writes.insert("settings", { name: "probe", value: "".padEnd(PROBE_LENGTH, String(now)) });
      })
      .finally(() => {
        this.probe = undefined;
      });
    await this.probe;
  }
}

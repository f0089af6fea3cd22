import type { Windows } from "../decisions/windows.js";
import { AssayError, messageOf } from "../errors.js";
import type { Log } from "../log.js";
import type { Lane } from "../store/lane.js";

const PROBE_LENGTH = 64 * 1024;

/** Whether this server should be sent requests. The log hears when that changes, and not of every failed one. */
export class Health {
  /** It has been told to stop, and goes on answering until a load balancer has noticed. */
  isDraining = false;
  private failing = false;
  private probe: Promise<void> | undefined;

  constructor(
    private readonly lane: Lane,
    private readonly windows: Windows,
    private readonly log: Log,
  ) {}

  noteCommit(error: unknown): void {
    if (this.failing === (error !== undefined)) return;
    this.failing = !this.failing;
    this.log(this.failing ? `Commits fail, so nothing is approved. ${messageOf(error)}` : "Commits succeed again.");
  }

  /** Throws unless it can decide. A degraded node can. */
  async check(): Promise<"ok" | "degraded"> {
    if (this.isDraining) throw new AssayError("shutting_down", "This server is stopping.");
    if (this.failing) await this.tryWrite();
    return this.windows.trouble === undefined ? "ok" : "degraded";
  }

  /** A server that gets no traffic would otherwise never see its store recover. */
  private async tryWrite(): Promise<void> {
    this.probe ??= this.lane
      .run(({ writes, database, now }) => {
        writes.execute(database.deleteFrom("settings").where("name", "=", "probe"));
        // As large as a commit of decisions, and new in every page, or it could fit where they do not.
        writes.insert("settings", { name: "probe", value: "".padEnd(PROBE_LENGTH, String(now)) });
      })
      .finally(() => {
        this.probe = undefined;
      });
    await this.probe.catch(() => {
      // Anyone may ask, and the cause names the database's address.
      throw new AssayError("store_unavailable", "The store takes no writes. The server's log has the cause.");
    });
  }
}

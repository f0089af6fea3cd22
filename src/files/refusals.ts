import { AssayError } from "../errors.js";
import { type Aside, asideIn } from "./asides.js";
import type { Findings } from "./findings.js";
import type { Listener, Rejection } from "./listener.js";

const MAX_CLOSING_ROWS = 20;

/** Rejects the rows that could not be read, but for those that are plainly no events. */
export class Refusals {
  /** Rows that are rejected if an event follows them. */
  private readonly closing: { aside: Aside; rejection: Rejection }[] = [];

  constructor(
    private readonly file: string,
    private readonly header: readonly string[] | undefined,
    private readonly findings: Findings,
    private readonly listener: Listener,
  ) {}

  /** @param namesSomething whether the row has a time, an id or an entity */
  add(rejection: Rejection, cells: readonly unknown[], namesSomething: boolean): void {
    const { header } = this;
    const aside = header && cells.length > 0 ? asideIn(cells, header, namesSomething) : undefined;
    if (aside?.kind === "other header") {
      const cause = "This is a second header, with other columns. Give each table as a file of its own.";
      throw new AssayError("invalid_file", `${this.file}, line ${rejection.line}: ${cause}`);
    }
    if (aside === undefined || this.closing.length >= MAX_CLOSING_ROWS) this.rejectClosing();
    if (aside === undefined) this.listener.reject(rejection);
    else if (aside.kind === "closing") this.closing.push({ aside, rejection });
    else this.findings.skip(aside.what, rejection.line);
  }

  /** Call before each event. */
  rejectClosing(): void {
    if (this.closing.length === 0) return;
    for (const { rejection } of this.closing.splice(0)) this.listener.reject(rejection);
  }

  endFile(): void {
    for (const { aside, rejection } of this.closing) this.findings.skip(aside.what, rejection.line);
  }
}

import { type Database, type Transaction, Writes } from "./store.js";

/** It makes every change but a cluster's decisions. */
export const MAIN_WRITER = "main";

/** Something that each node keeps in memory. `name` is that of a list, a threat source or a key's agent, and otherwise empty. */
export interface Part {
  organization: string;
  kind:
    | "organization"
    | "keys"
    | "policy"
    | "rates"
    | "bins"
    | "list"
    | "channels"
    | "anchors"
    | "signing_keys"
    | "threats";
  name: string;
}

/** One commit in the making: its writes, and what memory must do once it has succeeded or failed. */
export class Change {
  readonly writes = new Writes();
  /** Shows every earlier commit, and not this one's writes. */
  readonly database: Database;
  /** Whose audit chains this extends. No two changes have one writer at the same time. */
  writer = MAIN_WRITER;
  /** By the process's own clock, for deadlines. */
  readonly startedAt = performance.now();
  readonly announced: Part[] = [];
  private readonly lastSteps: (() => void | Promise<void>)[] = [];
  private readonly onSuccess: (() => void)[] = [];
  private readonly onFailure: (() => void)[] = [];

  constructor(
    readonly transaction: Transaction,
    readonly now: number,
  ) {
    this.database = transaction.database;
  }

  /** Has the other nodes of a cluster load this part again. */
  announce(organization: string, kind: Part["kind"], name = ""): void {
    this.announced.push({ organization, kind, name });
  }

  /** For writes that must follow all the others. */
  beforeCommit(step: () => void | Promise<void>): void {
    this.lastSteps.push(step);
  }

  onCommit(action: () => void): void {
    this.onSuccess.push(action);
  }

  /** These run last to first. */
  onAbort(undo: () => void): void {
    this.onFailure.push(undo);
  }

  async finish(): Promise<void> {
    for (const step of this.lastSteps) await step();
  }

  settle(committed: boolean): void {
    for (const action of committed ? this.onSuccess : this.onFailure.reverse()) action();
  }
}

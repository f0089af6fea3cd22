import type { Compilable, Kysely } from "kysely";
import type { Tables } from "./tables.js";

export type Database = Kysely<Tables>;

export type Dialect = "sqlite" | "postgres";

export interface Store {
  readonly dialect: Dialect;
  /** For short queries that a request may wait on. Like `reader`, it is not for writes. */
  readonly primary: Database;
  /** For queries that may be long. It sees every finished commit, and never holds one up. */
  readonly reader: Database;
  /** Whatever `work` has not committed when it ends is dropped. Work of one purpose never holds up another's. */
  transact<Result>(
    purpose: "lane" | "outbox" | "delivery" | "chore",
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result>;
  close(): Promise<void>;
}

/** Its locks keep out other nodes, until it ends or its node dies. A data folder has no other nodes. */
export interface Transaction {
  /** Each query sees every commit before it. */
  readonly database: Database;
  lock(name: string): Promise<void>;
  /** Does not wait. Resolves to whether it got the lock. */
  tryLock(name: string): Promise<boolean>;
  /** Resolves when all of the writes are on disk. They are never there in part. */
  commit(writes: Writes): Promise<void>;
}

/** Rows for one table, with their values laid end to end. */
export interface Insertion {
  table: string;
  columns: string[];
  values: unknown[];
}

export interface Statement {
  sql: string;
  parameters: readonly unknown[];
  /** Worth keeping parsed and planned. */
  isFrequent?: boolean;
}

/** The writes of one transaction, in order. Rows skip the query builder, which is too slow for every decision. */
export class Writes {
  readonly steps: (Insertion | Statement)[] = [];
  private readonly open = new Map<string, Insertion>();

  insert<Table extends keyof Tables>(table: Table, row: Tables[Table]): void {
    let insertion = this.open.get(table);
    if (insertion === undefined) {
      insertion = { table, columns: Object.keys(row), values: [] };
      this.open.set(table, insertion);
      this.steps.push(insertion);
    }
    for (const column of insertion.columns) insertion.values.push(row[column as keyof typeof row]);
  }

  execute(query: Compilable): void {
    const { sql, parameters } = query.compile();
    this.add({ sql, parameters });
  }

  add(statement: Statement): void {
    this.steps.push(statement);
    this.open.clear();
  }
}

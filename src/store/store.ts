import type { Compilable, Kysely } from "kysely";
import type { Tables } from "./tables.js";

export type Database = Kysely<Tables>;

export interface Store {
  /** For short queries that a commit waits on. Like `reader`, it cannot write. */
  readonly primary: Database;
  /** For queries that may be long. It sees every finished commit, and never holds one up. */
  readonly reader: Database;
  /** Resolves when all of the writes are on disk. If it rejects, none is. */
  commit(writes: Writes): Promise<void>;
  close(): Promise<void>;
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
    this.steps.push({ sql, parameters });
    this.open.clear();
  }
}

import { type ColumnDataType, type CreateIndexBuilder, type CreateTableBuilder, type RawBuilder, sql } from "kysely";
import type { Database, Dialect } from "../store.js";

/** A type that ends in ? may be null. */
type Columns = Record<string, ColumnDataType | `${"text" | "bigint"}?`>;
type Table = CreateTableBuilder<string, string>;

const IN_POSTGRES: Partial<Record<ColumnDataType, RawBuilder<unknown>>> = {
  // Text then sorts by its bytes, as in SQLite, whatever the database's locale.
  text: sql`text collate "C"`,
  blob: sql`bytea`,
};

export interface Definition {
  execute(): Promise<unknown>;
}

/** What a migration makes its tables with. */
export interface Definer {
  dialect: Dialect;
  schema: Database["schema"];
  keyed(name: string, key: string[], columns: Columns): Table;
  /** SQLite keeps such short rows in the key's own tree, which saves writing a second one. */
  compact(name: string, key: string[], columns: Columns): Table;
  /** Its name is the table's, followed by `name`. */
  index(table: string, name: string, columns: string[]): CreateIndexBuilder<string>;
}

export function definerFor({ schema }: Database, dialect: Dialect): Definer {
  const keyed: Definer["keyed"] = (name, key, columns) => {
    let builder = schema.createTable(name) as Table;
    for (const [column, written] of Object.entries(columns)) {
      const type = written.replace("?", "") as ColumnDataType;
      const stored = (dialect === "postgres" && IN_POSTGRES[type]) || type;
      builder = builder.addColumn(column, stored, (plain) => (written.endsWith("?") ? plain : plain.notNull()));
    }
    return builder.addPrimaryKeyConstraint(`${name}_key`, key);
  };
  const compact: Definer["compact"] = (name, key, columns) =>
    dialect === "sqlite" ? keyed(name, key, columns).modifyEnd(sql`without rowid`) : keyed(name, key, columns);
  const index: Definer["index"] = (table, name, columns) =>
    schema.createIndex(`${table}_${name}`).on(table).columns(columns);
  return { dialect, schema, keyed, compact, index };
}

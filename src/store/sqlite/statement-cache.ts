import type Sqlite from "better-sqlite3";
import { RecentMap } from "../../engine/recent-map.js";

const CACHED_STATEMENTS = 200;
const MAX_CACHED_SQL_LENGTH = 2000;

/** A connection's `prepare`, which parses a short statement only once. */
export function cachedPrepare(connection: Sqlite.Database): (sql: string) => Sqlite.Statement {
  const statements = new RecentMap<string, Sqlite.Statement>(CACHED_STATEMENTS);
  return (sql) => {
    if (sql.length > MAX_CACHED_SQL_LENGTH) return connection.prepare(sql);
    return statements.get(sql) ?? statements.set(sql, connection.prepare(sql));
  };
}

// One SQLite connection, on a thread of its own so that waiting for the disk holds up no request.
import { parentPort } from "node:worker_threads";
import Sqlite from "better-sqlite3";
import { messageOf } from "../../errors.js";
import type { Insertion, Statement, Writes } from "../store.js";
import { cachedPrepare } from "./statement-cache.js";

export interface WorkerSettings {
  path: string;
  readonly: boolean;
}

export type Request = Statement | { steps: Writes["steps"] } | "close";
export type Result = { rows: unknown[]; changes?: number };
export type Reply = Result | { failure: string };

const ROWS_PER_STATEMENT = [16, 4, 1];

let settings: WorkerSettings;
let connection: Sqlite.Database | undefined;
let prepareCached: ReturnType<typeof cachedPrepare> | undefined;

function connect(): Sqlite.Database {
  const { path, readonly } = settings;
  const database = new Sqlite(path, { readonly, fileMustExist: readonly, timeout: 2000 });
  if (readonly) return database;
  database.pragma("journal_mode = WAL");
  database.pragma("synchronous = FULL");
  // On macOS a plain fsync stops at the drive's cache.
  database.pragma("fullfsync = ON");
  // Any commit that splits a page walks the whole cache, so a larger one is slower.
  database.pragma("cache_size = -16384");
  database.pragma("temp_store = MEMORY");
  // A page that many commits touch is then copied to the database once.
  database.pragma("wal_autocheckpoint = 4000");
  database.pragma(`journal_size_limit = ${64 * 1024 * 1024}`);
  return database;
}

function prepare(sql: string): Sqlite.Statement {
  connection ??= connect();
  prepareCached ??= cachedPrepare(connection);
  return prepareCached(sql);
}

function query({ sql, parameters }: Statement): Result {
  // SQLite itself rolls back after some failures, and a second rollback would hide the first error.
  if (sql === "rollback" && !connection?.inTransaction) return { rows: [] };
  const statement = prepare(sql);
  return statement.reader ? { rows: statement.all(parameters) } : { rows: [], ...statement.run(parameters) };
}

function insert({ table, columns, values }: Insertion): void {
  const row = `(${columns.map(() => "?")})`;
  let offset = 0;
  for (const rows of ROWS_PER_STATEMENT) {
    const length = rows * columns.length;
    if (offset + length > values.length) continue;
    const statement = prepare(`insert into "${table}" ("${columns.join('","')}") values ${Array(rows).fill(row)}`);
    for (; offset + length <= values.length; offset += length) statement.run(values.slice(offset, offset + length));
  }
}

function commit(steps: Writes["steps"]): Result {
  prepare("begin immediate").run();
  try {
    for (const step of steps) "sql" in step ? query(step) : insert(step);
    prepare("commit").run();
    return { rows: [] };
  } catch (error) {
    query({ sql: "rollback", parameters: [] });
    throw error;
  }
}

function answer(request: Request): Reply {
  try {
    if (request !== "close") return "steps" in request ? commit(request.steps) : query(request);
    connection?.close();
    connection = undefined;
    prepareCached = undefined;
    return { rows: [] };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

// The settings come first, and again if the thread is given another connection after a close.
parentPort?.on("message", (message: WorkerSettings | Request) => {
  if (message !== "close" && "path" in message) settings = message;
  else parentPort?.postMessage(answer(message));
});

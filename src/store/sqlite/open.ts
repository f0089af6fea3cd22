import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { Kysely, type SqliteDatabase, SqliteDialect } from "kysely";
import { AssayError, messageOf } from "../../errors.js";
import { migrate, schemaVersion } from "../migrations.js";
import type { Database, Store, Transaction } from "../store.js";
import { WorkerConnection } from "./connection.js";
import { cachedPrepare } from "./statement-cache.js";

const DATABASE_FILE = "assay.db";

/** Takes a data folder for this process alone, and brings its database up to date. */
export async function openSqliteStore(folder: string): Promise<Store> {
  const path = join(folder, DATABASE_FILE);
  const lock = lockFolder(folder);
  const writer = new WorkerConnection({ path, readonly: false });
  const reader = new WorkerConnection({ path, readonly: true });
  const primary = readerOnThisThread(path);
  const close = async (): Promise<void> => {
    await reader.destroy();
    await primary.destroy();
    await writer.destroy();
    lock.close();
  };
  try {
    // SQLite gives its other files the permissions of this one.
    if (!existsSync(path)) closeSync(openSync(path, "a", 0o600));
    await migrate(writer.database, "sqlite");
  } catch (error) {
    await close();
    throw new AssayError("invalid_setup", `Cannot open ${path}. ${messageOf(error)}`);
  }
  const transaction: Transaction = {
    database: primary,
    lock: () => Promise.resolve(),
    tryLock: () => Promise.resolve(true),
    commit: ({ steps }) => writer.request({ steps }),
  };
  return { dialect: "sqlite", primary, reader: reader.database, transact: (_, work) => work(transaction), close };
}

/** Reads one moment of a data folder, which a server may be writing to. */
export async function readSqliteStore<Result>(
  folder: string,
  read: (database: Database) => Promise<Result>,
): Promise<Result> {
  const connection = new WorkerConnection({ path: databaseIn(folder), readonly: true });
  try {
    await schemaVersion(connection.database);
    return await connection.database.transaction().execute(read);
  } finally {
    await connection.destroy();
  }
}

/** Throws unless the folder has a database. */
export function databaseIn(folder: string): string {
  const path = join(folder, DATABASE_FILE);
  if (existsSync(path)) return path;
  throw new AssayError("invalid_setup", `${folder} is no data folder: it has no ${DATABASE_FILE}.`);
}

/** For queries that a commit waits on, since a round trip to another thread would cost more than they do. */
function readerOnThisThread(path: string): Database {
  const connect = async (): Promise<SqliteDatabase> => {
    const connection = new Sqlite(path, { readonly: true });
    return { prepare: cachedPrepare(connection), close: () => connection.close() };
  };
  return new Kysely({ dialect: new SqliteDialect({ database: connect }) });
}

/** The system frees this lock when the process dies, so a crash leaves nothing to clean up. */
function lockFolder(folder: string): Sqlite.Database {
  let lock: Sqlite.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    lock = new Sqlite(join(folder, "lock"), { timeout: 0 });
    lock.pragma("journal_mode = MEMORY");
    lock.exec("begin exclusive");
    return lock;
  } catch (error) {
    lock?.close();
    const taken = (error as { code?: string }).code === "SQLITE_BUSY";
    const cause = taken ? "another Assay server is already using it" : messageOf(error);
    throw new AssayError("invalid_setup", `Cannot use the data folder ${folder}: ${cause}.`);
  }
}

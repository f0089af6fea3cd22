import { AssayError, messageOf } from "../../errors.js";
import { SECOND_MS } from "../../event/time.js";
import { migrate, schemaVersion } from "../migrations.js";
import type { Database, Store } from "../store.js";
import { SessionPool } from "./pool.js";
import { lockNumber, type Session } from "./session.js";

const SHORT_TIMEOUT_MS = 10 * SECOND_MS;
const LONG_TIMEOUT_MS = 60 * SECOND_MS;
const OLDEST_VERSION = 13;

/** Brings the database up to date. Of nodes that start together, one does so while the others wait. */
export async function openPostgresStore(url: string): Promise<Store> {
  await withMigratedSession(url, () => Promise.resolve());
  // Apart, so that slow searches and chores cannot take the connections that decisions need.
  const pools = {
    lane: new SessionPool({ url, size: 4, timeoutMs: SHORT_TIMEOUT_MS, scans: false }),
    outbox: new SessionPool({ url, size: 3, timeoutMs: LONG_TIMEOUT_MS, scans: false }),
    delivery: new SessionPool({ url, size: 2, timeoutMs: SHORT_TIMEOUT_MS, scans: false }),
    chore: new SessionPool({ url, size: 3, timeoutMs: LONG_TIMEOUT_MS }),
    reader: new SessionPool({ url, size: 3, timeoutMs: LONG_TIMEOUT_MS }),
  };
  return {
    dialect: "postgres",
    primary: pools.lane.database,
    reader: pools.reader.database,
    transact: (purpose, work) =>
      pools[purpose].use((session) => {
        session.begin();
        return work(session);
      }),
    close: async () => void (await Promise.all(Object.values(pools).map((pool) => pool.close()))),
  };
}

/** No node starts until `work` has ended. */
export function withMigratedSession<Result>(url: string, work: (session: Session) => Promise<Result>): Promise<Result> {
  return withSession(url, async (session) => {
    try {
      await session.query("select pg_advisory_lock($1)", [lockNumber("migrations")]);
      await migrate(session.database, "postgres");
    } catch (error) {
      throw cannotUse(url, error);
    }
    return work(session);
  });
}

/** Reads one moment of a database, which nodes may be writing to. */
export function readPostgresStore<Result>(url: string, read: (database: Database) => Promise<Result>): Promise<Result> {
  return withSession(url, async (session) => {
    session.begin("isolation level repeatable read, read only");
    if ((await session.query("select where to_regclass('migrations') is not null")).length === 0) {
      throw new AssayError("invalid_setup", `The database ${describeDatabase(url)} holds no data of Assay's.`);
    }
    await schemaVersion(session.database);
    return read(session.database);
  });
}

/** Without the user and password. */
export function describeDatabase(url: string): string {
  const { host, pathname } = new URL(url.replace("@/", "@localhost/"));
  return host + pathname;
}

async function withSession<Result>(url: string, work: (session: Session) => Promise<Result>): Promise<Result> {
  if (
    !/^postgres(ql)?:\/\/[^/?#]*(\/[^@#]*)?$/.test(url.split("?")[0] as string) ||
    !URL.canParse(url.replace("@/", "@localhost/"))
  ) {
    const form = "postgres://USER:PASSWORD@HOST:PORT/NAME, with any special characters percent-encoded";
    throw new AssayError("invalid_setup", `--database must look like ${form}.`);
  }
  const pool = new SessionPool({ url, size: 1, timeoutMs: 0 });
  try {
    await pool.use(checkServer).catch((error: unknown) => {
      throw cannotUse(url, error);
    });
    return await pool.use(work);
  } finally {
    await pool.close();
  }
}

async function checkServer(session: Session): Promise<void> {
  const [server] = await session.query<{ version: number; encoding: string }>(
    "select current_setting('server_version_num')::int / 10000 as version, current_setting('server_encoding') as encoding",
  );
  if (server === undefined || server.version < OLDEST_VERSION) {
    throw new Error(`Assay needs PostgreSQL ${OLDEST_VERSION} or later.`);
  }
  if (server.encoding !== "UTF8") throw new Error(`Its encoding is ${server.encoding}, and Assay needs UTF8.`);
}

function cannotUse(url: string, error: unknown): AssayError {
  return new AssayError("invalid_setup", `Cannot use the database ${describeDatabase(url)}. ${messageOf(error)}`);
}

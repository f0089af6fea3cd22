import pg from "pg";
import { AssayError } from "../../errors.js";
import { SECOND_MS } from "../../event/time.js";
import { databaseOn, failure, Session } from "./session.js";

const CONNECT_TIMEOUT_MS = 5 * SECOND_MS;
const MAX_WAITING_QUERIES = 200;
/** A node that is frozen or cut off loses its transaction, and so its locks, after this long. */
const SILENCE_LIMIT_MS = 7 * SECOND_MS;
const HEARTBEAT_MS = SECOND_MS;

/** Every bigint of ours is a time, a count or a sequence, and fits a double. */
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

export interface PoolSettings {
  url: string;
  size: number;
  /** How long a statement may take; 0 for no limit. */
  timeoutMs: number;
  /** False where every query has an index, which a planner with old statistics might pass over. */
  scans?: boolean;
}

export class SessionPool {
  readonly database = databaseOn(
    () => this.acquire(),
    (session) => this.release(session),
  );
  private readonly pool: pg.Pool;
  private readonly sessions = new WeakMap<pg.PoolClient, Session>();
  private readonly clients = new WeakMap<Session, pg.PoolClient>();

  constructor(private readonly settings: PoolSettings) {
    this.pool = new pg.Pool({
      connectionString: settings.url,
      max: settings.size,
      pipeline: true,
      types,
      fallback_application_name: "assay",
      keepAlive: true,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      // The server's own limit comes first. This one is for a server that does not answer.
      query_timeout: settings.timeoutMs && settings.timeoutMs + SECOND_MS,
    });
    // The pool drops an idle connection that fails, and the next query reports the cause.
    this.pool.on("error", () => undefined);
  }

  async use<Result>(work: (session: Session) => Promise<Result>): Promise<Result> {
    const session = await this.acquire();
    const heartbeat = setInterval(() => session.post("select"), HEARTBEAT_MS);
    try {
      return await work(session);
    } finally {
      clearInterval(heartbeat);
      this.release(session);
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  private async acquire(): Promise<Session> {
    if (this.pool.waitingCount >= MAX_WAITING_QUERIES) {
      throw new AssayError("overloaded", "Too many queries are waiting.", { limit: MAX_WAITING_QUERIES });
    }
    try {
      const client = await this.pool.connect();
      return this.sessions.get(client) ?? this.adopt(client);
    } catch (error) {
      throw failure(error);
    }
  }

  private adopt(client: pg.PoolClient): Session {
    const session = new Session(client as unknown as pg.Client);
    this.sessions.set(client, session);
    this.clients.set(session, client);
    // A stricter synchronous_commit is left as it is.
    session.post(`
      set idle_in_transaction_session_timeout = ${SILENCE_LIMIT_MS};
      set statement_timeout = ${this.settings.timeoutMs};
      set jit = off;
      set enable_seqscan = ${this.settings.scans ?? true};
      select set_config('synchronous_commit', 'on', false) where current_setting('synchronous_commit') = 'off'`);
    return session;
  }

  private release(session: Session): void {
    if (session.inTransaction) session.post("rollback");
    session.inTransaction = false;
    this.clients.get(session)?.release(session.broken);
  }
}

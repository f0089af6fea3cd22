import { hash } from "node:crypto";
import {
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
} from "kysely";
import pg from "pg";
import { RecentMap } from "../../engine/recent-map.js";
import { AssayError, messageOf } from "../../errors.js";
import type { Database, Transaction, Writes } from "../store.js";
import { batched, insertStatement, withoutNul } from "./insertion.js";

const STATEMENTS_PER_WAVE = 20;

/** A statement that each connection parses and plans once. */
export interface Prepared {
  name: string;
  text: string;
}

const statements = new RecentMap<string, Prepared>(200);

export function prepared(text: string): Prepared {
  const known = statements.get(text);
  return known ?? statements.set(text, { name: `assay_${hash("sha256", text, "base64url").slice(0, 16)}`, text });
}

/** Advisory locks are numbers, shared with whatever else uses the database. */
export function lockNumber(name: string): number {
  return Number.parseInt(hash("sha256", `assay ${name}`).slice(0, 13), 16);
}

/** For what only a cluster does, whose every transaction is one. */
export function sessionOf(transaction: Transaction): Session {
  return transaction as Session;
}

export function failure(error: unknown): AssayError {
  return new AssayError("store_unavailable", `The store failed: ${messageOf(error)}.`);
}

/** One connection. Its queries are pipelined: several that are sent together cost one round trip. */
export class Session implements Transaction, DatabaseConnection {
  readonly database = databaseOn(async () => this);
  /** After any error it is not used again, since the server may no longer be the primary. */
  broken = false;
  inTransaction = false;
  private corked = false;

  constructor(private readonly client: pg.Client) {
    client.on("error", () => {
      this.broken = true;
    });
  }

  async query<Row>(statement: string | Prepared, values: readonly unknown[] = []): Promise<Row[]> {
    return (await this.send(statement, values)).rows as Row[];
  }

  /** Sends a statement without waiting for it. If it fails, so does every later one. */
  post(statement: string): void {
    this.send(statement, []).catch(() => undefined);
  }

  begin(mode = "isolation level read committed"): void {
    this.inTransaction = true;
    this.post(`begin ${mode}`);
  }

  async lock(name: string): Promise<void> {
    await this.query("select pg_advisory_xact_lock($1)", [lockNumber(name)]);
  }

  async tryLock(name: string): Promise<boolean> {
    return (await this.query("select where pg_try_advisory_xact_lock($1)", [lockNumber(name)])).length > 0;
  }

  async write(writes: Writes): Promise<void> {
    await Promise.all(await this.sendWrites(writes));
  }

  async commit(writes: Writes): Promise<void> {
    const results = await Promise.all([...(await this.sendWrites(writes)), this.send("commit", [])]);
    this.inTransaction = false;
    // PostgreSQL answers the commit of a failed transaction with a rollback, and no error.
    if (results.at(-1)?.command !== "COMMIT") throw failure("the transaction was rolled back");
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const { rows, rowCount } = await this.send(sql, parameters);
    return { rows, numAffectedRows: BigInt(rowCount ?? 0) };
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery(query);
  }

  /** In waves, so that no statement's time runs out in the queue. Returns the last one, still under way. */
  private async sendWrites({ steps }: Writes): Promise<Promise<pg.QueryResult>[]> {
    const wave: Promise<pg.QueryResult>[] = [];
    for (const step of batched(steps)) {
      let sent: Promise<pg.QueryResult>;
      if ("sql" in step) sent = this.send(step.isFrequent ? prepared(step.sql) : step.sql, step.parameters);
      else {
        const { text, arrays } = insertStatement(step);
        sent = this.send(prepared(text), arrays);
      }
      if (wave.push(sent) === STATEMENTS_PER_WAVE) await Promise.all(wave.splice(0));
    }
    return wave;
  }

  private send(statement: string | Prepared, parameters: readonly unknown[]): Promise<pg.QueryResult> {
    return new Promise((resolve, reject) => {
      if (this.broken) throw failure("the connection is lost");
      const { name, text } = typeof statement === "string" ? { name: undefined, text: statement } : statement;
      const values = parameters.map((value) => (typeof value === "string" ? withoutNul(value) : value));
      // Given its settings as one object, the driver would copy that slowly.
      const query = new pg.Query(text, values, (error, result) => {
        const cause = error ?? (this.broken ? "an earlier statement failed" : undefined);
        this.broken = cause !== undefined;
        if (this.broken) reject(failure(cause));
        else resolve(result as pg.QueryResult);
      });
      this.gatherWrites();
      this.client.query(Object.assign(query, { name }));
    });
  }

  /** What is sent in one turn leaves in one packet. */
  private gatherWrites(): void {
    if (this.corked) return;
    const { stream } = this.client.connection;
    this.corked = true;
    stream.cork();
    process.nextTick(() => {
      this.corked = false;
      stream.uncork();
    });
  }
}

export function databaseOn(acquire: () => Promise<Session>, release?: (session: Session) => void): Database {
  const run = (statement: string) => async (connection: DatabaseConnection) =>
    void (await (connection as Session).query(statement));
  const driver: Driver = {
    init: () => Promise.resolve(),
    acquireConnection: acquire,
    releaseConnection: async (connection) => release?.(connection as Session),
    beginTransaction: run("begin"),
    commitTransaction: run("commit"),
    // A broken session is closed, which rolls back, and a second error would hide the first.
    rollbackTransaction: (connection) => run("rollback")(connection).catch(() => undefined),
    destroy: () => Promise.resolve(),
  };
  return new Kysely({
    dialect: {
      createDriver: () => driver,
      createAdapter: () => new PostgresAdapter(),
      createQueryCompiler: () => new PostgresQueryCompiler(),
      createIntrospector: (database) => new PostgresIntrospector(database),
    },
  });
}

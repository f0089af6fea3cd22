import { hash } from "node:crypto";
import {
  type Compilable,
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
} from "kysely";
import type pg from "pg";
import { AssayError, messageOf } from "../../errors.js";
import type { Database, Insertion, Transaction, Writes } from "../store.js";

const ROWS_PER_STATEMENT = [128, 64, 32, 16, 8, 4, 2, 1];
const STATEMENTS_PER_WAVE = 100;

/** A statement that each connection parses and plans once. */
export interface Prepared {
  name: string;
  text: string;
}

export function prepared(text: string): Prepared {
  return { name: `assay_${hash("sha256", text, "base64url").slice(0, 16)}`, text };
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
  // Node gives no message where it has tried several addresses.
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  return new AssayError("store_unavailable", `The store failed: ${messageOf(cause)}.`);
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

  read<Row>(query: Compilable<Row>): Promise<Row[]> {
    const { sql, parameters } = query.compile();
    return this.query(sql, parameters);
  }

  async lock(name: string): Promise<void> {
    await this.query("select pg_advisory_xact_lock($1)", [lockNumber(name)]);
  }

  async tryLock(name: string): Promise<boolean> {
    return (await this.query("select where pg_try_advisory_xact_lock($1)", [lockNumber(name)])).length > 0;
  }

  async write({ steps }: Writes): Promise<void> {
    let wave: Promise<unknown>[] = [];
    for (const step of steps) {
      for (const [statement, values] of "sql" in step ? [[step.sql, step.parameters] as const] : inserts(step)) {
        if (wave.push(this.send(statement, values)) < STATEMENTS_PER_WAVE) continue;
        await Promise.all(wave);
        wave = [];
      }
    }
    await Promise.all(wave);
  }

  async commit(writes: Writes): Promise<void> {
    await this.write(writes);
    // PostgreSQL answers a commit of a failed transaction with a rollback, and no error.
    const { command } = await this.send("commit", []);
    this.inTransaction = false;
    if (command !== "COMMIT") throw failure("the transaction was rolled back");
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const { rows, rowCount } = await this.send(sql, parameters);
    return { rows, numAffectedRows: BigInt(rowCount ?? 0) };
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery(query);
  }

  private async send(statement: string | Prepared, parameters: readonly unknown[]): Promise<pg.QueryResult> {
    try {
      if (this.broken) throw new Error("the connection is lost");
      this.gatherWrites();
      const values = parameters.map(withoutNul);
      const result = await this.client.query(
        typeof statement === "string" ? { text: statement, values } : { ...statement, values },
      );
      if (this.broken) throw new Error("an earlier statement failed");
      return result;
    } catch (error) {
      this.broken = true;
      throw failure(error);
    }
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

/** PostgreSQL refuses a NUL in text, even in a search for something that is not there. */
function withoutNul(value: unknown): unknown {
  return typeof value === "string" && value.includes("\0") ? value.replaceAll("\0", "\ufffd") : value;
}

const insertStatements = new Map<string, Prepared>();

function* inserts({ table, columns, values }: Insertion): Generator<[Prepared, unknown[]]> {
  const start = `insert into "${table}" ("${columns.join('","')}") values `;
  let offset = 0;
  for (const rows of ROWS_PER_STATEMENT) {
    for (const length = rows * columns.length; offset + length <= values.length; offset += length) {
      let statement = insertStatements.get(start + rows);
      if (statement === undefined) {
        let place = 0;
        statement = prepared(start + Array.from({ length: rows }, () => `(${columns.map(() => `$${++place}`)})`));
        insertStatements.set(start + rows, statement);
      }
      yield [statement, values.slice(offset, offset + length)];
    }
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

import { Worker } from "node:worker_threads";
import {
  CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from "kysely";
import { AssayError, messageOf } from "../../errors.js";
import type { Database } from "../store.js";
import type { Reply, Request, Result, WorkerSettings } from "./worker.js";

/** The main thread's end of a worker, and Kysely's driver for it. One user has it at a time. */
export class WorkerConnection implements Driver, DatabaseConnection {
  readonly database: Database = new Kysely({
    dialect: {
      createDriver: () => this,
      createAdapter: () => new SqliteAdapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (database) => new SqliteIntrospector(database),
    },
  });
  private readonly worker: Worker;
  private readonly waiting: (() => void)[] = [];
  private held = false;
  private onReply: ((reply: Reply) => void) | undefined;
  private stopped: string | undefined;

  constructor(settings: WorkerSettings) {
    this.worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: settings, execArgv: [] });
    const stop = (failure: string): void => {
      this.stopped ??= failure;
      this.onReply?.({ failure });
    };
    this.worker.on("message", (reply: Reply) => this.onReply?.(reply));
    this.worker.on("error", (error) => stop(messageOf(error)));
    this.worker.on("exit", () => stop("it is closed"));
  }

  /** Waits its turn, and makes one request. */
  async request(request: Request): Promise<void> {
    await this.acquireConnection();
    try {
      await this.send(request);
    } finally {
      void this.releaseConnection();
    }
  }

  async init(): Promise<void> {
    // The worker connects at its first request, so that a failure has someone to go to.
  }

  async acquireConnection(): Promise<DatabaseConnection> {
    if (this.held) await new Promise<void>((resolve) => this.waiting.push(resolve));
    this.held = true;
    return this;
  }

  async releaseConnection(): Promise<void> {
    const next = this.waiting.shift();
    this.held = next !== undefined;
    next?.();
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const { rows, changes = 0 } = await this.send({ sql, parameters });
    return { rows: rows as Row[], numAffectedRows: BigInt(changes) };
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery(query);
  }

  async beginTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw("begin"));
  }

  async commitTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw("commit"));
  }

  async rollbackTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw("rollback"));
  }

  async destroy(): Promise<void> {
    if (this.stopped === undefined) await this.request("close");
    await this.worker.terminate();
  }

  private send(request: Request): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.onReply = (reply) => {
        if ("failure" in reply) reject(new AssayError("store_unavailable", `The store failed: ${reply.failure}.`));
        else resolve(reply);
      };
      if (this.stopped === undefined) this.worker.postMessage(request);
      else this.onReply({ failure: this.stopped });
    });
  }
}

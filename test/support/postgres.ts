import { execFileSync, spawnSync } from "node:child_process";
import { chownSync, existsSync, readdirSync, realpathSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Daemon, findProgram, freePort, makeCertificate, scratchFolder, startDaemon } from "./services.js";

const DEBIAN = "/usr/lib/postgresql";
const INITDB = findProgram(
  "initdb",
  existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, "bin")) : [],
);

export const HAS_POSTGRES = INITDB !== undefined;
/** It needs percent-encoding in a URL. */
export const PASSWORD = "p@ss/word:1";

/** Data that outlives a crash of the server, though not of the machine, in databases too short-lived to need upkeep. */
const THROWAWAY = ["fsync=off", "full_page_writes=off", "wal_level=minimal", "max_wal_senders=0", "autovacuum=off"];
/** Each connection is a process, which maps the shared memory anew. */
const SMALL = ["shared_buffers=16MB"];

/** Leaves a database as its migrations did. Fails if somebody is still in it, or has changed its tables. */
const WIPE = `do $$ begin
  assert not exists (select from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid());
  assert (select min(age(xmin)) from pg_attribute) = (select max(age(xmin)) from migrations);
  execute (
    select coalesce('truncate ' || string_agg(oid::regclass::text, ', '), '') from pg_class
    where relnamespace = 'public'::regnamespace and relkind = 'r' and relname <> 'migrations'
      and pg_relation_size(oid) > 0);
  perform setval(seqrelid, seqstart, false) from pg_sequence;
end $$`;

export interface Postgres {
  /** Makes a database, and returns its URL. */
  createDatabase(options?: string): string;
  /** Empties the tables of one of Assay's databases, and says whether it is now as good as new. */
  wipe(url: string): boolean;
  /** Runs one of PostgreSQL's own programs, and returns its output. */
  tool(name: string, ...args: string[]): string;
  /** The certificate of a server that insists on TLS. */
  certificate: string | undefined;
  pid(): number;
  /** As a crash would: the next start recovers from the write-ahead log. */
  crash(): Promise<void>;
  start(): Promise<void>;
  stop(): Promise<void>;
}

const program = (name: string): string => join(dirname(realpathSync(INITDB as string)), name);
// PostgreSQL refuses to run as root.
const owner = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;

/** The first server of a test run leaves its new files for the others, since a copy is much quicker than `initdb`. */
function initialize(folder: string, data: string): void {
  const run = process.env.ASSAY_TEST_RUN_FOLDER;
  const kept = run && join(run, "postgres");
  if (kept && existsSync(kept)) return void execFileSync("cp", ["-a", kept, data]);
  const passwordFile = join(folder, "password");
  writeFileSync(passwordFile, PASSWORD);
  if (owner) chownSync(passwordFile, owner.uid, owner.gid);
  const login = ["-U", "assay", "--pwfile", passwordFile, "-A", "scram-sha-256"];
  const args = ["-D", data, ...login, "-E", "UTF8", "--locale=C", "--no-sync"];
  execFileSync(program("initdb"), args, { ...owner, cwd: folder });
  if (!kept) return;
  const draft = `${kept}-${process.pid}`;
  execFileSync("cp", ["-a", data, draft]);
  try {
    renameSync(draft, kept);
  } catch (error) {
    // Another worker may have been first.
    if (!existsSync(kept)) throw error;
  }
}

/** A server of its own, which wants a password. Unless `settings` say otherwise, it does not wait for the disk. */
export async function startPostgres({
  tls = false,
  settings = [...THROWAWAY, ...SMALL],
  parent = undefined as string | undefined,
} = {}): Promise<Postgres> {
  const { folder, remove } = scratchFolder(parent);
  // Large pages, which suit Node, would be copied for each connection.
  const options = { ...owner, cwd: folder, env: { ...process.env, GLIBC_TUNABLES: "" } };
  const data = join(folder, "data");
  const files = tls ? makeCertificate(folder) : undefined;
  if (owner) for (const name of ["", ...readdirSync(folder)]) chownSync(join(folder, name), owner.uid, owner.gid);
  initialize(folder, data);
  const port = await freePort();
  const all = [`port=${port}`, "listen_addresses=127.0.0.1", "unix_socket_directories=", ...settings];
  if (files) {
    writeFileSync(join(data, "pg_hba.conf"), "hostssl all all 127.0.0.1/32 scram-sha-256\n");
    all.push("ssl=on", `ssl_cert_file=${files.certificate}`, `ssl_key_file=${files.key}`);
  }
  const args = ["-D", data, ...all.flatMap((setting) => ["-c", setting])];
  const urlOf = (name: string): string => `postgres://assay:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/${name}`;
  let daemon: Daemon;
  let databases = 0;
  const postgres: Postgres = {
    certificate: files?.certificate,
    tool: (name, ...args) => execFileSync(program(name), args, { encoding: "utf8", maxBuffer: 1 << 28 }),
    createDatabase(options = "") {
      const name = `assay${++databases}`;
      postgres.tool("psql", urlOf("postgres"), "-c", `create database ${name} ${options}`);
      return urlOf(name);
    },
    wipe: (url) => spawnSync(program("psql"), [url, "-c", WIPE], { stdio: "ignore" }).status === 0,
    async start() {
      daemon = await startDaemon(program("postgres"), args, /ready to accept connections/, options);
    },
    pid: () => daemon.child.pid as number,
    crash: () => daemon.stop("SIGQUIT"),
    async stop() {
      await postgres.crash();
      remove();
    },
  };
  await postgres.start();
  return postgres;
}

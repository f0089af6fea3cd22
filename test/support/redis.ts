import { execFileSync } from "node:child_process";
import { type Daemon, findProgram, freePort, makeCertificate, scratchFolder, startDaemon, until } from "./services.js";

const SERVER = findProgram("redis-server");
const CLI = findProgram("redis-cli");

export const HAS_REDIS = SERVER !== undefined && CLI !== undefined;
export const REDIS_PASSWORD = "r@dis/word:1";

export interface RedisServer extends Daemon {
  port: number;
  url: string;
  /** Runs a command with Redis's own client. */
  cli(...args: string[]): string;
}

export interface RedisOptions {
  port?: number;
  tls?: { certificate: string; key: string } | undefined;
  args?: string[];
}

/** A server of its own, which wants a password and keeps nothing on disk. */
export async function startRedis({ port, tls, args = [] }: RedisOptions = {}): Promise<RedisServer> {
  const { folder, remove } = scratchFolder();
  port ??= await freePort();
  const listening = tls
    ? ["--port", "0", "--tls-port", `${port}`, "--tls-cluster", "yes", "--tls-replication", "yes"]
    : ["--port", `${port}`];
  const files = tls
    ? ["--tls-cert-file", tls.certificate, "--tls-key-file", tls.key, "--tls-ca-cert-file", tls.certificate]
    : [];
  const login = ["--requirepass", REDIS_PASSWORD, "--masterauth", REDIS_PASSWORD];
  const storage = ["--dir", folder, "--save", "", "--repl-diskless-sync-delay", "0"];
  const all = ["--bind", "127.0.0.1", ...listening, ...files, ...login, ...storage, ...args];
  const daemon = await startDaemon(SERVER as string, all, /Ready to accept/);
  const client = [
    "-p",
    `${port}`,
    ...(tls ? ["--tls", "--cacert", tls.certificate, "--cert", tls.certificate, "--key", tls.key] : []),
  ];
  const query = tls ? `?ca=${tls.certificate}&cert=${tls.certificate}&key=${tls.key}` : "";
  return {
    ...daemon,
    port,
    url: `${tls ? "rediss" : "redis"}://:${encodeURIComponent(REDIS_PASSWORD)}@127.0.0.1:${port}${query}`,
    cli: (...command) =>
      execFileSync(CLI as string, [...client, ...command], {
        encoding: "utf8",
        env: { REDISCLI_AUTH: REDIS_PASSWORD },
        maxBuffer: 1 << 28,
      }).trim(),
    async stop() {
      await daemon.stop();
      remove();
    },
  };
}

export interface RedisCluster {
  url: string;
  primaries: RedisServer[];
  /** Resolves once it has caught up. */
  addReplica(primary: RedisServer): Promise<RedisServer>;
  stop(): Promise<void>;
}

/** A Redis Cluster of three primaries. */
export async function startRedisCluster({ tls = false } = {}): Promise<RedisCluster> {
  const { folder, remove } = scratchFolder();
  const files = tls ? makeCertificate(folder) : undefined;
  const members: (RedisServer & { bus: number })[] = [];
  const join = async (): Promise<RedisServer> => {
    const bus = await freePort();
    const server = await startRedis({ tls: files, args: ["--cluster-enabled", "yes", "--cluster-port", `${bus}`] });
    server.cli("cluster", "set-config-epoch", `${members.length + 1}`);
    for (const other of members) server.cli("cluster", "meet", "127.0.0.1", `${other.port}`, `${other.bus}`);
    members.push({ ...server, bus });
    return server;
  };
  const primaries: RedisServer[] = [];
  for (const slots of ["0 5460", "5461 10922", "10923 16383"]) {
    primaries.push(await join());
    primaries.at(-1)?.cli("cluster", "addslotsrange", ...slots.split(" "));
  }
  const isWhole = (): boolean => members.every(({ cli }) => cli("cluster", "info").includes("cluster_state:ok"));
  await until(isWhole);
  return {
    url: (primaries[0] as RedisServer).url.replace(
      /127\.0\.0\.1:\d+/,
      primaries.map(({ port }) => `127.0.0.1:${port}`).join(),
    ),
    primaries,
    async addReplica(primary) {
      const replica = await join();
      await until(() => replica.cli("cluster", "replicate", primary.cli("cluster", "myid")) === "OK");
      await until(() => replica.cli("info", "replication").includes("master_link_status:up") && isWhole());
      return replica;
    },
    async stop() {
      await Promise.all(members.map((member) => member.stop()));
      remove();
    },
  };
}

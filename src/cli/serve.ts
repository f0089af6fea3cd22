import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { startStreams } from "../connectors/streams.js";
import { readStreamsFile } from "../connectors/streams-file.js";
import { AssayError, messageOf } from "../errors.js";
import type { Action } from "../event/status.js";
import { compilePolicy, formatProblem, warningsOf } from "../language/policy.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";
import { loadPacks } from "../policies/pack-files.js";
import { createApp } from "../server/app.js";
import type { ClusterSettings } from "../server/backend.js";
import { openService, type Service } from "../server/service.js";
import { withPaths } from "./policy-errors.js";

const ADVISED_KEY_LENGTH = 24;
const PARENT_CHECK_MS = 100;
const STOP_GRACE_MS = 10_000;
const CLUSTER_STOP_LIMIT_MS = 20_000;

export interface ServeFlags {
  data: string;
  port: number;
  host: string;
  policy?: string[];
  mmdb?: string[];
  lateness: number;
  streams?: string;
  keyFile?: string;
  adminKey?: string;
  maxWaiting?: number;
  drain: number;
  database?: string;
  redis?: string;
  fallback: Action;
  redisDeadline: number;
  cachedRows: number;
}

export async function serve(flags: ServeFlags): Promise<void> {
  const { data, port, host } = flags;
  const packs = flags.policy?.length ? loadPacks(...flags.policy) : undefined;
  // A broken policy stops the start before anything is touched.
  if (packs) withPaths(packs, () => compilePolicy(packs));
  const streamSettings = flags.streams ? readStreamsFile(flags.streams) : undefined;
  const service = await openService({
    data,
    cluster: clusterOf(flags),
    maxWaiting: flags.maxWaiting,
    packs,
    ipDatabases: flags.mmdb,
    latenessMs: flags.lateness,
    keyFile: flags.keyFile || undefined,
    adminKey: checkAdminKey(flags.adminKey),
  });
  if (service.firstKey !== undefined) {
    console.log(`An API key with every scope. It is shown only this once:\n\n  export ASSAY_KEY=${service.firstKey}\n`);
  }
  showPolicy(service);

  const stopSignal = whenToldToStop();
  const app = await createApp(service);
  const streams = streamSettings && (await startStreams(streamSettings, service));
  try {
    await app.listen({ port, host }).catch((error: unknown) => {
      throw new AssayError("invalid_setup", `Cannot listen on ${host}, port ${port}: ${messageOf(error)}`);
    });
    const origin = `${host.includes(":") ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
    console.log(`Assay is listening on http://${origin}`);
    await stopSignal;
    service.health.isDraining = true;
    await Promise.race([sleep(flags.drain, undefined, { ref: false }), whenToldToStop()]);
  } finally {
    // A client that never finishes its request must not hold up the stop.
    setTimeout(() => app.server.closeAllConnections(), STOP_GRACE_MS).unref();
    setInterval(() => app.server.closeIdleConnections(), 50).unref();
    if (flags.database) setTimeout(abandonStop, CLUSTER_STOP_LIMIT_MS).unref();
    await Promise.all([app.close(), streams?.stopSources()]);
    await service.close();
    await streams?.close();
  }
}

function clusterOf({ database, redis, fallback, redisDeadline, cachedRows }: ServeFlags): ClusterSettings | undefined {
  if (database && redis) return { database, redis, fallback, deadlineMs: redisDeadline, cachedRows };
  if (!database && !redis) return undefined;
  throw new AssayError(
    "invalid_setup",
    "A cluster needs both --database and --redis. With neither, Assay uses a data folder.",
  );
}

/** A node has nothing to save, and a database that hangs would keep it for ever. */
function abandonStop(): void {
  console.error("A server did not answer, so this node stops without it.");
  process.exit(1);
}

function whenToldToStop(): Promise<void> {
  return new Promise((resolve) => {
    process.on("SIGINT", resolve).on("SIGTERM", resolve);
    if (process.env.npm_lifecycle_event !== "start") return;
    // npm passes a signal only to its shell, and some shells then die and leave us holding the data folder.
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && resolve(), PARENT_CHECK_MS).unref();
  });
}

function checkAdminKey(key: string | undefined): string | undefined {
  if (!key) return undefined;
  if (!/^[!-~]+$/.test(key)) {
    throw new AssayError(
      "invalid_setup",
      "ASSAY_ADMIN_KEY must be printable ASCII without spaces, to fit in a header.",
    );
  }
  if (key.length < ADVISED_KEY_LENGTH) {
    console.error(`warning: ASSAY_ADMIN_KEY has under ${ADVISED_KEY_LENGTH} characters, so it could be guessed.`);
  }
  return key;
}

function showPolicy({ organizations }: Service): void {
  const { pipeline, surroundings } = organizations.get(DEFAULT_ORGANIZATION);
  const { policy } = pipeline;
  console.log(`Policy "${policy.name}", version ${policy.version}: ${policy.packs.map(({ name }) => name).join(", ")}`);
  for (const problem of warningsOf(policy, surroundings.reference.lists)) {
    console.error(`warning: ${formatProblem(problem)}`);
  }
}

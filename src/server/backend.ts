import { join } from "node:path";
import type { SharedMemory } from "../cluster/revisions.js";
import type { Windows } from "../decisions/windows.js";
import { EmbeddedWindows } from "../embedded/embedded-windows.js";
import type { Action } from "../event/status.js";
import type { Log } from "../log.js";
import type { Lane } from "../store/lane.js";
import { MASTER_KEY_FILE, type MasterKey, masterKeyInFile } from "../store/master-key.js";
import { openSqliteStore } from "../store/sqlite/open.js";
import type { Store } from "../store/store.js";

export interface ClusterSettings {
  database: string;
  redis: string;
  /** The mildest action of a decision that is made without Redis. */
  fallback?: Action | undefined;
  /** How long a decision waits for Redis. */
  deadlineMs?: number | undefined;
  cachedRows?: number | undefined;
}

export interface BackendSettings {
  /** A cluster's node has no use for it. */
  data: string;
  cluster?: ClusterSettings | undefined;
  keyFile?: string | undefined;
}

/** All that differs between a data folder and a cluster. */
export interface Backend {
  store: Store;
  /** Nodes start one at a time, so that one makes what is missing and the rest find it. */
  startAlone<Result>(start: () => Promise<Result>): Promise<Result>;
  masterKey(lane: Lane): Promise<MasterKey>;
  openWindows(lane: Lane, memory: SharedMemory): Promise<Windows>;
}

export async function openBackend({ data, cluster, keyFile }: BackendSettings, log: Log): Promise<Backend> {
  if (cluster !== undefined) return (await import("../cluster/node.js")).openClusterBackend(cluster, keyFile, log);
  const store = await openSqliteStore(data);
  return {
    store,
    startAlone: (start) => start(),
    masterKey: () => masterKeyInFile(store.primary, keyFile ?? join(data, MASTER_KEY_FILE)),
    openWindows: async (lane) => new EmbeddedWindows(join(data, "snapshots"), lane, log),
  };
}

import type { Log } from "../log.js";
import { DEFAULT_ORGANIZATION } from "../organizations/registry.js";
import type { Backend, ClusterSettings } from "../server/backend.js";
import { whenAlone } from "../store/alone.js";
import { masterKeyInDatabase, masterKeyInFile } from "../store/master-key.js";
import { openPostgresStore } from "../store/postgres/open.js";
import { ClusterWindows } from "./cluster-windows.js";
import { DEFAULT_CACHED_ROWS, DEFAULT_FALLBACK, DEFAULT_REDIS_DEADLINE_MS } from "./defaults.js";
import { parseRedisUrl } from "./redis-address.js";
import { RedisLink } from "./redis-link.js";
import { latestRevision, Revisions } from "./revisions.js";

/** One of any number of nodes on the same PostgreSQL and Redis. */
export async function openClusterBackend(
  settings: ClusterSettings,
  keyFile: string | undefined,
  log: Log,
): Promise<Backend> {
  const {
    fallback = DEFAULT_FALLBACK,
    cachedRows = DEFAULT_CACHED_ROWS,
    deadlineMs = DEFAULT_REDIS_DEADLINE_MS,
  } = settings;
  const address = parseRedisUrl(settings.redis);
  const store = await openPostgresStore(settings.database);
  let seen = 0;
  return {
    store,
    startAlone: (start) =>
      whenAlone(store, "start", async ({ database }) => {
        seen = await latestRevision(database);
        return start();
      }),
    masterKey: (lane) => (keyFile === undefined ? masterKeyInDatabase(lane) : masterKeyInFile(store.primary, keyFile)),
    async openWindows(lane, memory) {
      const revisions = new Revisions(lane, memory, seen);
      lane.peers = revisions;
      const { vault } = memory.organizations.get(DEFAULT_ORGANIZATION).surroundings;
      const redis = new RedisLink(address, `assay:${vault.token("redis").slice(0, 8)}`, deadlineMs, log);
      await redis.open().catch(async (error: unknown) => {
        await redis.close();
        throw error;
      });
      return new ClusterWindows({ lane, redis, revisions, fallback, cachedRows, log });
    },
  };
}

import { afterAll, afterEach, beforeAll, beforeEach } from "vitest";
import { HAS_POSTGRES, startPostgres } from "./postgres.js";
import { HAS_REDIS, startRedis } from "./redis.js";
import { lacks } from "./services.js";

/** So long that no decision is degraded because the machine is busy. */
export const PATIENT_MS = 30_000;

/** For `skipIf`. */
export const lacksCluster = (suite) =>
  lacks(HAS_POSTGRES && HAS_REDIS, suite, "install PostgreSQL and Redis (Debian: postgresql redis-server)");

/**
 * Starts a PostgreSQL and a Redis for the tests of this file or `describe`. `newCluster()` returns the `cluster`
 * setting that `openTestService`, `openApi` and `startServer` take, with a database that holds no data. That may be an
 * earlier test's, wiped, since making one and its tables costs more than most tests do. `unmigratedCluster()` has a
 * new one, without tables.
 */
export function useClusterServers() {
  const spare = [];
  /** Those of the running test. One that a hook took is never handed on. */
  let taken = [];
  const takeDatabase = () => {
    let url = spare.pop();
    while (url !== undefined && !servers.postgres.wipe(url)) url = spare.pop();
    url ??= servers.postgres.createDatabase();
    taken.push(url);
    return url;
  };
  const servers = {
    postgres: undefined,
    redis: undefined,
    newCluster: (settings = {}) => ({
      database: settings.database ?? takeDatabase(),
      redis: servers.redis.url,
      deadlineMs: PATIENT_MS,
      ...settings,
    }),
    unmigratedCluster: () => servers.newCluster({ database: servers.postgres.createDatabase() }),
  };
  beforeEach(() => {
    taken = [];
  });
  afterEach(() => void spare.push(...taken));
  beforeAll(async () => {
    servers.postgres = await startPostgres();
    servers.redis = await startRedis();
  });
  afterAll(() => Promise.all([servers.postgres?.stop(), servers.redis?.stop()]));
  return servers;
}

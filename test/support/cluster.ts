import { afterAll, beforeAll } from "vitest";
import { HAS_POSTGRES, startPostgres } from "./postgres.js";
import { HAS_REDIS, startRedis } from "./redis.js";
import { lacks } from "./services.js";

/** So long that no decision is degraded because the machine is busy. */
export const PATIENT_MS = 30_000;

/** For `skipIf`. */
export const lacksCluster = (suite) =>
  lacks(HAS_POSTGRES && HAS_REDIS, suite, "install PostgreSQL and Redis (Debian: postgresql redis-server)");

/**
 * Starts a PostgreSQL and a Redis for the tests of this file or `describe`. `newCluster()` makes an empty database,
 * and returns the `cluster` setting that `openTestService`, `openApi` and `startServer` take.
 */
export function useClusterServers() {
  const servers = {
    postgres: undefined,
    redis: undefined,
    newCluster: (settings = {}) => ({
      database: servers.postgres.createDatabase(),
      redis: servers.redis.url,
      deadlineMs: PATIENT_MS,
      ...settings,
    }),
  };
  beforeAll(async () => {
    servers.postgres = await startPostgres();
    servers.redis = await startRedis();
  });
  afterAll(() => Promise.all([servers.postgres?.stop(), servers.redis?.stop()]));
  return servers;
}

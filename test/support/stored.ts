import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { expect } from "vitest";
import { backend, query } from "./server.js";

/** Every byte of the data folder, and in a cluster every row of PostgreSQL and every entry of Redis. */
export async function everythingStored(data) {
  const entries = existsSync(data) ? readdirSync(data, { recursive: true, withFileTypes: true }) : [];
  const parts = entries.filter((entry) => entry.isFile()).map((file) => readFileSync(join(file.parentPath, file.name)));
  const cluster = backend.clusterOf(data);
  if (cluster !== undefined) {
    const [{ rows }] = await query(data, "select database_to_xml(true, false, '') as rows");
    const redis = new Redis(cluster.redis);
    await redis.config("SET", "rdbcompression", "no");
    const keys = await redis.keys("*");
    expect(keys).not.toEqual([]);
    parts.push(rows, ...keys, ...(await Promise.all(keys.map((key) => redis.dumpBuffer(key)))));
    redis.disconnect();
  }
  // Without its NULs, UTF-16 reads like ASCII.
  return parts.map((part) => part?.toString("latin1").replaceAll("\0", "")).join("\n");
}

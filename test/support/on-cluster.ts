// Runs a suite on PostgreSQL and Redis. Each data folder that a test names stands for a database of its own.
import { useClusterServers } from "./cluster.js";
import { backend } from "./server.js";

const servers = useClusterServers();
const clusters = new Map();

backend.clusterOf = (data, { isUnmigrated = false } = {}) => {
  if (!clusters.has(data)) clusters.set(data, isUnmigrated ? servers.unmigratedCluster() : servers.newCluster());
  return clusters.get(data);
};
backend.flushRedis = () => servers.redis.cli("flushall");

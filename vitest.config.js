import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";
import { HAS_POSTGRES } from "./test/support/postgres.ts";
import { HAS_REDIS } from "./test/support/redis.ts";
import { lacks } from "./test/support/services.ts";
import { THRIFTY_ENVIRONMENT, THRIFTY_NODE_FLAGS } from "./test/support/thrift.ts";

const remedy = "install PostgreSQL and Redis (Debian: postgresql redis-server)";
const everything = { name: "main", include: ["test/**/*.test.ts"] };
const conformanceOnCluster = {
  name: "cluster",
  include: ["test/conformance/*.test.ts"],
  setupFiles: ["test/support/on-cluster.ts"],
};
const canCluster = !lacks(HAS_POSTGRES && HAS_REDIS, "conformance on a cluster", remedy);

/** Vitest goes by a file's size, which says little of its time. A long one would run last, while the others idle. */
const IN_ORDER_OF_TIME = [
  /\/(console|public-data|streams-kafka)\.test\.ts$/,
  /\/(agreement|failures|nodes|streams-nats|streams-kafka-brokers)\.test\.ts$/,
  /\/(agent-apis|budgets|demo|notifications|replay|restarts|serve|step-up|takeover-pack|typing-benchmark)\.test\.ts$/,
  /\/test\/(cluster|conformance)\//,
  /./,
];

class LongFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => IN_ORDER_OF_TIME.findIndex((pattern) => pattern.test(moduleId));
    // A worker is kept only while the files are of one project.
    return (await super.sort(files)).sort((a, b) => a.project.name.localeCompare(b.project.name) || rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    projects: (canCluster ? [everything, conformanceOnCluster] : [everything]).map((test) => ({ extends: true, test })),
    // One more than the cores, since many tests only wait for a server.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: LongFirst },
    globalSetup: ["test/support/run-folder.ts"],
    // A worker keeps the build and the libraries, loaded and optimized, from one file to the next.
    isolate: false,
    setupFiles: ["test/support/fresh-modules.ts"],
    execArgv: THRIFTY_NODE_FLAGS,
    env: THRIFTY_ENVIRONMENT,
    // These only stop a hang. No test passes or fails by its speed.
    testTimeout: 180_000,
    hookTimeout: 60_000,
    // The build starts worker threads from its own files, so Node must load it as it is.
    server: { deps: { external: [/\/dist\//] } },
  },
});

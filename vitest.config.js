import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These only stop a hang. No test passes or fails by its speed.
    testTimeout: 180_000,
    hookTimeout: 60_000,
    // The build starts worker threads from its own files, so Node must load it as it is.
    server: { deps: { external: [/\/dist\//] } },
  },
});

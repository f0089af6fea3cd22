// Lets `npm start` and `npm test` work on a fresh clone: installs when the lock file changed, then builds.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @param {string} command */
function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const stampFile = "node_modules/.assay-install";
const stamp = createHash("sha256").update(readFileSync("package-lock.json")).update(process.version).digest("hex");

rmSync("dist", { recursive: true, force: true });
if (existsSync(stampFile) && readFileSync(stampFile, "utf8") === stamp) {
  run("npm run --silent prepare");
} else {
  console.error("Installing dependencies. This takes a few minutes where SQLite has to be compiled.");
  run("npm ci --include=dev");
  writeFileSync(stampFile, stamp);
}

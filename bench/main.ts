import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { compareAgents } from "./agents.js";
import { compareCluster } from "./cluster.js";
import { compareHttp } from "./http.js";
import { compareLogins } from "./logins.js";
import { measureMail } from "./mail/report.js";
import { type Comparison, count, median, projectPath } from "./measure.js";
import { comparePages } from "./pages.js";
import { measureReasons } from "./reasons.js";
import { compareRelay } from "./relay.js";
import { compareReplay } from "./replay.js";
import { compareSort } from "./sort.js";
import { measureTakeover } from "./takeover.js";
import { compareVerify } from "./verify.js";

const BENCHMARKS = {
  http: compareHttp,
  agents: compareAgents,
  logins: compareLogins,
  verify: compareVerify,
  replay: compareReplay,
  cluster: compareCluster,
  sort: compareSort,
  pages: comparePages,
  reasons: measureReasons,
  takeover: measureTakeover,
  mail: measureMail,
  relay: compareRelay,
};

function report({ title, peer, unit, target, rounds, notes }: Comparison): string {
  const ratio = median(rounds.map(({ ours, theirs }) => ours / theirs));
  const against = target === undefined ? "" : `: ${ratio >= target ? "meets" : "BELOW"} the target of ${target}`;
  const lines = [
    ...rounds.map(
      ({ ours, theirs }) => `Assay ${count(ours)}, ${peer} ${count(theirs)} ${unit}: ${(ours / theirs).toFixed(2)}`,
    ),
    `Median ratio ${ratio.toFixed(2)}${against}.`,
    ...notes,
  ];
  return [title, ...lines].join("\n  ");
}

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown !== undefined) throw new Error(`Choose from ${Object.keys(BENCHMARKS).join(", ")}, not ${unknown}.`);

// Not the system's temporary folder, which may be in memory and make every fsync free.
mkdirSync(projectPath("build"), { recursive: true });
const scratch = mkdtempSync(projectPath("build/scratch-"));
console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
try {
  for (const [name, compare] of Object.entries(BENCHMARKS)) {
    if (wanted.length > 0 && !wanted.includes(name)) continue;
    const result = await compare(scratch);
    console.log(`\n${typeof result === "string" ? result : report(result)}`);
  }
} finally {
  rmSync(scratch, { recursive: true });
}

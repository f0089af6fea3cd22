import { pathToFileURL } from "node:url";
import { count, projectPath } from "./measure.js";
import type { CreateEngine, IpData } from "./takeover/application.js";
import { ATTACKS } from "./takeover/attackers.js";
import { simulate, type Tally } from "./takeover/simulation.js";

/** The packs were tuned on seeds below 100, and never on these. */
const SEEDS = [101, 102, 103, 104, 105];
const USERS = 2000;

const ROWS = [
  ["takeovers", "Takeovers stopped (target: at least 90%)"],
  ...ATTACKS.map(({ name }) => [name, `  ${name}`]),
  ["logins", "Genuine logins challenged or blocked (target: under 2%)"],
  ["logins of users not attacked", "  of users not attacked"],
  ["blocked logins", "  blocked"],
  ["actions", "Genuine payments, signings and changes not allowed at once"],
] as [name: string, title: string][];

interface Library {
  createEngine(options: Parameters<CreateEngine>[0] & { policy: Pack[] }): ReturnType<CreateEngine>;
  loadPacks(): Pack[];
}

interface Pack {
  name: string;
}

function load(path: string): Promise<Library> {
  return import(pathToFileURL(projectPath(path)).href);
}

export async function measureTakeover(): Promise<string> {
  const { createEngine } = await load("dist/index.js");
  const shipped = (await load("dist/policies/pack-files.js")).loadPacks();
  const runs: [title: string, ipData: IpData, policy: Pack[]][] = [
    ["With coordinates, networks and hosting", "full", shipped],
    ["With countries alone", "country", shipped],
    ["Without the takeover pack", "full", shipped.filter(({ name }) => name !== "takeover")],
  ];
  const lines = [`Simulated takeovers: ${SEEDS.length} seeds of ${count(USERS)} users, with the shipped packs`];
  for (const [heading, ipData, policy] of runs) {
    const tally: Tally = new Map();
    for (const seed of SEEDS) {
      simulate((options) => createEngine({ ...options, policy }), { seed, users: USERS, ipData }, tally);
    }
    lines.push(`${heading}:`);
    for (const [name, title] of ROWS) {
      const [stopped, all] = tally.get(name) ?? [0, 0];
      lines.push(`  ${title}: ${count(stopped)} of ${count(all)} (${((100 * stopped) / all).toFixed(2)}%)`);
    }
  }
  return lines.join("\n  ");
}

import { createReadStream, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { gunzipSync } from "node:zlib";
import { ASSAY, BENCH_POLICY, type Comparison, count, projectPath, ROUNDS, run } from "./measure.js";

const HANDBOOK = process.env.ASSAY_HANDBOOK ?? projectPath("../shared/data/card-fraud-handbook");
const COLUMNS = {
  id: "TRANSACTION_ID",
  time: "TX_DATETIME",
  card: "CUSTOMER_ID",
  merchant: "TERMINAL_ID",
  amount: "TX_AMOUNT",
  label: "TX_FRAUD",
};
/** DuckDB sums doubles, so its last digits differ. */
const TOLERANCE = 1e-6;

type Features = Record<string, number | null>;

export async function compareReplay(scratch: string): Promise<Comparison | string> {
  if (!existsSync(HANDBOOK)) return `Replay: skipped, since the handbook data is not in ${HANDBOOK}.`;
  const files = readdirSync(HANDBOOK)
    .filter((name) => name.endsWith(".csv.gz"))
    .map((name) => join(HANDBOOK, name));
  const [ourFile, theirFile] = [join(scratch, "assay.ndjson"), join(scratch, "duckdb.ndjson")];
  const mapping = Object.entries(COLUMNS).flatMap(([field, column]) => ["--map", `${field}=${column}`]);
  const seconds: { ours: number; theirs: number }[] = [];
  while (seconds.length < ROUNDS) {
    const theirs = await run(process.execPath, [projectPath("build/bench/duckdb.js"), theirFile, ...files]);
    const ours = await run(
      process.execPath,
      [ASSAY, "replay", ...files, "--policy", BENCH_POLICY, ...mapping],
      ourFile,
    );
    seconds.push({ ours: ours.seconds, theirs: theirs.seconds });
  }
  const tied = tiedRows(files);
  const rows = await requireEqual(ourFile, theirFile, tied);
  return {
    title: `Replay of ${count(rows)} rows to NDJSON`,
    peer: "DuckDB",
    unit: "rows/s",
    target: 0.4,
    rounds: seconds.map(({ ours, theirs }) => ({ ours: rows / ours, theirs: rows / theirs })),
    notes: [`Checked: all twelve features agree, in every row but the ${tied.size} that SQL lets see a later one.`],
  };
}

/** A SQL range frame takes in the later rows of the same second and key. A live decision cannot know of them. */
function tiedRows(files: readonly string[]): Set<string> {
  const latest = new Map<string, string>();
  const tied = new Set<string>();
  for (const file of files) {
    const [header = "", ...lines] = gunzipSync(readFileSync(file)).toString().trim().split(/\r?\n/);
    const names = header.split(",");
    for (const line of lines) {
      const cells = line.split(",");
      const cell = (field: keyof typeof COLUMNS): string => cells[names.indexOf(COLUMNS[field])] as string;
      for (const kind of ["card", "merchant"] as const) {
        const moment = `${kind} ${cell(kind)} ${cell("time")}`;
        const earlier = latest.get(moment);
        if (earlier !== undefined) tied.add(earlier);
        latest.set(moment, cell("id"));
      }
    }
  }
  return tied;
}

/** Returns the number of rows. */
async function requireEqual(ourFile: string, theirFile: string, exempt: ReadonlySet<string>): Promise<number> {
  const expected = new Map<string, Features>();
  for await (const line of createInterface(createReadStream(theirFile))) {
    const { id, ...features } = JSON.parse(line) as Features;
    expected.set(String(id), features);
  }
  const rows = expected.size;
  for await (const line of createInterface(createReadStream(ourFile))) {
    const { id, features } = JSON.parse(line) as { id: string; features: Features };
    const theirs = expected.get(id);
    if (theirs === undefined) throw new Error(`DuckDB has no row ${id}.`);
    expected.delete(id);
    for (const [name, value] of exempt.has(id) ? [] : Object.entries(theirs)) {
      const ours = features[name];
      const equal = value === null ? ours === null : typeof ours === "number" && Math.abs(ours - value) <= TOLERANCE;
      if (!equal) throw new Error(`Row ${id}: ${name} is ${ours}, and DuckDB has ${value}.`);
    }
  }
  if (expected.size > 0) throw new Error(`${expected.size} rows were not decided.`);
  return rows;
}

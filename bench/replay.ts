import { createReadStream } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { COLUMNS, type Features, handbookFiles, handbookRows, NO_HANDBOOK, requireSameFeatures } from "./handbook.js";
import { ASSAY, BENCH_POLICY, type Comparison, count, projectPath, ROUNDS, run } from "./measure.js";

export async function compareReplay(scratch: string): Promise<Comparison | string> {
  const files = handbookFiles();
  if (files.length === 0) return `Replay: ${NO_HANDBOOK}`;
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
  const tied = tiedRows();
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
function tiedRows(): Set<string> {
  const latest = new Map<string, string>();
  const tied = new Set<string>();
  for (const row of handbookRows()) {
    for (const kind of ["card", "merchant"] as const) {
      const moment = `${kind} ${row[kind]} ${row.time}`;
      const earlier = latest.get(moment);
      if (earlier !== undefined) tied.add(earlier);
      latest.set(moment, row.id);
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
    if (!exempt.has(id)) requireSameFeatures(id, features, theirs);
  }
  if (expected.size > 0) throw new Error(`${expected.size} rows were not decided.`);
  return rows;
}

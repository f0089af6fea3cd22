import { once } from "node:events";
import { readBins } from "../enrichment/bins.js";
import { readRates } from "../enrichment/rates.js";
import { AssayError } from "../errors.js";
import { printable } from "../event/text.js";
import { parseMapping } from "../files/mapping.js";
import { parseList, parseTable } from "../files/small-tables.js";
import { readTextFile } from "../files/text-file.js";
import { formatProblem, warningsOf } from "../language/policy.js";
import { type EngineOptions, setUp } from "../library/options.js";
import { loadPacks, type PackFile } from "../policies/pack-files.js";
import { createFormat, type Format, type FormatName } from "../replay/formats.js";
import { RowLoader } from "../replay/load-rows.js";
import { unpackDecisions } from "../replay/packed-decisions.js";
import { ReplayRun } from "../replay/replay-run.js";
import { RowTable } from "../replay/row-table.js";
import { formatCount, Summary } from "../replay/summary.js";
import { withPaths } from "./policy-errors.js";
import { Progress } from "./progress.js";

const MAX_REJECTIONS_SHOWN = 50;
const MAX_TERMINAL_ROWS = 100;
const OUTPUT_CHUNK_LENGTH = 64 * 1024;

export interface ReplayFlags {
  policy?: string[];
  map?: string[];
  list?: string[];
  mmdb?: string[];
  rates?: string;
  bins?: string;
  currency?: string;
  format?: FormatName;
  keepOrder?: boolean;
  labelDelay: number;
  lateness: number;
}

type Reject = (place: { file: string; line: number }, cause: string) => void;

export async function replay(files: string[], flags: ReplayFlags): Promise<number> {
  const startedAt = performance.now();
  const progress = new Progress();
  const mapping = parseMapping(flags.map ?? []);
  const engine = engineOptions(flags);
  const { pipeline, reference } = withPaths(engine.policy, () => setUp(engine));
  for (const problem of warningsOf(pipeline.policy, reference.lists)) {
    progress.say(`warning: ${formatProblem(problem)}`);
  }

  let rejections = 0;
  const reject: Reject = ({ file, line }, cause) => {
    if (++rejections <= MAX_REJECTIONS_SHOWN) progress.say(printable(`${file}, line ${line}: ${cause}`));
  };
  const rows = new RowTable();
  const settings = { engine, now: Date.now(), keepOrder: flags.keepOrder === true, labelDelayMs: flags.labelDelay };
  const run = new ReplayRun(rows, settings);
  const loader = new RowLoader(rows, mapping, pipeline.metadataKeys, {
    added() {
      progress.update("Read", rows.length);
      run.keepUp();
    },
    rejected: (file, line, cause) => reject({ file, line }, cause),
  });
  try {
    for (const file of files) await loader.load(file);
    const format = createFormat(flags.format ?? (process.stdout.isTTY ? "table" : "ndjson"), pipeline.featureNames);
    // Nobody wants half a million lines on a terminal, unless they ask for them.
    const abridged = flags.format === undefined && process.stdout.isTTY === true && rows.length > MAX_TERMINAL_ROWS;
    const summary = await printDecisions(run, rows, { format, abridged, progress, reject });

    const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
    let timeless = 0;
    for (let row = 0; row < rows.length; row++) if (rows.timeAt(row) === undefined) timeless++;
    const notes = [
      abridged && `Shown: up to ${MAX_TERMINAL_ROWS} rows that were not allowed. For all, pipe it or give --format.`,
      `Decided ${formatCount(summary.decided)} rows in ${seconds} s.`,
      timeless > 0 && `${formatCount(timeless)} had no time, and were taken to happen now.`,
      loader.repeats > 0 && `${formatCount(loader.repeats)} more repeated an earlier row, and counted once.`,
      rejections > 0 && `${formatCount(rejections)} could not be read.`,
      rejections > MAX_REJECTIONS_SHOWN && `The first ${MAX_REJECTIONS_SHOWN} are named above.`,
    ];
    progress.say(`\n${notes.filter(Boolean).join("\n")}\n${summary.format()}`.trimEnd());
    return rejections > 0 ? 1 : 0;
  } finally {
    await run.close();
  }
}

async function printDecisions(
  run: ReplayRun,
  rows: RowTable,
  { format, abridged, progress, reject }: { format: Format; abridged: boolean; progress: Progress; reject: Reject },
): Promise<Summary> {
  const summary = new Summary(rows);
  let output = format.header;
  let shownRows = 0;
  for await (const result of run.results()) {
    let index = 0;
    for (const decision of unpackDecisions(result.decisions)) {
      const row = result.rows[index++] as number;
      decision.id = rows.idAt(row);
      summary.add(row, decision);
      const shown = !abridged || (decision.action !== "allow" && ++shownRows <= MAX_TERMINAL_ROWS);
      if (shown) output += format.line(decision, run.timeOf(row));
      progress.update("Decided", summary.decided, rows.length);
      if (output.length < OUTPUT_CHUNK_LENGTH) continue;
      await write(output, progress);
      output = "";
    }
    for (const { row, label } of result.labelled) rows.setLabel(row, label);
    for (const { row, cause } of result.refused) reject(rows.placeOf(row), cause);
  }
  await write(output, progress);
  return summary;
}

async function write(text: string, progress: Progress): Promise<void> {
  if (process.stdout.isTTY) progress.clear();
  if (!process.stdout.write(text)) await once(process.stdout, "drain");
}

function engineOptions(flags: ReplayFlags): EngineOptions & { policy: PackFile[] } {
  const lists = (flags.list ?? []).map((pair) => {
    const [, name, file] = /^(\w+)=(.+)$/.exec(pair) ?? [];
    if (!name || !file) throw new AssayError("invalid_request", `--list ${pair}: write it as NAME=FILE.`);
    return [name, parseList(readTextFile(file))];
  });
  return {
    policy: loadPacks(...(flags.policy ?? [])),
    lists: Object.fromEntries(lists),
    rates: tableAt(flags.rates, readRates),
    bins: tableAt(flags.bins, readBins),
    ipDatabases: flags.mmdb,
    currency: flags.currency,
    latenessMs: flags.lateness,
  };
}

function tableAt<Row>(path: string | undefined, read: (rows: unknown) => Row[]): Row[] {
  if (path === undefined) return [];
  const text = readTextFile(path);
  try {
    return read(parseTable(text));
  } catch (error) {
    throw error instanceof AssayError ? new AssayError("invalid_file", `${path}: ${error.message}`) : error;
  }
}

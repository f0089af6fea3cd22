import { once } from "node:events";
import { readBins } from "../enrichment/bins.js";
import { readRates } from "../enrichment/rates.js";
import { AssayError } from "../errors.js";
import { parseMapping } from "../files/mapping.js";
import { parseList, parseTable } from "../files/small-tables.js";
import { readTextFile } from "../files/text-file.js";
import { formatProblem, unknownLists } from "../language/policy.js";
import { type Setup, setUp } from "../library/options.js";
import { loadPacks } from "../policies/pack-files.js";
import { createFormat, type FormatName, printable } from "../replay/formats.js";
import { RowLoader } from "../replay/load-rows.js";
import { Replayer } from "../replay/replayer.js";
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

export async function replay(files: string[], flags: ReplayFlags): Promise<number> {
  const startedAt = performance.now();
  const progress = new Progress();
  const setup = setUpFrom(flags);
  const { policy, featureNames, metadataKeys } = setup.pipeline;
  for (const problem of [...policy.warnings, ...unknownLists(policy, (name) => setup.reference.lists.has(name))]) {
    progress.say(`warning: ${formatProblem(problem)}`);
  }

  let rejections = 0;
  const rejected = (file: string, line: number, cause: string): void => {
    if (++rejections <= MAX_REJECTIONS_SHOWN) progress.say(printable(`${file}, line ${line}: ${cause}`));
  };
  const loader = new RowLoader(parseMapping(flags.map ?? []), metadataKeys, {
    progress: (rows) => progress.update("Read", rows),
    rejected,
  });
  for (const file of files) await loader.load(file);

  const settings = { keepOrder: flags.keepOrder === true, labelDelayMs: flags.labelDelay };
  const { rows } = loader;
  const replayer = new Replayer(rows, setup, settings);
  const format = createFormat(flags.format ?? (process.stdout.isTTY ? "table" : "ndjson"), featureNames);
  // Nobody wants half a million lines on a terminal, unless they ask for them.
  const abridged = flags.format === undefined && process.stdout.isTTY === true && rows.length > MAX_TERMINAL_ROWS;
  const summary = new Summary();
  let output = format.header;
  let decidedRows = 0;
  let shownRows = 0;
  for (const row of replayer.order) {
    try {
      const decided = replayer.decide(row);
      summary.add(decided.decision);
      if (!abridged || (decided.decision.action !== "allow" && ++shownRows <= MAX_TERMINAL_ROWS))
        output += format.line(decided);
      progress.update("Decided", ++decidedRows, rows.length);
    } catch (error) {
      if (!(error instanceof AssayError)) throw error;
      const { file, line } = rows.placeOf(row);
      rejected(file, line, error.message);
    }
    if (output.length >= OUTPUT_CHUNK_LENGTH) {
      await write(output, progress);
      output = "";
    }
  }
  await write(output, progress);

  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  const timeless = rows.times.filter(Number.isNaN).length;
  const notes = [
    abridged && `Shown: up to ${MAX_TERMINAL_ROWS} rows that were not allowed. For all, pipe it or give --format.`,
    `Decided ${formatCount(decidedRows)} rows in ${seconds} s.`,
    timeless > 0 && `${formatCount(timeless)} had no time, and were taken to happen now.`,
    loader.repeats > 0 && `${formatCount(loader.repeats)} more repeated an earlier row, and counted once.`,
    rejections > 0 && `${formatCount(rejections)} could not be read.`,
    rejections > MAX_REJECTIONS_SHOWN && `The first ${MAX_REJECTIONS_SHOWN} are named above.`,
  ];
  progress.say(`\n${notes.filter(Boolean).join("\n")}\n${summary.format(rows)}`.trimEnd());
  return rejections > 0 ? 1 : 0;
}

async function write(text: string, progress: Progress): Promise<void> {
  if (process.stdout.isTTY) progress.clear();
  if (!process.stdout.write(text)) await once(process.stdout, "drain");
}

function setUpFrom(flags: ReplayFlags): Setup {
  const lists = (flags.list ?? []).map((pair) => {
    const [, name, file] = /^(\w+)=(.+)$/.exec(pair) ?? [];
    if (!name || !file) throw new AssayError("invalid_request", `--list ${pair}: write it as NAME=FILE.`);
    return [name, parseList(readTextFile(file))];
  });
  const policy = loadPacks(...(flags.policy ?? []));
  return withPaths(policy, () =>
    setUp({
      policy,
      lists: Object.fromEntries(lists),
      rates: tableAt(flags.rates, readRates),
      bins: tableAt(flags.bins, readBins),
      ipDatabases: flags.mmdb,
      currency: flags.currency,
      latenessMs: flags.lateness,
    }),
  );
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

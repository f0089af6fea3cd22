import { once } from "node:events";
import { readBins } from "../enrichment/bins.js";
import { readRates } from "../enrichment/rates.js";
import { AssayError } from "../errors.js";
import type { EntityKind } from "../event/event.js";
import { parseList, parseTable } from "../files/small-tables.js";
import { readTextFile } from "../files/text-file.js";
import { createStandingFormat, type Retrospect, summarize } from "../hindsight/formats.js";
import { formatProblem, typesNamedBy, warningsOf } from "../language/policy.js";
import { type EngineOptions, setUp } from "../library/options.js";
import { loadPacks, type PackFile } from "../policies/pack-files.js";
import { createFormat, type Format, type FormatName } from "../replay/formats.js";
import { unpackDecisions } from "../replay/packed-decisions.js";
import { ReplayRun } from "../replay/replay-run.js";
import { formatCount, formatRows, Summary } from "../replay/summary.js";
import { labelAt, numberAt, placeAt, rowAt, timeAt } from "../rows/row-batch.js";
import type { RowSet } from "../rows/row-set.js";
import { withPaths } from "./policy-errors.js";
import { Progress } from "./progress.js";
import { type ReadFlags, Reading } from "./reading.js";
import { readThreatFlags } from "./threat-flags.js";

const MAX_TERMINAL_ROWS = 100;
const OUTPUT_CHUNK_LENGTH = 64 * 1024;
const SILENT: Format = { header: "", line: () => "" };

export interface ReplayFlags extends ReadFlags {
  policy?: string[];
  list?: string[];
  threats?: string[];
  mmdb?: string[];
  rates?: string;
  bins?: string;
  format?: FormatName;
  keepOrder?: boolean;
  hindsight?: EntityKind;
  lateness: number;
}

export async function replay(files: string[], flags: ReplayFlags): Promise<number> {
  const startedAt = performance.now();
  const progress = new Progress();
  const [now, keepOrder] = [Date.now(), flags.keepOrder === true];
  const reading = new Reading(files, flags, { keepsFileOrder: keepOrder, now }, progress);
  const engine = { ...engineOptions(flags), currency: reading.options.currency };
  const { pipeline, reference, currency } = withPaths(engine.policy, () => setUp(engine));
  const { policy, metadataKeys } = pipeline;
  for (const problem of warningsOf(policy, reference.lists)) progress.say(`warning: ${formatProblem(problem)}`);

  const { rows } = reading;
  const { hindsight } = flags;
  const threats = readThreatFlags(flags.threats ?? [], (text) => progress.say(text));
  const run = new ReplayRun(rows, {
    engine: { ...engine, threats },
    now,
    keepOrder,
    labelDelayMs: flags.labelDelay,
    hindsight,
  });
  reading.onBatch = (batch) => run.keepUp(batch);
  try {
    await reading.readAll({ currency, ownTypes: typesNamedBy(policy), metadataKeys, keepsAllMetadata: false });
    const formatName = flags.format ?? (process.stdout.isTTY ? "table" : "ndjson");
    const format = hindsight === undefined ? createFormat(formatName, pipeline.featureNames) : SILENT;
    // Nobody wants half a million lines on a terminal, unless they ask for them.
    const limit = flags.format === undefined && process.stdout.isTTY === true ? MAX_TERMINAL_ROWS : Infinity;
    const abridged = hindsight === undefined && rows.length > limit;
    const summary = await printDecisions(run, rows, { format, abridged, progress });
    const found =
      hindsight && (await printStandings(await run.lookBack(hindsight), hindsight, { formatName, limit, progress }));

    const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
    const { timeless, rejected } = rows.counts;
    const taken = [
      abridged &&
        `Shown: up to ${MAX_TERMINAL_ROWS} rows that were stopped or raised an alert. For all, pipe it or give --format.`,
      `Decided ${formatRows(summary.decided)} in ${seconds} s.`,
      timeless > 0 && `${formatCount(timeless)} had no time, and were taken to happen now.`,
    ];
    progress.say(`${reading.account(taken)}\n${found ?? summary.format()}`.trimEnd());
    return rejected > 0 ? 1 : 0;
  } finally {
    await run.close();
    reading.close();
  }
}

async function printDecisions(
  run: ReplayRun,
  rows: RowSet,
  { format, abridged, progress }: { format: Format; abridged: boolean; progress: Progress },
): Promise<Summary> {
  const summary = new Summary(rows.length);
  let output = format.header;
  let shownRows = 0;
  for await (const [batch, result] of run.results()) {
    let taken = 0;
    for (const decision of unpackDecisions(result.decisions)) {
      const index = result.decided[taken++] as number;
      decision.id = batch.ids[index] as string;
      summary.add(numberAt(batch, index), decision, labelAt(batch, index));
      const isNotable = decision.action !== "allow" || decision.alerts !== undefined;
      const shown = !abridged || (isNotable && ++shownRows <= MAX_TERMINAL_ROWS);
      if (shown) output += format.line(decision, timeAt(batch, index, rows.order.now));
      if (output.length < OUTPUT_CHUNK_LENGTH) continue;
      await write(output, progress);
      output = "";
    }
    progress.update("Decided", summary.decided, rows.length);
    summary.learn(result);
    for (const { index, cause } of result.refused) {
      rows.reject(rowAt(batch, index, rows.texts.all), placeAt(batch, index), cause);
    }
  }
  await write(output, progress);
  return summary;
}

/** Resolves to the summary. */
async function printStandings(
  retrospect: Retrospect,
  kind: EntityKind,
  { formatName, limit, progress }: { formatName: FormatName; limit: number; progress: Progress },
): Promise<string> {
  const { standings } = retrospect;
  const format = createStandingFormat(formatName, kind);
  let output = format.header;
  for (const [id, standing] of standings.slice(0, limit)) {
    output += format.line(id, standing);
    if (output.length < OUTPUT_CHUNK_LENGTH) continue;
    await write(output, progress);
    output = "";
  }
  await write(output, progress);
  const note =
    standings.length > limit ? `Shown: the ${limit} highest scores. For all, pipe it or give --format.\n` : "";
  return note + summarize(retrospect, kind);
}

async function write(text: string, progress: Progress): Promise<void> {
  if (process.stdout.isTTY) progress.clear();
  if (!process.stdout.write(text)) await once(process.stdout, "drain");
}

function engineOptions(flags: ReplayFlags): EngineOptions & { policy: PackFile[] } {
  const lists = (flags.list ?? []).map((pair) => {
    const [, name, file] = /^(\w+)=(.+)$/.exec(pair) ?? [];
    if (!name || !file) throw new AssayError("invalid_request", `--list ${pair}: write it as NAME=FILE.`);
    return [name, parsedFile(file, parseList)];
  });
  return {
    policy: loadPacks(...(flags.policy ?? [])),
    lists: Object.fromEntries(lists),
    rates: tableAt(flags.rates, readRates),
    bins: tableAt(flags.bins, readBins),
    ipDatabases: flags.mmdb,
    // Hindsight needs every row, so none may expire.
    latenessMs: flags.hindsight === undefined ? flags.lateness : Infinity,
  };
}

function tableAt<Row>(path: string | undefined, read: (rows: unknown) => Row[]): Row[] {
  return path === undefined ? [] : parsedFile(path, (text) => read(parseTable(text)));
}

function parsedFile<Content>(path: string, parse: (text: string) => Content): Content {
  const text = readTextFile(path);
  try {
    return parse(text);
  } catch (error) {
    throw error instanceof AssayError ? new AssayError("invalid_file", `${path}: ${error.message}`) : error;
  }
}

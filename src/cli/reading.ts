import { statSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { AssayError, maskCardNumbers } from "../errors.js";
import { printable } from "../event/text.js";
import type { Audience } from "../files/columns/layout.js";
import { openPath } from "../files/input.js";
import type { Description, Rejection } from "../files/listener.js";
import { type ReadOptions, readOptions } from "../files/read-options.js";
import { RejectsFile } from "../files/rejects-file.js";
import { loadMapping, saveMapping } from "../files/saved-mapping.js";
import { fileError } from "../files/text-file.js";
import { formatCount, formatRows } from "../replay/summary.js";
import type { RowBatch } from "../rows/row-batch.js";
import { type Order, RowSet } from "../rows/row-set.js";
import type { Progress } from "./progress.js";

const MAX_REJECTIONS_SHOWN = 20;
const MAX_COLUMNS_SHOWN = 30;

/** The flags of each command that reads events. */
export interface ReadFlags extends Partial<Record<Exclude<keyof ReadOptions, "map">, string | boolean>> {
  map?: string[];
  mapping?: string;
  saveMapping?: string;
  rejects?: string;
  labelDelay: number;
}

/** Reads a command's files, and tells the user how, and what became of the rows that were not taken. */
export class Reading {
  readonly rows: RowSet;
  readonly options: ReadOptions;
  /** Given each batch as it is read. */
  onBatch: (batch: RowBatch) => void = () => {};
  private readonly rejects: RejectsFile;

  constructor(
    private readonly files: readonly string[],
    private readonly flags: ReadFlags,
    order: Order,
    private readonly progress: Progress,
  ) {
    const saved = flags.mapping === undefined ? undefined : loadMapping(flags.mapping);
    const given = readOptions(flags.map ?? [], (setting) => flags[setting]);
    this.options = { ...saved, ...given, map: new Map([...(saved?.map ?? []), ...given.map]) };
    const [first = "-"] = files;
    const usual = `${first === "-" ? "stdin" : basename(first).replace(/(?<=.)(?:\.\w{2,6})?(?:\.gz)?$/, "")}.rejects.csv`;
    const places = flags.rejects === undefined ? [usual, join(tmpdir(), `${process.pid}-${usual}`)] : [flags.rejects];
    const [rejects, ...others] = places.filter((path) => flags.rejects !== undefined || !isAmong(path, files));
    for (const path of [flags.rejects, flags.saveMapping]) {
      if (path !== undefined && isAmong(path, files))
        throw new AssayError("invalid_request", `${path} is one of the files to read, so it cannot be written.`);
    }
    this.rejects = new RejectsFile([rejects as string, ...others]);
    this.rows = new RowSet(order, {
      describe: (file, description) => this.say(...describe(file, description)),
      note: (file, text) => this.say(`${file}: ${text}`),
      reject: (file, rejection) => this.reject(file, rejection),
      read: (batch) => {
        progress.update("Read", this.rows.length);
        this.onBatch(batch);
      },
    });
  }

  async readAll(audience: Audience): Promise<void> {
    const { options, flags } = this;
    for (const [index, file] of this.files.entries()) {
      const input = await openPath(file).catch((error: unknown) => Promise.reject(fileError(file, error)));
      const settled = await this.rows.read(input, { options, audience }).finally(() => input.close());
      if (index === 0 && flags.saveMapping !== undefined) saveMapping(flags.saveMapping, settled);
    }
    await this.rows.finish();
  }

  /** Accounts for every row, given the lines for those that were taken. */
  account(taken: readonly (string | false)[]): string {
    const { counts, repeats, total } = this.rows;
    const { rejected, skipped } = counts;
    const lines = [
      ...taken,
      repeats > 0 && `${formatCount(repeats)} more repeated an earlier row, and counted once.`,
      skipped > 0 && `${formatCount(skipped)} held no event, and ${skipped === 1 ? "was" : "were"} skipped.`,
      rejected > 0 && `${formatCount(rejected)} could not be taken. ${this.rejects.path} has each, with its cause.`,
      `In all: ${formatRows(total)}.`,
    ];
    return `\n${lines.filter(Boolean).join("\n")}`;
  }

  close(): void {
    this.rows.close();
    this.rejects.close();
  }

  private reject(file: string, rejection: Rejection): void {
    this.rejects.add(file, rejection);
    if (this.rows.counts.rejected <= MAX_REJECTIONS_SHOWN)
      this.say(`${file}, line ${rejection.line}: ${rejection.cause}`);
  }

  private say(...lines: string[]): void {
    this.progress.say(lines.map(printable).join("\n"));
  }
}

function isAmong(path: string, files: readonly string[]): boolean {
  const identity = (file: string): string | undefined => {
    try {
      const { dev, ino } = statSync(file, { bigint: true });
      return `${dev}:${ino}`;
    } catch {
      return undefined;
    }
  };
  const own = identity(path);
  return own !== undefined && files.some((file) => identity(file) === own);
}

function describe(file: string, { format, headerLine = 1, map, metadata, withheld }: Description): string[] {
  const list = (names: readonly string[]): string =>
    names.slice(0, MAX_COLUMNS_SHOWN).join(", ") + (names.length > MAX_COLUMNS_SHOWN ? ", …" : "");
  const lines = Object.entries(map).map(([target, column]) => `${target}=${column}`);
  if (metadata.length > 0) lines.push(`metadata: ${list(metadata)}`);
  if (withheld.length > 0) lines.push(`left out, since they could give a label away: ${list(withheld)}`);
  const heading = `${file}: ${format}${headerLine > 1 ? `, with its header on line ${headerLine}` : ""}`;
  return [heading, ...lines.map((line) => `  ${maskCardNumbers(line)}`)];
}

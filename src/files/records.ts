import { Readable } from "node:stream";
import Papa from "papaparse";
import { AssayError, messageOf } from "../errors.js";
import { isObject, parseJson } from "../event/json.js";
import { openText, peek } from "./open-text.js";
import { fileError } from "./text-file.js";

const ZIP_MARK = "PK\x03\x04";
const DELIMITERS = [",", ";", "\t", "|"];

/** Receives a file's records, each with the line on which it starts. */
export interface RecordSink {
  /** For CSV: takes the header, and returns what takes each row. */
  table(header: readonly string[]): (cells: readonly string[], line: number) => void;
  object(record: Record<string, unknown>, line: number): void;
  unreadable(cause: string, line: number): void;
}

/** Reads CSV or NDJSON, plain or gzipped, telling them apart by their content. */
export async function readRecords(path: string, sink: RecordSink): Promise<void> {
  try {
    const { start, all } = await peek(openText(path), (pieces) => /\S.*\n/.test(pieces.join("")));
    const firstLine = /\S.*/.exec(start.join(""))?.[0];
    if (firstLine === undefined) throw new Error("it is empty");
    if (firstLine.startsWith(ZIP_MARK) || firstLine.includes("\0")) throw new Error("it is neither CSV nor NDJSON");
    if (/^\[\s*(\{|$)/.test(firstLine)) throw new Error("it is a JSON array. Give one event a line instead");
    await (firstLine.startsWith("{") ? readObjects(all, sink) : readTable(all, delimiterOf(firstLine), sink));
  } catch (error) {
    throw fileError(path, error);
  }
}

async function readObjects(text: AsyncIterable<string>, sink: RecordSink): Promise<void> {
  let line = 0;
  const take = (json: string): void => {
    line++;
    if (json.trim() === "") return;
    let record: unknown;
    try {
      record = parseJson(json);
    } catch (error) {
      sink.unreadable(messageOf(error), line);
      return;
    }
    if (isObject(record)) sink.object(record, line);
    else sink.unreadable("An event must be a JSON object.", line);
  };
  let unfinished = "";
  for await (const piece of text) {
    const lines = piece.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() as string;
    lines.forEach(take);
  }
  take(unfinished);
}

export function delimiterOf(header: string): string {
  const count = (delimiter: string): number => header.split(delimiter).length;
  return DELIMITERS.reduce((best, delimiter) => (count(delimiter) > count(best) ? delimiter : best));
}

function readTable(text: AsyncIterable<string>, delimiter: string, sink: RecordSink): Promise<void> {
  let nextLine = 1;
  let width = 0;
  /** Until a quote has come, no cell can span lines. */
  let quoted = false;
  let takeRow: ReturnType<RecordSink["table"]> | undefined;
  const take = (cells: string[], brokenQuotes: boolean): void => {
    const line = nextLine++;
    if (quoted) for (const cell of cells) if (cell.includes("\n")) nextLine += cell.split("\n").length - 1;
    if (cells.every(isBlank)) return;
    if (brokenQuotes) {
      const cause = `A quote is not closed properly, and runs on to line ${nextLine - 1}.`;
      if (takeRow === undefined) throw new AssayError("invalid_file", `The header cannot be read. ${cause}`);
      sink.unreadable(cause, line);
    } else if (takeRow === undefined) {
      width = cells.length;
      takeRow = sink.table(cells.map((name) => name.trim()));
    } else if (cells.length === width) takeRow(cells, line);
    else sink.unreadable(`This row has ${cells.length} columns, and the header has ${width}.`, line);
  };
  return new Promise((resolve, reject) => {
    const stream = Readable.from(text).on("data", (piece: string) => {
      quoted ||= piece.includes('"');
    });
    Papa.parse<string[]>(stream, {
      delimiter,
      newline: "\n",
      chunk({ data, errors }) {
        const broken = new Set(errors.map(({ row }) => row));
        for (let index = 0; index < data.length; index++) take(data[index] as string[], broken.has(index));
      },
      complete: () => resolve(),
      error: reject,
    });
  });
}

function isBlank(cell: string): boolean {
  return cell.trim() === "";
}

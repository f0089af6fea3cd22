import Papa from "papaparse";
import { AssayError } from "../errors.js";
import { parseJson } from "../event/json.js";
import { delimiterOf } from "./records.js";

/** The rows of a table that fits in memory, from CSV with a header or from a JSON array. */
export function parseTable(text: string): unknown {
  const header = /\S.*/.exec(text)?.[0];
  if (header === undefined) throw new AssayError("invalid_request", "The table is empty, without even a header.");
  if (header.startsWith("[")) return parseJson(text);
  const { data, errors } = Papa.parse<Record<string, string>>(text, {
    header: true,
    delimiter: delimiterOf(header),
    skipEmptyLines: "greedy",
    transformHeader: (name) => name.trim().toLowerCase(),
  });
  const [error] = errors;
  if (error) throw new AssayError("invalid_request", `Row ${(error.row ?? 0) + 1}: ${error.message}.`);
  // A spreadsheet may end every line with a separator.
  for (const row of data) if (row[""] === "") delete row[""];
  return data;
}

/** One item a line. Blank lines and lines that start with # are left out. */
export function parseList(text: string): string[] {
  return text
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"));
}

import Papa from "papaparse";
import { AssayError } from "../errors.js";
import { parseJson } from "../event/json.js";

/** The rows of a table that fits in memory, from CSV with a header or from a JSON array. */
export function parseTable(text: string): unknown {
  if (text.trimStart().startsWith("[")) return parseJson(text);
  const { data, errors } = Papa.parse<Record<string, string>>(text, {
    header: true,
    delimiter: ",",
    skipEmptyLines: "greedy",
    transformHeader: (header) => header.trim().toLowerCase(),
  });
  const [error] = errors;
  if (error) throw new AssayError("invalid_request", `Row ${(error.row ?? 0) + 1}: ${error.message}.`);
  return data;
}

/** One item a line. Blank lines and lines that start with # are left out. */
export function parseList(text: string): string[] {
  return text
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"));
}

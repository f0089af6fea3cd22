import { AssayError, quote } from "../errors.js";
import { isObject } from "../event/json.js";
import { suggest } from "../event/suggest.js";

/** Reads one column of a row. `parse` returns null for text that will not do. */
export type ColumnReader = (name: string, expected: string, parse: (text: string) => string | null) => string | null;

/** Checks the rows of a table that an operator loads. An error names the row, counted from 1, and the column. */
export function readRows<Row>(
  rows: unknown,
  columns: { required: readonly string[]; optional?: readonly string[] },
  read: (column: ColumnReader) => Row,
): Row[] {
  if (!Array.isArray(rows)) throw new AssayError("invalid_request", "Expected a list of rows.");
  return rows.map((row: unknown, index) => {
    const refuse = (field: string, message: string): never => {
      throw new AssayError("invalid_request", `Row ${index + 1}: ${message}`, { field, index });
    };
    if (!isObject(row)) return refuse("", "a row must be an object.");
    const known = [...columns.required, ...(columns.optional ?? [])];
    const unknown = Object.keys(row)
      .find((name) => !known.includes(name))
      ?.slice(0, 60);
    if (unknown !== undefined) {
      refuse(unknown, `unknown column ${quote(unknown)}.${suggest(unknown, known) || ` Use ${known.join(", ")}.`}`);
    }
    return read((name, expected, parse) => {
      const value = row[name] ?? "";
      const text = typeof value === "string" || typeof value === "number" ? String(value).trim() : null;
      if (text === "" && !columns.required.includes(name)) return null;
      return (text ? parse(text) : null) ?? refuse(name, `"${name}" must be ${expected}.`);
    });
  });
}

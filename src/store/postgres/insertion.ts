import type { Insertion, Statement, Writes } from "../store.js";

const TYPE_IDS = { float8: 701, text: 25, bytea: 17 };
const ARRAY_HEADER_BYTES = 20;
const LENGTH_BYTES = 4;
const DOUBLE_BYTES = 8;
const MAX_UTF8_BYTES_PER_UNIT = 3;
const ROWS_PER_STATEMENT = 2000;

/** PostgreSQL refuses a NUL in text, even in a search for something that is not there. */
export function withoutNul(text: string): string {
  return text.includes("\0") ? text.replaceAll("\0", "\ufffd") : text;
}

/**
 * One statement for the rows of several tables, which takes each column as an array. Its text does not depend on the
 * number of rows, so it is planned once.
 */
export function insertStatement(insertions: readonly Insertion[]): { text: string; arrays: Buffer[] } {
  const arrays: Buffer[] = [];
  const inserts = insertions.map(({ table, columns, values }, index) => {
    const sources = columns.map((_, column) => {
      const cells: unknown[] = [];
      for (let place = column; place < values.length; place += columns.length) cells.push(values[place]);
      const sample = cells.find((cell) => cell !== null);
      if (sample === undefined) return "null";
      // Every number of ours fits a double, and PostgreSQL turns that into the column's own type.
      const type = typeof sample === "number" ? "float8" : typeof sample === "string" ? "text" : "bytea";
      return `unnest($${arrays.push(binaryArray(cells, type))}::${type}[])`;
    });
    return `rows_${index} as (insert into "${table}" ("${columns.join('","')}") select ${sources})`;
  });
  return { text: `with ${inserts} select`, arrays };
}

/** The same steps, with neighbouring small insertions together, and large ones in parts. */
export function* batched(steps: Writes["steps"]): Generator<Statement | Insertion[]> {
  let batch: Insertion[] = [];
  for (const step of steps) {
    const partLength = "sql" in step ? 0 : ROWS_PER_STATEMENT * step.columns.length;
    if (!("sql" in step) && step.values.length <= partLength) {
      batch.push(step);
      continue;
    }
    if (batch.length > 0) yield batch;
    batch = [];
    if ("sql" in step) yield step;
    else {
      for (let start = 0; start < step.values.length; start += partLength) {
        yield [{ ...step, values: step.values.slice(start, start + partLength) }];
      }
    }
  }
  if (batch.length > 0) yield batch;
}

/** An array in PostgreSQL's binary form, which needs no escaping on this side and no parsing on the other. */
export function binaryArray(cells: readonly unknown[], type: keyof typeof TYPE_IDS): Buffer {
  let size = ARRAY_HEADER_BYTES;
  for (const cell of cells) size += LENGTH_BYTES + mostBytesOf(cell);
  const bytes = Buffer.allocUnsafe(size);
  let offset = 0;
  // One dimension, which may have nulls; the type; the length; and the first index.
  for (const word of [1, 1, TYPE_IDS[type], cells.length, 1]) offset = bytes.writeInt32BE(word, offset);
  for (const cell of cells) {
    const at = offset + LENGTH_BYTES;
    let length: number;
    if (cell === null) length = -1;
    else if (type === "float8") length = bytes.writeDoubleBE(cell as number, at) - at;
    else if (type === "text") length = bytes.write(withoutNul(cell as string), at);
    else {
      bytes.set(cell as Uint8Array, at);
      length = (cell as Uint8Array).length;
    }
    bytes.writeInt32BE(length, offset);
    offset = at + Math.max(0, length);
  }
  return bytes.subarray(0, offset);
}

function mostBytesOf(cell: unknown): number {
  if (typeof cell === "string") return MAX_UTF8_BYTES_PER_UNIT * cell.length;
  return cell instanceof Uint8Array ? cell.length : DOUBLE_BYTES;
}

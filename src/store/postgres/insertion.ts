import type { Insertion } from "../store.js";

const FLOAT8 = 701;
const TEXT = 25;
const ARRAY_HEADER_BYTES = 20;
const LENGTH_BYTES = 4;
const DOUBLE_BYTES = 8;
const MAX_UTF8_BYTES_PER_UNIT = 3;
const ROWS_PER_STATEMENT = 2000;

/** PostgreSQL refuses a NUL in text, even in a search for something that is not there. */
export function withoutNul(text: string): string {
  return text.includes("\0") ? text.replaceAll("\0", "\ufffd") : text;
}

/** Statements that take each column as one array. Their text does not depend on the rows, so it is planned once. */
export function* insertStatements({
  table,
  columns,
  values,
}: Insertion): Generator<{ text: string; arrays: Buffer[] }> {
  const width = columns.length;
  for (let start = 0; start < values.length; start += ROWS_PER_STATEMENT * width) {
    const end = Math.min(values.length, start + ROWS_PER_STATEMENT * width);
    const arrays: Buffer[] = [];
    const sources = columns.map((_, column) => {
      const cells: unknown[] = [];
      for (let place = start + column; place < end; place += width) cells.push(values[place]);
      const sample = cells.find((cell) => cell !== null);
      if (sample === undefined) return "null";
      // Every number of ours fits a double, and PostgreSQL turns that into the column's own type.
      const isNumber = typeof sample === "number";
      return `unnest($${arrays.push(binaryArray(cells, isNumber))}::${isNumber ? "float8" : "text"}[])`;
    });
    yield { text: `insert into "${table}" ("${columns.join('","')}") select ${sources}`, arrays };
  }
}

/** An array in PostgreSQL's binary form, which needs no escaping on this side and no parsing on the other. */
function binaryArray(cells: readonly unknown[], isNumber: boolean): Buffer {
  let size = ARRAY_HEADER_BYTES;
  for (const cell of cells)
    size += LENGTH_BYTES + (typeof cell === "string" ? MAX_UTF8_BYTES_PER_UNIT * cell.length : DOUBLE_BYTES);
  const bytes = Buffer.allocUnsafe(size);
  let offset = 0;
  // One dimension, which may have nulls; the type; the length; and the first index.
  for (const word of [1, 1, isNumber ? FLOAT8 : TEXT, cells.length, 1]) offset = bytes.writeInt32BE(word, offset);
  for (const cell of cells) {
    const at = offset + LENGTH_BYTES;
    let length = -1;
    if (cell !== null)
      length = isNumber ? bytes.writeDoubleBE(cell as number, at) - at : bytes.write(withoutNul(cell as string), at);
    bytes.writeInt32BE(length, offset);
    offset = at + Math.max(0, length);
  }
  return bytes.subarray(0, offset);
}

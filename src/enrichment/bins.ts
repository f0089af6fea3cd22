import { FIELDS } from "../event/fields.js";
import { readRows } from "./table-rows.js";

/** What is known of the cards whose numbers start with `bin`. */
export interface Bin {
  bin: string;
  country?: string | null;
  brand?: string | null;
  funding?: string | null;
  issuer?: string | null;
}

export function readBins(rows: unknown): Bin[] {
  const short = (text: string): string | null => (text.length <= 200 ? text : null);
  const lower = (text: string): string | null => short(text.toLowerCase());
  return readRows(rows, { required: ["bin"], optional: ["country", "brand", "funding", "issuer"] }, (column) => ({
    bin: column("bin", "1 to 8 digits", (text) => (/^\d{1,8}$/.test(text) ? text : null)) as string,
    country: column("country", FIELDS.country.expected, (text) => FIELDS.country.read(text) as string | null),
    brand: column("brand", "short text", lower),
    funding: column("funding", "short text", lower),
    issuer: column("issuer", "short text", short),
  }));
}

export class BinTable {
  private readonly byPrefix: ReadonlyMap<string, Bin>;

  constructor(bins: readonly Bin[] = []) {
    this.byPrefix = new Map(bins.map((row) => [row.bin, row]));
  }

  get size(): number {
    return this.byPrefix.size;
  }

  /** The row with the longest prefix of these digits. */
  find(digits: string): Bin | undefined {
    for (let length = digits.length; length > 0; length--) {
      const row = this.byPrefix.get(digits.slice(0, length));
      if (row !== undefined) return row;
    }
    return undefined;
  }
}

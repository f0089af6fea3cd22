import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { projectPath } from "./measure.js";

const FOLDER = process.env.ASSAY_HANDBOOK ?? projectPath("../shared/data/card-fraud-handbook");
/** The peers sum doubles, so their last digits differ. */
const TOLERANCE = 1e-6;

export const NO_HANDBOOK = `skipped, since the handbook data is not in ${FOLDER}.`;
export const COLUMNS = {
  id: "TRANSACTION_ID",
  time: "TX_DATETIME",
  card: "CUSTOMER_ID",
  merchant: "TERMINAL_ID",
  amount: "TX_AMOUNT",
  label: "TX_FRAUD",
};

export type HandbookRow = Record<keyof typeof COLUMNS, string>;
export type Features = Record<string, number | null>;

export function handbookFiles(): string[] {
  const names = existsSync(FOLDER) ? readdirSync(FOLDER).sort() : [];
  return names.filter((name) => name.endsWith(".csv.gz")).map((name) => join(FOLDER, name));
}

export function handbookRows(): HandbookRow[] {
  return handbookFiles().flatMap((file) => {
    const [header = "", ...lines] = gunzipSync(readFileSync(file)).toString().trim().split(/\r?\n/);
    const places = Object.entries(COLUMNS).map(
      ([field, column]) => [field, header.split(",").indexOf(column)] as const,
    );
    return lines.map((line) => {
      const cells = line.split(",");
      return Object.fromEntries(places.map(([field, place]) => [field, cells[place]])) as HandbookRow;
    });
  });
}

export function requireSameFeatures(id: string, ours: Features, theirs: Features): void {
  if (Object.keys(ours).length !== Object.keys(theirs).length)
    throw new Error(`Row ${id}: the peer has other features.`);
  for (const [name, value] of Object.entries(theirs)) {
    const own = ours[name];
    const equal = value === null ? own === null : typeof own === "number" && Math.abs(own - value) <= TOLERANCE;
    if (!equal) throw new Error(`Row ${id}: ${name} is ${own}, and the peer has ${value}.`);
  }
}

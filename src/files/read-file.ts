import type { LoginNames } from "../takeover/logs/survey.js";
import type { Audience } from "./columns/layout.js";
import { isUsualName, keyOf } from "./columns/names.js";
import { WRAPPERS } from "./columns/wrapper.js";
import { FileReader } from "./file-reader.js";
import { withRecords } from "./formats/detect.js";
import { firstRecords } from "./formats/record.js";
import { FALLBACK_ENCODING } from "./formats/text.js";
import type { Input } from "./input.js";
import type { Listener, ReadReport } from "./listener.js";
import type { ReadOptions } from "./read-options.js";
import { fileError } from "./text-file.js";

const SAMPLE_ROWS = 1000;

export interface ReadSettings {
  options: ReadOptions;
  audience: Audience;
  /** Of the content, once unzipped. */
  maxBytes?: number | undefined;
  signal?: AbortSignal | undefined;
  /** Shared by files that are read together. */
  loginNames?: LoginNames;
}

/** Reads a file of events, in any of the forms that people have them. Throws if it cannot be read as a whole. */
export async function readFile(input: Input, settings: ReadSettings, listener: Listener): Promise<ReadReport> {
  const { options, maxBytes } = settings;
  const mapped = new Set([...options.map.values()].flatMap((column) => [column, ...column.split("+")]).map(keyOf));
  mapped.delete("");
  let encoding: string | undefined;
  const format = {
    encoding: options.encoding,
    sheet: options.sheet,
    maxBytes,
    found: (found: string) => {
      encoding = found;
    },
    isKnownName: (name: string) => isUsualName(name) || mapped.has(keyOf(name)),
    wrappers: WRAPPERS,
  };
  try {
    return await withRecords(input, format, async (records) => {
      const first = await firstRecords(records.read(), SAMPLE_ROWS);
      const report = await new FileReader(input.name, records, first, settings, listener).read();
      if (encoding === FALLBACK_ENCODING && options.encoding === undefined) {
        listener.note("It is not UTF-8, so it was read as Windows-1252. --encoding names another code page.");
      }
      return report;
    });
  } catch (error) {
    throw fileError(input.name, error);
  }
}

import { basename } from "node:path";
import { AssayError } from "../errors.js";
import { readTextFile } from "../files/text-file.js";
import { addFeed, type ThreatFeed } from "../takeover/intel/in-memory.js";
import { Intel } from "../takeover/intel/intel.js";
import { describeReport } from "../takeover/intel/report.js";

const NUMBERS = ["weight", "confidence"];

/** Reads each `--threats FILE[,SETTING=VALUE]…`, and says what is taken from it. */
export function readThreatFlags(flags: readonly string[], say: (text: string) => void): ThreatFeed[] {
  const trial = new Intel();
  return flags.map((flag) => {
    const [file = "", ...pairs] = flag.split(/,(?=\w+=)/);
    const name = basename(file)
      .replace(/(?<=.)\.\w+$/, "")
      .replace(/[^\w.-]/g, "_")
      .replace(/^[_.-]+/, "")
      .slice(0, 64);
    const feed: ThreatFeed = {
      name: name || "feed",
      feed: readTextFile(file),
      ...Object.fromEntries(pairs.map(settingOf)),
    };
    try {
      say(`${file}: ${describeReport(addFeed(trial, feed, 0)).join("\n")}`);
    } catch (error) {
      throw error instanceof AssayError ? new AssayError("invalid_file", `${file}: ${error.message}`) : error;
    }
    return feed;
  });
}

function settingOf(pair: string): [string, unknown] {
  const [name, value] = [pair.slice(0, pair.indexOf("=")), pair.slice(pair.indexOf("=") + 1)];
  // A key on the command line would show in the list of processes.
  if (name === "shared_keys") return [name, readTextFile(value).split("\n").filter(Boolean)];
  return [name, NUMBERS.includes(name) ? Number(value || Number.NaN) : value];
}

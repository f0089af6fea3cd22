import { dirname, resolve } from "node:path";
import { readTextFile } from "../files/text-file.js";
import { addFeed, type ThreatFeed } from "../takeover/intel/in-memory.js";
import { Intel } from "../takeover/intel/intel.js";
import { SETTING_NAMES } from "../takeover/intel/source.js";
import type { YamlValue } from "./yaml-value.js";

const KEYS = ["name", "feed", "file", "shared_keys", ...SETTING_NAMES];

/**
 * The sources under a `threats` key. A record that is written in the test must be taken, or it would prove nothing.
 * @param path of the test file
 */
export function readThreats(threats: YamlValue | undefined, path: string): ThreatFeed[] {
  return (threats?.items() ?? []).map((source) => {
    const keys = source.entries(KEYS);
    const [file, inline] = [keys.get("file"), keys.get("feed")];
    if ((file === undefined) === (inline === undefined)) source.refuse('Give this source either a "feed" or a "file".');
    const feed: ThreatFeed = {
      ...Object.fromEntries([...keys].filter(([name]) => SETTING_NAMES.includes(name)).map(settingOf)),
      name: keys.get("name")?.text() ?? source.refuse('This source has no "name".'),
      feed: file === undefined ? inline?.json() : file.blame(() => readTextFile(resolve(dirname(path), file.text()))),
      shared_keys: keys
        .get("shared_keys")
        ?.items()
        .map((key) => key.text()),
    };
    const [skipped] = source.blame(() => addFeed(new Intel(), feed, 0)).skipped;
    if (skipped !== undefined)
      inline?.refuse(`Record ${skipped.records[0]} of this feed is skipped. ${skipped.detail}`);
    return feed;
  });
}

/** `json` would keep 0.50 as text. */
function settingOf([name, value]: [string, YamlValue]): [string, unknown] {
  return [name, name === "weight" || name === "confidence" ? Number(value.text()) : value.json()];
}

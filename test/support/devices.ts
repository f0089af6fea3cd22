import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeBrowserValue, writeSample } from "../../dist/event/browser-value.js";
import { ROOT } from "./language.js";

export const DEVICES_PACK = readFileSync(join(ROOT, "packs/devices.rules"), "utf8");

/** A login's metadata, typed at so many milliseconds a key. Each `take` is a little different. */
export function typedAt(paceMs, take = 0, device = undefined) {
  const timings = Array.from(
    { length: 19 },
    (_, index) => paceMs * (1 + 0.1 * Math.sin(7 * take * (index + 1) + index)),
  );
  return { assay_browser: writeBrowserValue({ device, typing: writeSample("name", timings) }) };
}

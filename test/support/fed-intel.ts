import { findThreats } from "../../dist/takeover/intel/findings.js";
import { addFeed } from "../../dist/takeover/intel/in-memory.js";
import { Intel } from "../../dist/takeover/intel/intel.js";

export const NOW = Date.parse("2026-02-01T00:00:00Z");
export const [ANN, BO] = ["ann@corp.example", "bo@corp.example"];

/** An organization's intelligence with one feed in it, to which `add` adds more. */
export function fed(feed, settings = {}) {
  const intel = new Intel();
  const add = (more, others = {}) => addFeed(intel, { name: "vendor", feed: more, ...others }, NOW);
  const report = add(feed, settings);
  const active = (type, text) => intel.about(type, text).filter((each) => intel.statusOf(each, NOW) === "active");
  const ask = (subject, fields, time) =>
    findThreats(intel, subject, { ...fields, time: time ? Date.parse(time) : NOW });
  return {
    add,
    report,
    active,
    ask,
    skips: Object.fromEntries(report.skipped.map(({ reason, count }) => [reason, count])),
    has: (type, text) => active(type, text).length > 0,
    person: (time = undefined, fields = { email: ANN }) => ask("person", fields, time),
  };
}

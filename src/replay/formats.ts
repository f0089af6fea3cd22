import type { Decision } from "../engine/decision.js";
import { printable } from "../event/text.js";
import { formatTime } from "../event/time.js";
import { csvLine } from "../files/formats/csv.js";

export const FORMAT_NAMES = ["table", "ndjson", "csv"] as const;

export type FormatName = (typeof FORMAT_NAMES)[number];

export interface Format {
  header: string;
  line(decision: Decision, time: number): string;
}

function tableLine(id: string, time: string, action: string, score: string, reasons: string): string {
  const cells = [id.padEnd(16), time.padEnd(19), action.padEnd(9), score.padStart(5), reasons];
  return `${printable(cells.join("  ")).trimEnd()}\n`;
}

export function createFormat(name: FormatName, featureNames: readonly string[]): Format {
  switch (name) {
    case "ndjson":
      return { header: "", line: (decision) => `${JSON.stringify(decision)}\n` };
    case "csv":
      return {
        header: csvLine(["id", "time", "action", "score", "level", "reasons", "warnings", ...featureNames]),
        line({ id, action, score, level, reasons, warnings = [], features }, time) {
          const codes = [reasons, warnings].map((list) => list.map(({ code }) => code).join(" "));
          const values = featureNames.map((feature) => (Object.hasOwn(features, feature) ? features[feature] : null));
          return csvLine([id, formatTime(time), action, score, level, ...codes, ...values]);
        },
      };
    case "table":
      return {
        header: tableLine("ID", "TIME (UTC)", "ACTION", "SCORE", "REASONS"),
        line({ id, action, score, reasons, rule, alerts = [] }, time) {
          const cause = reasons.map(({ code, detail }) => `${code} (${detail})`).join("; ") || rule?.text;
          const raised = alerts.map(({ code, entity, detail }) => `alert ${code} on ${entity.id} (${detail})`);
          const why = [cause, ...raised].filter(Boolean).join("; ");
          return tableLine(id, formatTime(time).slice(0, 19).replace("T", " "), action, score.toFixed(1), why);
        },
      };
  }
}

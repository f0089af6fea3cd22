import type { Decision, Facts } from "../../engine/decision.js";
import { RESTRICTED } from "../../engine/overruling.js";
import type { Action } from "../../event/status.js";
import type { StatementJson } from "./schema.js";

const DONE: Record<Action, string> = {
  allow: "Allowed",
  challenge: "Challenged",
  review: "Held for review",
  block: "Blocked",
};
const SIGNALS_NAMED = 3;

/** Why, in a few sentences for someone who has not read the policy. */
export function summarize(decision: Decision, facts: Facts, statements: readonly StatementJson[]): string {
  const { action, would_have, reasons, imported, degraded } = decision;
  const done = would_have ? `Only monitored, or it would have been ${DONE[would_have].toLowerCase()}` : DONE[action];
  const overruled = reasons[0]?.code !== RESTRICTED && facts.restriction?.detail;
  return [
    `${done} ${causeOf(decision, statements)}`,
    signalsOf(decision),
    overruled,
    degraded && "The history was out of reach, so no feature was read",
    imported && "The event was imported as history, so nobody acted on this",
  ]
    .filter((sentence) => typeof sentence === "string")
    .map((sentence) => sentence.replace(/\.?$/, "."))
    .join(" ");
}

export function listed(items: readonly string[], last: "and" | "or"): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} ${last} ${items.at(-1)}`;
}

function causeOf({ action, score, reasons, rule, check }: Decision, statements: readonly StatementJson[]): string {
  const [first] = reasons;
  if (rule === undefined) {
    if (first?.code === RESTRICTED) return `by a restriction. ${first.detail}`;
    if (check !== undefined) return `by the check ${check}: ${first?.detail}`;
    return action === "allow" ? "because no rule stopped it" : "as a precaution";
  }
  const deciding = statements.find(({ kind, decisive }) => kind === "rule" && decisive);
  const isNamed = first !== undefined && (first.code === deciding?.code || first.code === "missing_rate");
  if (isNamed && first.detail !== rule.text) return `by the rule ${first.code}: ${first.detail}`;
  const isByScore = deciding?.values[0]?.name === "risk_score";
  return isByScore ? `because its score of ${score} meets the rule “${rule.text}”` : `by the rule “${rule.text}”`;
}

function signalsOf({ reasons }: Decision): string | undefined {
  const signals = reasons.filter(({ points }) => points !== 0);
  if (signals.length === 0) return undefined;
  const named = signals.slice(0, SIGNALS_NAMED).map(({ detail, points }) => `${detail} (${points} points)`);
  const others = signals.length - named.length;
  return `What made the score: ${[...named, ...(others > 0 ? [`and ${others} more`] : [])].join("; ")}`;
}

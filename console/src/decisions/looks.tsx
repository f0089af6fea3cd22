import { Ban, Check, Hourglass, ShieldQuestionMark } from "lucide-react";
import type { ReactNode } from "react";
import type { Action, EventJson, Level, Reason } from "../api/types.js";
import type { Look } from "../ui/badge.js";
import { formatAmount, humanize, withLocalTimes } from "../ui/format.js";
import { LEVEL_TONES, Meter } from "../ui/marks.js";
import { reveal } from "../ui/untrusted.js";

export const ACTION_LOOKS: Record<Action, Required<Look>> = {
  allow: { label: "Allow", tone: "green", icon: Check },
  challenge: { label: "Challenge", tone: "blue", icon: ShieldQuestionMark },
  review: { label: "Review", tone: "amber", icon: Hourglass },
  block: { label: "Block", tone: "red", icon: Ban },
};
export const ACTIONS = Object.keys(ACTION_LOOKS) as Action[];

/** "Payment of 49.50 USD", "Failed login" or "Label: fraud". */
export function describeEvent({ type, amount, currency = "", success, label, outcome, change }: EventJson): string {
  if (type === "step_up") return success ? "Passed step-up" : "Failed step-up";
  const name = humanize(success === false ? `failed ${type}` : type);
  const news = type === "label" ? label : type === "outcome" ? outcome : change;
  if (news !== undefined) return `${name}: ${news.replace("_", " ")}`;
  return amount === undefined ? name : `${name} of ${formatAmount(amount)} ${currency}`.trim();
}

export function Amount({ event: { amount, currency } }: { event: EventJson }): ReactNode {
  if (amount === undefined) return null;
  return (
    <span className="number" title={amount}>
      {formatAmount(amount)} <span className="muted">{currency}</span>
    </span>
  );
}

export function Score({ score, level }: { score: number; level?: Level }): ReactNode {
  return (
    <span className={score === 0 ? "with-icon number muted" : "with-icon number"}>
      <Meter percent={score} tone={level ? LEVEL_TONES[level] : "amber"} />
      {score}
    </span>
  );
}

/** The first reason in its own words, and how many follow. */
export function FirstReason({ reasons: [first, ...others] }: { reasons: readonly Reason[] }): ReactNode {
  if (first === undefined) return null;
  return (
    <span className="with-icon" title={[first, ...others].map(({ detail }) => detail).join("\n")}>
      <span className="truncate">{reveal(withLocalTimes(first.detail)) || humanize(first.code)}</span>
      {others.length > 0 && <span className="badge tone-grey">+{others.length}</span>}
    </span>
  );
}

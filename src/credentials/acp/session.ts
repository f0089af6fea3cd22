import { maskCardNumbers, quote } from "../../errors.js";
import { FIELDS } from "../../event/fields.js";
import { isObject, type JsonObject } from "../../event/json.js";
import type { Check } from "../checks.js";
import type { Finding } from "../findings.js";
import { type AllowanceCode, check } from "./checks.js";

/** A merchant may ask before or after it marks the session as being completed, so both pass. */
const STATUSES: ReadonlyMap<string, AllowanceCode> = new Map([
  ["ready_for_payment", "allowance.session_ready"],
  ["in_progress", "allowance.session_ready"],
  ["complete_in_progress", "allowance.session_ready"],
  ["authentication_required", "allowance.step_up_required"],
  ["requires_escalation", "allowance.step_up_required"],
  ["pending_approval", "allowance.approval_pending"],
  ["incomplete", "allowance.session_not_ready"],
  ["not_ready_for_payment", "allowance.session_not_ready"],
  ["completed", "allowance.session_completed"],
  ["canceled", "allowance.session_canceled"],
  ["expired", "allowance.session_expired"],
]);

const ACTIONS: ReadonlyMap<unknown, AllowanceCode> = new Map([
  ["authorized", "allowance.risk_authorized"],
  ["manual_review", "allowance.risk_review"],
  ["blocked", "allowance.risk_blocked"],
]);

const BUYER_FIELDS = [
  ["ip_address", "ip"],
  ["user_agent", "user_agent"],
  ["session_id", "session"],
  ["device_fingerprint", "device"],
] as const;

const MAX_TYPE_LENGTH = 64;

interface Signal extends JsonObject {
  type: string | null;
  score: number | null;
  action: string | null;
}

export function checkStatus(status: string): Check {
  return check(STATUSES.get(status) ?? "allowance.session_unknown", `The session is ${quote(status)}`);
}

/** The list of a delegated payment, with nothing but the members that ACP defines. */
export function readSignals(given: unknown): Signal[] {
  if (!Array.isArray(given)) return [];
  return given.map(({ type, score, action }) => ({
    type: typeof type === "string" ? maskCardNumbers(type).slice(0, MAX_TYPE_LENGTH) : null,
    // A longer number could be a card's.
    score: Number.isInteger(score) && Math.abs(score) < 1e9 ? score : null,
    action: ACTIONS.has(action) ? action : null,
  }));
}

/** One check for each action. ACP gives scores no range, so they decide nothing. */
export function checkSignals(signals: readonly Signal[]): Check[] {
  return [...new Map(signals.map((each) => [each.action, each])).values()].map(({ type, action }) =>
    check(
      ACTIONS.get(action) ?? "allowance.risk_unreadable",
      `The signal ${quote(type ?? "")} ${action === null ? "has no known action" : `says ${action}`}`,
    ),
  );
}

/** The object of a checkout's completion, as an event's fields. A value that its field cannot hold is left out. */
export function readBuyer(given: unknown): Finding["defaults"] {
  if (!isObject(given)) return undefined;
  const fields = BUYER_FIELDS.map(([name, field]) => [
    field,
    typeof given[name] === "string" ? FIELDS[field].read(given[name]) : null,
  ]);
  return Object.fromEntries(fields.filter(([, value]) => value !== null));
}

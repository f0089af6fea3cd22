import type { Action } from "../event/status.js";
import type { Problem } from "./errors.js";

const ACTIONS: readonly unknown[] = ["allow", "challenge", "review", "block"] satisfies Action[];
const VERDICTS: readonly unknown[] = ["allow", "deny", "review"];

/** Undefined unless it is JSON. */
export function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function hasTexts(body: unknown, ...names: string[]): body is Record<string, unknown> {
  return isObject(body) && names.every((name) => typeof body[name] === "string" && body[name] !== "");
}

export function isProblem(body: unknown): body is Problem {
  return hasTexts(body, "code", "detail");
}

export function isRecord(body: unknown, status: number): body is Record<string, unknown> {
  return (status === 200 || status === 201) && hasTexts(body, "id");
}

export function isPage(body: unknown, status: number): boolean {
  return isList(body, status) && (body.next_cursor === null || hasTexts(body, "next_cursor"));
}

export function isList(body: unknown, status: number): body is { data: unknown[]; next_cursor?: unknown } {
  return status === 200 && isObject(body) && Array.isArray(body.data) && body.data.every(isObject);
}

export function isRisk(body: unknown, status: number): boolean {
  return status === 200 && hasTexts(body, "decision_id") && ACTIONS.includes(body.action);
}

/** @param id the event's, where the caller gave it one */
export function isDecision(body: unknown, status: number, id?: string): boolean {
  return (
    status === 200 &&
    hasTexts(body, "id") &&
    body.id === (id ?? body.id) &&
    ACTIONS.includes(body.action) &&
    typeof body.score === "number" &&
    Array.isArray(body.reasons) &&
    body.reasons.every((reason) => hasTexts(reason, "code"))
  );
}

export function isReservation(body: unknown, status: number, id: string): boolean {
  return (
    isRecord(body, status) &&
    body.id === id &&
    hasTexts(body, "status", "amount", "currency") &&
    (body.mandate_id === null || hasTexts(body, "mandate_id")) &&
    (body.approved_at === null || hasTexts(body, "approved_at"))
  );
}

export function isAgent(body: unknown, status: number): boolean {
  return isRecord(body, status) && hasTexts(body, "status") && typeof body.circuit_breaker_active === "boolean";
}

export function isIntent(body: unknown, status: number, id: string): boolean {
  return status === 200 && hasTexts(body, "status") && body.intentId === id;
}

export function isVerification(body: unknown, status: number): boolean {
  return (
    status === 200 &&
    hasTexts(body, "verification_id") &&
    VERDICTS.includes(body.decision) &&
    isObject(body.layers) &&
    Object.values(body.layers).every((layer) => isObject(layer) && Array.isArray(layer.checks))
  );
}

export function isAssessAnswer(body: unknown, status: number): boolean {
  return status === 200 && hasTexts(body, "decision", "assessmentId", "riskPayloadJws");
}

export function isEvidence(body: unknown, status: number): boolean {
  return status === 200 && hasTexts(body, "jws") && hasTexts(body.package, "id");
}

export function isJwks(body: unknown, status: number): boolean {
  return (
    status === 200 && isObject(body) && Array.isArray(body.keys) && body.keys.every((key) => hasTexts(key, "kid", "x"))
  );
}

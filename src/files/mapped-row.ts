import { hash } from "node:crypto";
import { protectCardNumbers } from "../event/card-number.js";
import type { Draft } from "../event/event.js";
import { FIELD_NAMES, MAX_ID_LENGTH } from "../event/fields.js";
import type { Label, Outcome } from "../event/status.js";
import { DAY_MS } from "../event/time.js";

export const DEFAULT_LABEL_DELAY_MS = 7 * DAY_MS;

/** The fields that make a row what it is. Exports differ in the rest, and a card's BIN may be filled in later. */
const IDENTIFYING = FIELD_NAMES.filter((field) => !["id", "metadata", "currency", "card_bin"].includes(field));

/** A second factor, in the words of Assay's own step-ups. `other` is also one that the log does not name. */
export const PASSED_METHODS = ["passkey", "totp", "email", "sms", "other"] as const;

export type PassedMethod = (typeof PASSED_METHODS)[number];

/** A row as an event, and what the row knows that was not known when the event happened. */
export interface MappedRow {
  draft: Draft;
  label: Label | undefined;
  outcome: Outcome | undefined;
  /** The second factor that this very login passed. */
  passed?: PassedMethod | undefined;
}

/**
 * What it means when two rows have one id. `given`: they must be the same event. `derived`: they only look alike,
 * and within one file they are two. `restated`: they are one thing at two moments, and the earlier counts.
 * `provisional`: the same, but it gives way to any that is not. `logged`: they are one record, exported twice, unless
 * they tell of different things, as in a log whose ids were masked.
 */
export const ID_KINDS = ["given", "derived", "restated", "provisional", "logged"] as const;

export type IdKind = (typeof ID_KINDS)[number];

export function isRestated(kind: IdKind): boolean {
  return kind === "restated" || kind === "provisional" || kind === "logged";
}

/** An id from what the row says, so that it is the same under any file name, order, format or spelling. */
export function derivedId(draft: Draft, currency: string): string {
  // The hash has no key, so a whole card number in it could be found by trial.
  const shown = { ...draft, metadata: undefined } as unknown as Draft;
  protectCardNumbers(shown, (digits) => digits.slice(0, 6) + digits.slice(-4));
  let content = draft.currency ?? currency;
  for (const field of IDENTIFYING) if (shown[field] !== undefined) content += `\n${field}=${shown[field]}`;
  const digest = hash("sha256", content).slice(0, 16);
  // With the time first, imported ids land together in the index.
  return `row_${(draft.time ?? 0).toString(36).padStart(9, "0")}${digest}`;
}

export type News = { label: Label } | { outcome: Outcome };

/** The event that reports a row's label or outcome, as it would have come live. */
export function reportOn(id: string, news: News, time: number): Draft {
  const [type, value] = "label" in news ? ["label", news.label] : ["outcome", news.outcome];
  return { id: reportId(id, value), type, ref: id, time, ...news };
}

export function stepUpOn(id: string, method: PassedMethod, time: number): Draft {
  return { id: reportId(id, "step_up"), type: "step_up", ref: id, time, success: true, metadata: { method } };
}

function reportId(id: string, suffix: string): string {
  return `${id.length + suffix.length < MAX_ID_LENGTH ? id : hash("sha256", id)}:${suffix}`;
}

import { DAY_MS, HOUR_MS } from "../../event/time.js";

/** From the mildest. */
export const MAIL_LEVELS = ["low", "medium", "high"] as const;
export const MAIL_ACTIONS = ["deliver", "quarantine", "discard"] as const;
export const ENFORCEMENT_STATUSES = ["active", "released", "expired"] as const;
export const MESSAGE_STATUSES = [
  "quarantined",
  "queued",
  "delivered",
  "failed",
  "cleared",
  "rejected",
  "discarded",
] as const;
export const RECIPIENT_STATUSES = ["unsent", "delivered", "failed"] as const;
/** Who sends a message on, once it may go. */
export const SENT_BY = ["assay", "caller"] as const;

export type MailLevel = (typeof MAIL_LEVELS)[number];
export type MailAction = (typeof MAIL_ACTIONS)[number];
export type EnforcementStatus = (typeof ENFORCEMENT_STATUSES)[number];
export type MessageStatus = (typeof MESSAGE_STATUSES)[number];
export type SentBy = (typeof SENT_BY)[number];

/** The least score of each level. */
export const LEVEL_SCORES: Readonly<Record<MailLevel, number>> = { low: 10, medium: 30, high: 70 };

export const MIN_TIME_IN_FORCE_MS = HOUR_MS;
export const MAX_TIME_IN_FORCE_MS = 7 * DAY_MS;
/** How long a message that Assay has not delivered can still be read and downloaded. */
export const KEEP_CONTENT_MS = 7 * DAY_MS;
export const MAX_RECIPIENTS = 1000;

export function levelReachedBy(score: number): MailLevel | undefined {
  return MAIL_LEVELS.findLast((level) => score >= LEVEL_SCORES[level]);
}

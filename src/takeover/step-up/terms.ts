import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../event/time.js";

/** The hardest to steal comes first. */
export const METHODS = ["passkey", "totp", "oidc", "email", "sms"] as const;
export const SENT_METHODS = ["email", "sms"] as const;
export const CODE_METHODS = ["totp", ...SENT_METHODS] as const;
export const STATUSES = ["pending", "passed", "failed", "expired", "unavailable"] as const;
export const FAILURES = ["wrong_answers", "declined"] as const;
export const FACTOR_STATUSES = ["pending", "active"] as const;
export const WATCHED_CHANGES = ["email", "phone", "mfa", "sim_swap"] as const;
/** Why a factor is not offered. */
export const OBSTACLES = [
  "sim_swap",
  "carrier_unknown",
  "added_under_restriction",
  "just_added",
  "just_changed",
  "not_set_up",
  "too_many_attempts",
] as const;

export type Method = (typeof METHODS)[number];
export type SentMethod = (typeof SENT_METHODS)[number];
export type CodeMethod = (typeof CODE_METHODS)[number];
export type Status = (typeof STATUSES)[number];
/** One that is pending past its deadline is expired. */
export type StoredStatus = Exclude<Status, "expired">;
export type Failure = (typeof FAILURES)[number];
export type FactorStatus = (typeof FACTOR_STATUSES)[number];
/** A change of the second factor that was not allowed is kept apart. */
export type WatchedChange = (typeof WATCHED_CHANGES)[number] | "stopped_mfa";
export type Obstacle = (typeof OBSTACLES)[number];

export const STEP_UP_PATH = "/step-up";
export const ENROLMENT_PATH = "/passkey";
export const CALLBACK_PATH = "/step-up/oidc/callback";

export const LIFETIME_MS = 10 * MINUTE_MS;
export const ENROLMENT_LIFETIME_MS = 15 * MINUTE_MS;
/** How long after a challenge a step-up may begin. */
export const CHALLENGE_LIFETIME_MS = HOUR_MS;
export const SIM_SWAP_MS = 72 * HOUR_MS;
export const CODE_DIGITS = 6;
export const RESEND_AFTER_MS = 30 * SECOND_MS;

export const MAX_WRONG_ANSWERS = 5;
/** Codes sent, or visits to the provider, for each method of a step-up. */
export const MAX_STARTS = 3;
export const MAX_STEP_UPS_PER_DECISION = 5;
export const MAX_PASSKEYS = 10;

/** Over all of a person's step-ups, for each method that has codes. */
export const TALLY_MS = DAY_MS;
export const MAX_TALLIED = 10;

export const UNSAFE_METHOD = "This method cannot be used for this step-up.";

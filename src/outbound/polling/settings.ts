import { Type } from "@sinclair/typebox";
import { refusal } from "../../errors.js";
import { formatDuration, formatTime, MINUTE_MS } from "../../event/time.js";
import { nullable, readDurationMs, Time } from "../../http/schemas.js";
import type { PollState } from "../../store/schema/polls.js";

/** What the API says of anything that is polled. */
export const POLL_FIELDS = {
  interval: Type.String(),
  polled_at: nullable(Time),
  succeeded_at: nullable(Time),
  next_poll_at: Time,
  failures: Type.Integer({ description: "In a row" }),
  error: nullable(Type.String()),
};

export function presentPollState({ interval_ms, polled_at, succeeded_at, due_at, failures, error }: PollState) {
  return {
    interval: formatDuration(interval_ms),
    polled_at: polled_at === null ? null : formatTime(polled_at),
    succeeded_at: succeeded_at === null ? null : formatTime(succeeded_at),
    next_poll_at: formatTime(due_at),
    failures,
    error,
  };
}

export function readIntervalMs(field: string, text: string, maxMs: number): number {
  const intervalMs = readDurationMs(field, text, maxMs);
  if (intervalMs < MINUTE_MS) throw refusal(field, "must be at least 1m");
  return intervalMs;
}

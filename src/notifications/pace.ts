import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../event/time.js";
import type { Result } from "./senders/result.js";
import type { ChannelKind } from "./terms.js";

const RETRY_DELAYS_MS = [
  5 * SECOND_MS,
  ...[1, 5, 30].map((minutes) => minutes * MINUTE_MS),
  ...[2, 5, 10, 14, 20, 24].map((hours) => hours * HOUR_MS),
];
const JITTER = 0.1;
/** So a dead receiver costs a few attempts a second, however many notices there are. */
const REST_AFTER_FAILURE_MS = SECOND_MS;

export interface Pace {
  atOnce: number;
  /** Between one answer and the next message. */
  gapMs: number;
  /** People read it, so a backlog goes as summaries. */
  summarizes: boolean;
}

export const PACES: Record<ChannelKind, Pace> = {
  webhook: { atOnce: 16, gapMs: 0, summarizes: false },
  email: { atOnce: 2, gapMs: 0, summarizes: true },
  // One message a second for each incoming webhook.
  slack: { atOnce: 1, gapMs: SECOND_MS, summarizes: true },
  // A workflow takes any number of requests, but may post only 25 cards in five minutes.
  teams: { atOnce: 1, gapMs: 12 * SECOND_MS, summarizes: true },
  // 20 messages a minute in a group.
  telegram: { atOnce: 1, gapMs: 3 * SECOND_MS, summarizes: true },
};

/** How long a delivery waits after its nth failure in a row. Null when it has had its last attempt. */
export function retryDelayMs(failures: number, { retryAfterMs = 0 }: Result): number | null {
  const delayMs = RETRY_DELAYS_MS[failures - 1];
  if (delayMs === undefined) return null;
  return Math.ceil(Math.max(delayMs, Math.min(retryAfterMs, DAY_MS)) * (1 + JITTER * Math.random()));
}

/** How long the whole channel waits after an attempt. */
export function restMs(kind: ChannelKind, { delivered, retryAfterMs = 0 }: Result): number {
  const afterFailureMs = delivered ? 0 : Math.max(REST_AFTER_FAILURE_MS, Math.min(retryAfterMs, HOUR_MS));
  return Math.ceil(Math.max(PACES[kind].gapMs, afterFailureMs));
}

import { SECOND_MS } from "../../event/time.js";
import type { Answer } from "../../outbound/http-client.js";

/** What came of one attempt. */
export interface Result {
  delivered: boolean;
  /** HTTP's or SMTP's. */
  status: number | null;
  error: string | null;
  retryAfterMs?: number | undefined;
  /** The receiver wants no more messages. */
  isGone?: boolean;
}

/** An answer's body stays out of the log, since it may echo a secret. */
export function resultOf({ status, headers }: Answer, now: number): Result {
  if (status >= 200 && status < 300) return { delivered: true, status, error: null };
  const isRedirect = status >= 300 && status < 400;
  return {
    delivered: false,
    status,
    error: `The receiver answered ${status}${isRedirect ? ", and redirects are not followed" : ""}.`,
    retryAfterMs: retryAfterMs(headers["retry-after"], now),
    isGone: status === 410,
  };
}

function retryAfterMs(header = "", now: number): number | undefined {
  const waitMs = /^\d+$/.test(header) ? Number(header) * SECOND_MS : Date.parse(header) - now;
  return waitMs > 0 ? waitMs : undefined;
}

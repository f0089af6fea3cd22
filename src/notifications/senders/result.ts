import { retryAfterMsIn } from "../../outbound/answers.js";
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
export function resultOf(answer: Answer, now: number): Result {
  const { status } = answer;
  if (status >= 200 && status < 300) return { delivered: true, status, error: null };
  const isRedirect = status >= 300 && status < 400;
  return {
    delivered: false,
    status,
    error: `The receiver answered ${status}${isRedirect ? ", and redirects are not followed" : ""}.`,
    retryAfterMs: retryAfterMsIn(answer, now),
    isGone: status === 410,
  };
}

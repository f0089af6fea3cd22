import { AssayError, type ErrorCode } from "../../../errors.js";

/** An SMTP reply that turns a command down. */
export class Refusal extends Error {
  /** @param status the enhanced status code of RFC 3463 */
  constructor(
    readonly responseCode: number,
    status: string,
    text: string,
  ) {
    super(`${status} ${text}`);
  }
}

const FINAL: Partial<Record<ErrorCode, string>> = { invalid_message: "5.6.0", invalid_event: "5.1.7" };

/** Undefined for a fault of the server's own. */
export function refusalFor(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (!(error instanceof AssayError)) return undefined;
  const status = FINAL[error.code];
  return status === undefined ? undefined : new Refusal(550, status, error.message);
}

/** The client then keeps the message. */
export function tryLater(): Refusal {
  return new Refusal(451, "4.3.0", "The message was not taken. Try again later.");
}

import { ApiError, AssayClientError, UnavailableError } from "./errors.js";

/** Why a request got no verification. Only `unavailable` is an outage. */
export type FailureCode = "unavailable" | "refused" | "too_large" | "body_unavailable" | "merchant_error";

/** A request that the middleware could not have verified. */
export class UnverifiedError extends AssayClientError {
  override readonly name = "UnverifiedError";

  /** @param status for the agent, if the request is not let through */
  constructor(
    readonly code: FailureCode,
    readonly status: number,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Any other refusal, as of a revoked key, is the shop's fault. */
const STATUS_FOR_AGENT: Record<number, number> = { 400: 400, 413: 413, 422: 403, 429: 503 };

/** For an error of the call itself. An agent can provoke a 4xx, and may find a fault that gives a 500. */
export function failureOfCall(error: unknown): UnverifiedError {
  if (!(error instanceof ApiError || error instanceof UnavailableError)) return merchantError(error);
  const { status, message } = error;
  if (status === undefined || status > 500) return new UnverifiedError("unavailable", 503, message, { cause: error });
  return new UnverifiedError("refused", STATUS_FOR_AGENT[status] ?? 500, message, { cause: error });
}

/** Its message is not copied, since a parser's may quote the body. */
export function merchantError(error: unknown): UnverifiedError {
  return new UnverifiedError(
    "merchant_error",
    500,
    "A function given to the middleware threw, or returned what cannot be sent.",
    { cause: error },
  );
}

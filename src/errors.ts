/** Every error code, with the HTTP status that carries it. Codes are stable; messages are not. */
export const ERROR_STATUS = {
  invalid_json: 400,
  invalid_event: 400,
  invalid_request: 400,
  invalid_file: 400,
  invalid_message: 400,
  invalid_signature: 400,
  too_deep: 400,
  unsupported_version: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  id_conflict: 409,
  override_needed: 409,
  expired: 410,
  too_large: 413,
  unsupported_media_type: 415,
  invalid_policy: 422,
  unknown_ref: 422,
  contradictory_request: 422,
  invalid_mandate: 422,
  too_many_attempts: 429,
  internal_error: 500,
  invalid_setup: 500,
  delivery_failed: 502,
  store_unavailable: 503,
  overloaded: 503,
  shutting_down: 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

/** A place in a policy's text and what is wrong there. Lines and columns count from 1. */
export interface PolicyProblem {
  pack: string;
  line: number;
  column: number;
  message: string;
}

export interface ErrorDetails {
  /** The field at fault. */
  field?: string;
  /** Which event of a batch is at fault, from 0. */
  index?: number;
  /** The limit that was passed. */
  limit?: number;
  errors?: PolicyProblem[];
}

export class AssayError extends Error {
  override readonly name = "AssayError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: ErrorDetails = {},
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Refuses a request for one of its fields. */
export function refusal(field: string, fault: string): AssayError {
  return new AssayError("invalid_request", `"${field}" ${fault}.`, { field });
}

export function messageOf(error: unknown): string {
  // Node gives no message where it has tried several addresses.
  if (error instanceof AggregateError && error.message === "") return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The same error, placed in a batch. */
export function atIndex(error: unknown, index: number): unknown {
  if (!(error instanceof AssayError)) return error;
  return new AssayError(error.code, `Event ${index}: ${error.message}`, { ...error.details, index });
}

/** Dots count only between groups as a card has them, so that addresses and fractions stay readable. */
const LONG_NUMBER =
  /\d(?:[ \u00a0\u2009\u202f\u2010-\u2015\u2212-]{0,2}\d){12,}|\d{12}|\d{1,3}(?:,\d{3}){4,}|\d{4}(?:\.\d{4,6}){2,3}(?:\.\d{1,3})?/g;
const DATE_AND_CLOCK = /^\d{4}-\d\d-\d\d \d{6}$/;

/** Any long run of digits may be a card number. */
export function maskCardNumbers(text: string): string {
  return text.replace(LONG_NUMBER, (digits) => (DATE_AND_CLOCK.test(digits) ? digits : `…${digits.slice(-4)}`));
}

/** Quotes a caller's value for a message. */
export function quote(value: string): string {
  const masked = maskCardNumbers(value.slice(0, 200));
  return JSON.stringify(masked.length > 60 ? `${masked.slice(0, 60)}…` : masked);
}

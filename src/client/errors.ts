import type { PolicyProblem } from "../errors.js";
import type { Decision, Reservation } from "./types.js";

/** The base of the client's errors. None of them is leave to pay. */
export class AssayClientError extends Error {
  override readonly name: string = "AssayClientError";
}

export interface Block {
  /** A stable code. */
  blockReason: string;
  detail: string;
  /** Words for the agent's model, against whatever talked it into the payment. */
  declineMessage: string;
  decision?: Decision | undefined;
}

/** The payment is refused. Asking again gets the same answer. */
export class PolicyBlockedError extends AssayClientError {
  override readonly name: string = "PolicyBlockedError";
  readonly blockReason: string;
  readonly detail: string;
  readonly declineMessage: string;
  /** Where `checkPayment` got the block as a decision. */
  readonly decision: Decision | undefined;

  constructor({ blockReason, detail, declineMessage, decision }: Block) {
    super(`The payment is blocked (${blockReason}): ${detail}`);
    this.blockReason = blockReason;
    this.detail = detail;
    this.declineMessage = declineMessage;
    this.decision = decision;
  }
}

/** The agent is stopped until a person resets its breaker. */
export class CircuitBreakerError extends PolicyBlockedError {
  override readonly name = "CircuitBreakerError";
}

/** The recipient is on a list of sanctioned or blocked addresses. */
export class RiskBlockedError extends PolicyBlockedError {
  override readonly name = "RiskBlockedError";
}

/** The payment waits for a person. Pass `approvalId` to `waitForApproval`. */
export class ApprovalRequiredError extends AssayClientError {
  override readonly name = "ApprovalRequiredError";

  constructor(
    readonly intentId: string,
    readonly approvalId: string,
    readonly approvalReason: string,
  ) {
    super(`The payment needs a person's approval: ${approvalReason}`);
  }
}

/** A rule wants the payer verified first. The amount stays reserved. */
export class ChallengeRequiredError extends AssayClientError {
  override readonly name = "ChallengeRequiredError";

  constructor(readonly decision: Decision) {
    super("The payment needs a challenge, and is not allowed without one.");
  }
}

/** The reservation gives no leave to pay. It is already paid or released, say, or there was nothing to approve. */
export class NotPayableError extends AssayClientError {
  override readonly name: string = "NotPayableError";

  constructor(
    readonly reservation: Reservation,
    message: string,
  ) {
    super(message);
  }
}

export class ApprovalRejectedError extends NotPayableError {
  override readonly name = "ApprovalRejectedError";

  constructor(reservation: Reservation) {
    super(reservation, "A person rejected the payment.");
  }
}

export class ApprovalExpiredError extends NotPayableError {
  override readonly name = "ApprovalExpiredError";

  constructor(reservation: Reservation) {
    const expired = reservation.approved_at === null ? "before anybody approved it" : "after it was approved";
    super(reservation, `The payment expired ${expired}.`);
  }
}

/** The wait is over, and the payment is still held. It can be waited for again. */
export class ApprovalTimeoutError extends NotPayableError {
  override readonly name = "ApprovalTimeoutError";

  constructor(reservation: Reservation) {
    super(reservation, "The payment is still waiting for a person.");
  }
}

export interface Problem {
  code: string;
  detail: string;
  field?: string;
  index?: number;
  limit?: number;
  errors?: PolicyProblem[];
}

/** Assay refused the request itself, with a 4xx status, or could not deliver a code. */
export class ApiError extends AssayClientError {
  override readonly name = "ApiError";
  readonly code: string;

  constructor(
    readonly status: number,
    readonly problem: Problem,
  ) {
    super(problem.detail);
    this.code = problem.code;
  }
}

/** No answer came that can be believed. The request may or may not have counted. */
export class UnavailableError extends AssayClientError {
  override readonly name = "UnavailableError";
  /** Of the last answer, if there was one. */
  readonly status: number | undefined;
  readonly attempts: number;
  /** How long the last answer asked to be left alone, or 0. */
  readonly retryAfterMs: number;
  /** Repeat the call with this, and it counts once. */
  readonly idempotencyKey: string | undefined;

  constructor(cause: string, facts: Pick<UnavailableError, "status" | "attempts" | "retryAfterMs" | "idempotencyKey">) {
    super(`Assay gave no usable answer: ${cause}.`);
    this.status = facts.status;
    this.attempts = facts.attempts;
    this.retryAfterMs = facts.retryAfterMs;
    this.idempotencyKey = facts.idempotencyKey;
  }
}

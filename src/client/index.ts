// This folder runs wherever `fetch` does, so it imports only types from the rest of the package.
export { type AgentClient, createAgentClient } from "./agent-client.js";
export { type Client, createClient } from "./client.js";
export {
  ApiError,
  ApprovalExpiredError,
  ApprovalRejectedError,
  ApprovalRequiredError,
  ApprovalTimeoutError,
  AssayClientError,
  ChallengeRequiredError,
  CircuitBreakerError,
  NotPayableError,
  PolicyBlockedError,
  RiskBlockedError,
  UnavailableError,
} from "./errors.js";
export { expressVerifier, fastifyVerifier, fetchVerifier, keepRawBody } from "./middleware.js";
export type { CallOptions, ClientOptions, WaitOptions } from "./options.js";
export { checkEvidence, checkVerdict, InvalidSignatureError } from "./signed.js";
export type {
  BegunStepUp,
  CreatedFactor,
  Factor,
  FactorInput,
  ImportedFactor,
  StepUp,
  StepUpQuery,
} from "./step-ups.js";
export type * from "./types.js";
export { UnverifiedError } from "./unverified.js";
export { admissionOf } from "./verifier.js";
export type { Admission, Purchase, VerifierOptions } from "./verifier-options.js";

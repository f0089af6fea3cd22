import { checksOf, Stopped } from "../checks.js";

export const TRANSPORT_CHECKS = {
  "transport.signature_valid": "pass",
  "transport.signature_malformed": "invalid_credential",
  "transport.parameter_invalid": "invalid_credential",
  "transport.algorithm_refused": "invalid_signature",
  "transport.signature_expired": "expired_credential",
  "policy.clock_skew_exceeded": "expired_credential",
  "transport.signature_agent_invalid": "invalid_credential",
  "transport.coverage_insufficient": "invalid_credential",
  "transport.nonce_missing": "invalid_credential",
  "transport.digest_mismatch": "invalid_signature",
  "transport.digest_unchecked": "skipped",
  "transport.body_unavailable": "indeterminate",
  "transport.test_key": "untrusted_agent",
  "transport.key_revoked": "untrusted_agent",
  "transport.key_unknown": "untrusted_agent",
  "transport.key_expired": "expired_credential",
  "transport.directory_unavailable": "indeterminate",
  "transport.signature_invalid": "invalid_signature",
  "transport.agent_untrusted": "untrusted_agent",
  "transport.signature_replayed": "replay_suspected",
} as const;

export const check = checksOf("transport", TRANSPORT_CHECKS);

export function stop(code: keyof typeof TRANSPORT_CHECKS, detail: string): never {
  throw new Stopped(check(code, detail));
}

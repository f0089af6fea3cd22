import { checksOf, Stopped } from "../checks.js";

export const IDENTITY_CHECKS = {
  "identity.api_key": "pass",
  "identity.key_proven": "pass",
  "identity.svid_valid": "pass",
  "identity.card_valid": "pass",
  "identity.anonymous": "indeterminate",
  "identity.unregistered": "indeterminate",
  "identity.unreachable": "indeterminate",
  "identity.bound_key_unproven": "indeterminate",
  "identity.malformed": "invalid_credential",
  "identity.algorithm": "invalid_signature",
  "identity.signature": "invalid_signature",
  "identity.key_unknown": "invalid_signature",
  "identity.key_revoked": "untrusted_agent",
  "identity.test_key": "untrusted_agent",
  "identity.audience": "wrong_audience",
  "identity.expired": "expired_credential",
  "identity.other_mandate": "invalid_credential",
  "identity.trust_domain": "untrusted_issuer",
  "identity.agent_mismatch": "wrong_agent",
  "identity.card_invalid": "invalid_signature",
} as const;

export const identityCheck = checksOf("identity", IDENTITY_CHECKS);

export function stop(code: keyof typeof IDENTITY_CHECKS, detail: string): never {
  throw new Stopped(identityCheck(code, detail));
}

import { checksOf, Stopped } from "../checks.js";

export const TOKEN_CHECKS = {
  "token.missing": "missing_credential",
  "token.malformed": "invalid_credential",
  "token.wrong_type": "invalid_credential",
  "token.issuer_untrusted": "untrusted_issuer",
  "token.issuer_ambiguous": "untrusted_issuer",
  "token.issuer_unreachable": "indeterminate",
  "token.alg_not_allowed": "invalid_signature",
  "token.signature_invalid": "invalid_signature",
  "token.signature_valid": "pass",
  "token.test_key": "invalid_credential",
  "token.active": "pass",
  "token.inactive": "expired_credential",
  "token.audience_mismatch": "wrong_audience",
  "token.expired": "expired_credential",
  "token.not_yet_valid": "expired_credential",

  "token.bearer": "skipped",
  "token.dpop_required": "missing_credential",
  "token.binding_unsupported": "invalid_credential",
  "token.dpop_valid": "pass",
  "token.dpop_missing": "missing_credential",
  "token.dpop_malformed": "invalid_credential",
  "token.dpop_alg_not_allowed": "invalid_signature",
  "token.dpop_signature_invalid": "invalid_signature",
  "token.dpop_method_mismatch": "wrong_audience",
  "token.dpop_url_mismatch": "wrong_audience",
  "token.dpop_stale": "expired_credential",
  "token.dpop_hash_mismatch": "invalid_credential",
  "token.dpop_nonce_required": "missing_credential",
  "token.dpop_nonce_skipped": "skipped",
  "token.dpop_replayed": "replay_suspected",
  "token.dpop_key_mismatch": "wrong_agent",
  "token.dpop_key_revoked": "untrusted_agent",

  "token.details_satisfied": "pass",
  "token.details_missing": "missing_credential",
  "token.identity_only": "skipped",
  "token.details_malformed": "invalid_credential",
  "token.cart_missing": "indeterminate",
  "token.currency_mismatch": "currency_mismatch",
  "token.amount_exceeded": "amount_exceeds_cap",
  "token.total_exceeded": "amount_exceeds_cap",
  "token.mcc_missing": "indeterminate",
  "token.mcc_not_allowed": "merchant_scope_mismatch",
  "token.location_not_allowed": "merchant_scope_mismatch",
  "token.action_not_allowed": "constraint_violated",
  "token.reference_used": "replay_suspected",
} as const;

export type TokenCode = keyof typeof TOKEN_CHECKS;

export const check = checksOf("token", TOKEN_CHECKS);

export function stopped(code: TokenCode, detail: string): Stopped {
  return new Stopped(check(code, detail));
}

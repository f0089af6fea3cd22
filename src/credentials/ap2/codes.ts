import { checksOf, Stopped } from "../checks.js";

export const MANDATE_CHECKS = {
  "mandate.signature_valid": "pass",
  "mandate.exp_valid": "pass",
  "mandate.checkout_hash_match": "pass",
  "mandate.constraint_satisfied": "pass",

  "mandate.issuer_unreachable": "indeterminate",
  "mandate.cart_missing": "indeterminate",
  "mandate.checkout_unreadable": "indeterminate",
  "mandate.merchant_unconfirmed": "indeterminate",
  "mandate.constraint_unconfirmed": "indeterminate",

  "mandate.malformed": "invalid_credential",
  "mandate.disclosure_invalid": "invalid_credential",
  "mandate.chain_broken": "invalid_credential",
  "mandate.chains_unrelated": "invalid_credential",
  "mandate.not_closed": "missing_credential",
  "mandate.algorithm_refused": "invalid_signature",
  "mandate.signature_invalid": "invalid_signature",
  "mandate.issuer_untrusted": "untrusted_issuer",
  "mandate.test_key": "untrusted_issuer",
  "mandate.key_revoked": "untrusted_agent",
  "mandate.expired": "expired_mandate",
  "mandate.not_yet_valid": "expired_mandate",
  "mandate.audience_mismatch": "wrong_audience",
  "mandate.nonce_mismatch": "replay_suspected",
  "mandate.checkout_hash_mismatch": "cart_mismatch",
  "mandate.amount_mismatch": "cart_mismatch",
  "mandate.cart_mismatch": "cart_mismatch",
  "mandate.currency_mismatch": "currency_mismatch",
  "mandate.merchant_mismatch": "merchant_scope_mismatch",
  "mandate.merchant_not_allowed": "merchant_scope_mismatch",
  "mandate.amount_exceeded": "amount_exceeds_cap",
  "mandate.budget_exceeded": "amount_exceeds_cap",
  "mandate.line_items_mismatch": "constraint_violated",
  "mandate.preset_changed": "constraint_violated",
  "mandate.constraint_violated": "constraint_violated",
  "mandate.constraint_unresolved": "constraint_violated",
  "mandate.recurrence_exceeded": "constraint_violated",
  "mandate.replayed": "replay_suspected",
  "mandate.already_used": "replay_suspected",
  "mandate.rate_exceeded": "replay_suspected",
} as const;

export const check = checksOf("mandate", MANDATE_CHECKS);

export function stop(code: keyof typeof MANDATE_CHECKS, detail: string): never {
  throw new Stopped(check(code, detail));
}

import { checksOf } from "../checks.js";

export const ALLOWANCE_CHECKS = {
  "allowance.session_ready": "pass",
  "allowance.step_up_required": "indeterminate",
  "allowance.approval_pending": "indeterminate",
  "allowance.session_unknown": "indeterminate",
  "allowance.session_not_ready": "constraint_violated",
  "allowance.session_completed": "replay_suspected",
  "allowance.session_canceled": "expired_credential",
  "allowance.session_expired": "expired_credential",
  "allowance.missing": "missing_credential",
  "allowance.malformed": "invalid_credential",
  "allowance.not_expired": "pass",
  "allowance.expired": "expired_mandate",
  "allowance.reason_unsupported": "constraint_violated",
  "allowance.merchant_mismatch": "merchant_scope_mismatch",
  "allowance.session_mismatch": "cart_mismatch",
  "allowance.session_unchecked": "skipped",
  "allowance.within_limit": "pass",
  "allowance.cart_missing": "indeterminate",
  "allowance.currency_mismatch": "currency_mismatch",
  "allowance.amount_exceeded": "amount_exceeds_cap",
  "allowance.risk_authorized": "pass",
  "allowance.risk_review": "indeterminate",
  "allowance.risk_unreadable": "indeterminate",
  "allowance.risk_blocked": "constraint_violated",
  "allowance.already_used": "replay_suspected",
  "allowance.use_untracked": "skipped",
} as const;

export type AllowanceCode = keyof typeof ALLOWANCE_CHECKS;

export const check = checksOf("allowance", ALLOWANCE_CHECKS);

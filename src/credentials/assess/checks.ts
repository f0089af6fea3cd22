import { checksOf } from "../checks.js";

export const CONTENT_CHECKS = {
  "content.valid": "pass",
  "content.merchant_authorized": "pass",
  "content.user_authorized": "pass",
  "content.unsigned": "skipped",
  "content.moves_no_money": "skipped",
  "content.authorization_unchecked": "skipped",
  "content.issuer_unreachable": "indeterminate",
  "content.expired": "expired_mandate",
  "content.not_yet_valid": "expired_mandate",
  "content.checkout_hash": "cart_mismatch",
  "content.authorization_signature": "invalid_signature",
  "content.authorization_expired": "expired_credential",
  "content.authorization_hash": "cart_mismatch",
  "content.manipulated": "reason_blocked",
  "content.used": "replay_suspected",
  "content.withdrawn": "invalid_credential",
} as const;

export const contentCheck = checksOf("content", CONTENT_CHECKS);

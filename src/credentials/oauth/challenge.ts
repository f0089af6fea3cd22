import type { Check } from "../checks.js";
import { ALGORITHM_NAMES } from "../keys/signatures.js";
import type { TokenCode } from "./checks.js";

/** The token is sound, and does not reach this far. */
const BEYOND_GRANT: ReadonlySet<string> = new Set<TokenCode>([
  "token.details_missing",
  "token.currency_mismatch",
  "token.amount_exceeded",
  "token.total_exceeded",
  "token.mcc_not_allowed",
  "token.location_not_allowed",
  "token.action_not_allowed",
  "token.reference_used",
]);

/**
 * The `WWW-Authenticate` for the token layer's first failure, by RFC 6750 and RFC 9449. It is made from a decision's
 * checks, since a replay shows only in the commit.
 */
export function challengeOf(checks: readonly Check[]): string | undefined {
  const code = checks.find(({ layer, result }) => layer === "token" && result === "fail")?.code;
  if (code === undefined) return undefined;
  const algorithms = `algs="${ALGORITHM_NAMES.join(" ")}"`;
  if (code === "token.missing") return `DPoP ${algorithms}`;
  const error = `error="${errorOf(code)}", error_description="${code}"`;
  const isBearer = code !== "token.dpop_required" && checks.some((each) => each.code === "token.bearer");
  return isBearer ? `Bearer ${error}` : `DPoP ${error}, ${algorithms}`;
}

function errorOf(code: string): string {
  if (code === "token.dpop_nonce_required") return "use_dpop_nonce";
  if (BEYOND_GRANT.has(code)) return "insufficient_scope";
  const isOfBinding = code === "token.dpop_required" || code === "token.dpop_key_mismatch";
  return code.startsWith("token.dpop_") && !isOfBinding ? "invalid_dpop_proof" : "invalid_token";
}

import type { CredentialCheck } from "../engine/decision.js";
import { maskCardNumbers } from "../errors.js";

export type Check = CredentialCheck;

export const RESULTS = ["pass", "fail", "indeterminate", "skipped"] as const satisfies Check["result"][];

const MAX_DETAIL_LENGTH = 400;

/** The codes that a failed check gives its decision's first reason. Registered mandates use the same. */
export type FailureReason =
  | "missing_credential"
  | "invalid_credential"
  | "invalid_signature"
  | "untrusted_issuer"
  | "untrusted_agent"
  | "wrong_agent"
  | "wrong_audience"
  | "expired_credential"
  | "expired_mandate"
  | "replay_suspected"
  | "cart_mismatch"
  | "merchant_scope_mismatch"
  | "currency_mismatch"
  | "amount_exceeds_cap"
  | "reason_blocked"
  | "constraint_violated";

export type CheckTable = Record<string, Exclude<Check["result"], "fail"> | FailureReason>;

/** Gives a maker of one layer's checks, from each code's result, or its reason if it is a failure. */
export function checksOf<Table extends CheckTable>(
  layer: string,
  table: Table,
): (code: keyof Table & string, detail?: string) => Check {
  return (code, detail) => {
    const outcome = table[code] as string;
    const result = RESULTS.find((each) => each === outcome);
    const check: Check = result ? { layer, code, result } : { layer, code, result: "fail", reason: outcome };
    if (detail !== undefined) check.detail = maskCardNumbers(detail).slice(0, MAX_DETAIL_LENGTH);
    return check;
  };
}

/** Ends a layer's checking from any depth. Any other error is ours, and decides nothing. */
export class Stopped extends Error {
  constructor(readonly check: Check) {
    super(check.code);
  }
}

export function worstOf(checks: readonly Check[]): Check["result"] {
  return (
    (["fail", "indeterminate", "pass"] as const).find((each) => checks.some(({ result }) => result === each)) ??
    "skipped"
  );
}

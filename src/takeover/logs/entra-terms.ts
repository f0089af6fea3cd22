import { changesBy } from "./entries.js";

/** A wrong name or password, or an account that is locked. */
export const WRONG_CREDENTIALS = new Set("50126 50034 50053 50056 51004".split(" "));
/**
 * Also a disabled account, a failed second factor, and a block by Conditional Access. The hundreds of other codes
 * are prompts, expired sessions and applications' faults, which the owner meets daily.
 */
export const FAILURES = new Set([...WRONG_CREDENTIALS, "50057", "500121", "53003"]);
/** By the name of the activity, in lower case. */
export const CHANGES = changesBy({
  password: [
    ...["change user password", "change password (self-service)"],
    ...["reset user password", "reset password (self-service)", "reset password (by admin)"],
  ],
  mfa: ["user", "admin"].flatMap((who) =>
    ["registered", "updated", "deleted"].map((act) => `${who} ${act} security info`),
  ),
});

/** A request that fails and then succeeds keeps its id. */
export function signInId(request: string | undefined, code: string): string | undefined {
  return code === "0" || request === undefined ? request : `${request}:${code}`;
}

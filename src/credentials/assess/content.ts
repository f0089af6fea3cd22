import { formatTime, MINUTE_MS } from "../../event/time.js";
import { scanReason } from "../../reasons/scanner.js";
import type { Check } from "../checks.js";
import type { Surroundings } from "../identity/signers.js";
import { checkAuthorization } from "./authorizations.js";
import { contentCheck } from "./checks.js";
import type { Mandate } from "./mandates.js";

const SKEW_MS = 5 * MINUTE_MS;

/** The checks that need neither the agent nor the store. */
export async function checkContent({ type, form, content, terms }: Mandate, around: Surroundings): Promise<Check[]> {
  const { expiresAt = Infinity, notBefore = 0, description = "", money } = terms;
  const authorization = await checkAuthorization(type, content, around);
  const manipulation = scanReason(description);
  const checks = [
    contentCheck("content.valid"),
    expiresAt <= around.now && contentCheck("content.expired", `The mandate expired at ${formatTime(expiresAt)}`),
    notBefore > around.now + SKEW_MS &&
      contentCheck("content.not_yet_valid", `The mandate is not valid before ${formatTime(notBefore)}`),
    ...(terms.checks ?? []),
    authorization ?? (form === "json" && contentCheck("content.unsigned", "Nobody signed the mandate")),
    manipulation && contentCheck("content.manipulated", `The mandate's text is manipulated. ${manipulation.detail}`),
    !money && contentCheck("content.moves_no_money", "The mandate names no payment, so no limit was checked"),
  ];
  return checks.flatMap((check) => check || []);
}

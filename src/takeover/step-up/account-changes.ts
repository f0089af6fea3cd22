import type { Fresh } from "../../decisions/event-log.js";
import { personOf } from "../../event/event.js";
import type { Organization } from "../../organizations/organization.js";
import type { Tables } from "../../store/tables.js";
import { personToken } from "./factors/records.js";
import { WATCHED_CHANGES } from "./terms.js";

export type AccountChange = Tables["account_changes"];

/** The same however the number is spaced, and whether it starts with + or 00. */
export function phoneToken({ surroundings }: Organization, phone: string): string {
  return surroundings.vault.token(`phone\n${phone.replace("(0)", "").replace(/\D/g, "").replace(/^00/, "")}`);
}

/** What the index keeps of an event. A SIM swap bears on whoever has the number. */
export function accountChangesIn(organization: Organization, { event, sequence, decision }: Fresh): AccountChange[] {
  const change = WATCHED_CHANGES.find((each) => each === event.change);
  if (event.type !== "account_change" || change === undefined || event.success === false) return [];
  const user = personOf(event);
  const tokens = user === undefined ? [] : [personToken(organization, user)];
  if (change === "sim_swap" && event.phone !== undefined) tokens.push(phoneToken(organization, event.phone));
  return [...new Set(tokens)].map((token) => ({
    token,
    time: event.time,
    sequence,
    organization: organization.id,
    change: change === "mfa" && decision.action !== "allow" ? "stopped_mfa" : change,
  }));
}

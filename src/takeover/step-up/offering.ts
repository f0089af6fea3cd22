import type { Fresh } from "../../decisions/event-log.js";
import type { Annotator } from "../../decisions/intake.js";
import { isFact } from "../../engine/restrictions.js";
import { type Event, personOf } from "../../event/event.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import { type AccountChange, accountChangesIn } from "./account-changes.js";
import { factorsOf } from "./factors/records.js";
import type { Means } from "./parts.js";
import { offerFrom, unlessSendable } from "./safety.js";
import { readSettings } from "./settings/settings.js";
import { readStanding } from "./standing.js";

/** Why nobody can confirm this event, whatever its decision. */
export function unconfirmable(event: Event): string | undefined {
  if (isFact(event.type)) return "It is a report, which stops nothing";
  if (event.success === false) return "It is a failed attempt, so there is nothing to let through";
  return personOf(event) === undefined ? "It names neither a user nor a signer" : undefined;
}

/** Indexes a group's account changes, and gives its challenges their methods. Other groups cost no query. */
export function offerMethods(means: Means): Annotator {
  return (change, organization, decided) => {
    const changes: AccountChange[] = [];
    const challenged: Fresh[] = [];
    for (const entry of decided) {
      const { event, decision, isHistory } = entry;
      if (event.change !== undefined) changes.push(...accountChangesIn(organization, entry));
      if (decision.action === "challenge" && !isHistory && !unconfirmable(event)) challenged.push(entry);
    }
    for (const row of changes) change.writes.insert("account_changes", row);
    return challenged.length === 0 ? undefined : offerTo(challenged, { change, organization, means, changes });
  };
}

interface Group {
  change: Change;
  organization: Organization;
  means: Means;
  changes: readonly AccountChange[];
}

async function offerTo(challenged: readonly Fresh[], { change, organization, means, changes }: Group): Promise<void> {
  const { database, now } = change;
  const users = challenged.map(({ event }) => personOf(event) as string);
  const byUser = await factorsOf(database, organization, users);
  if (byUser.size === 0) return;
  const settings = await readSettings(database, organization);
  for (const entry of challenged) {
    const { event, sequence, receivedAt, decision } = entry;
    const occasion = { user: personOf(event) as string, sequence, time: event.time, receivedAt };
    const factors = byUser.get(occasion.user);
    if (!factors?.some(({ status }) => status === "active")) continue;
    const standing = await readStanding(database, organization, { occasion, factors, settings, means, now }, changes);
    const { methods } = offerFrom(standing, (factor) => unlessSendable(factor, standing));
    const { help_url } = settings;
    decision.step_up = { methods, ...(methods.length === 0 && help_url !== null && { help_url }) };
    entry.decisionJson = JSON.stringify(decision);
  }
}

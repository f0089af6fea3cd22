import { eventsOf } from "../../decisions/event-log.js";
import { AssayError } from "../../errors.js";
import { type EventJson, eventFromJson } from "../../event/event.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import { restrictionBlocking } from "../restrictions/blocking.js";
import { type Hold, restrictedWhileHeld } from "./records.js";

/** Stops an approval that goes against what became known while the hold waited. */
export async function refuseKnownRisk(
  { database, now }: Change,
  organization: Organization,
  hold: Hold,
): Promise<void> {
  const reports = eventsOf(database, organization.id).select("event").where("subject", "=", hold.sequence);
  const labels = (await reports.orderBy("sequence").execute()).flatMap(
    ({ event }) => (JSON.parse(event as string) as EventJson).label ?? [],
  );
  if (labels.at(-1) === "fraud") throw overrideNeeded("The event has been labelled as fraud");

  const event = eventFromJson(hold.event as EventJson);
  const restriction = await restrictionBlocking({ database, organization, now }, event, restrictedWhileHeld(hold));
  if (restriction !== undefined) throw overrideNeeded(restriction.detail);
}

function overrideNeeded(cause: string): AssayError {
  return new AssayError("override_needed", `${cause.replace(/\.$/, "")}. To approve it takes an override.`, {
    field: "override",
  });
}

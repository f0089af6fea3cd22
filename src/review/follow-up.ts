import type { FollowUp } from "../decisions/intake.js";
import { isFact } from "../engine/restrictions.js";
import { isPassedStepUp } from "../event/event.js";
import type { Notifier } from "../notifications/notice.js";
import { fileAlerts } from "./cases/filing.js";
import { deskLock } from "./desk.js";
import { createHold } from "./holds/records.js";
import { obeyOrders } from "./restrictions/orders.js";
import { RestrictionWriter } from "./restrictions/writer.js";

/** Puts the holds, alerts, cases and restrictions of a group of decisions into the commit that stores them. */
export function deskFollowUp(notifier: Notifier): FollowUp {
  return async (change, organization, decided) => {
    for (const each of decided) {
      if (each.decision.action === "review" && !isFact(each.event.type))
        createHold(change, organization, each, notifier);
    }
    const restricts = decided.some(
      ({ event, decision }) => decision.restrictions !== undefined || isPassedStepUp(event),
    );
    const alerts = decided.some(({ decision }) => decision.alerts !== undefined);
    if (restricts || alerts) await change.transaction.lock(deskLock(organization.id));
    if (restricts) await obeyOrders(await RestrictionWriter.begin(change, organization, notifier), decided);
    if (alerts) await fileAlerts(change, organization, decided, notifier);
  };
}

import type { FollowUp } from "../decisions/intake.js";
import { isFact } from "../engine/restrictions.js";
import type { Notifier } from "../notifications/notice.js";
import { Filing } from "./cases/filing.js";
import { lockDesk } from "./desk.js";
import { createHold } from "./holds/records.js";
import { Restricting } from "./restrictions/restricting.js";

/** Puts the holds, alerts, cases and restrictions of a group of decisions into the commit that stores them. */
export function deskFollowUp(notifier: Notifier): FollowUp {
  return async (change, organization, decided) => {
    for (const each of decided) {
      if (each.decision.action === "review" && !isFact(each.event.type))
        createHold(change, organization, each, notifier);
    }
    if (decided.some(({ decision }) => decision.restrictions !== undefined)) {
      await (await Restricting.begin(change, organization, notifier)).obey(decided);
    }
    if (decided.some(({ decision }) => decision.alerts !== undefined)) {
      await lockDesk(change, organization);
      await new Filing(change, organization).file(decided, notifier);
    }
  };
}

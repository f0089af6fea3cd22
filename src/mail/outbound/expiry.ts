import { SERVER_ACTOR } from "../../organizations/organization.js";
import { IS_ACTIVE } from "../../review/restrictions/records.js";
import type { Database } from "../../store/store.js";
import { asOf, describeEnforcement, type Enforcement, moveHolds, saveEnforcement, senderLock } from "./enforcements.js";
import { tellOfEnforcement } from "./notices.js";
import type { MailParts } from "./parts.js";

/** Ends an enforcement whose time is up, and with it the holds of its mail. Returns whether there was one. */
export async function expireEnforcement(parts: MailParts): Promise<boolean> {
  const { lane, organizations } = parts;
  const seen = await firstDue(lane.store.primary, Math.floor(lane.clock()));
  if (seen === undefined) return false;
  await lane.run(
    async (change) => {
      const due = await firstDue(change.database, change.now);
      // Another node has ended it meanwhile, or a message has extended it.
      if (due?.id !== seen.id) return;
      const organization = organizations.get(due.organization);
      const ended = asOf(due, change.now);
      saveEnforcement(change, ended);
      moveHolds(change, ended, ended.expires_at);
      const shown = await describeEnforcement(change.database, organization, ended);
      tellOfEnforcement(parts, change, { organization, actor: SERVER_ACTOR }, "expired", shown);
    },
    [senderLock(seen.token)],
  );
  return true;
}

function firstDue(database: Database, now: number): Promise<Enforcement | undefined> {
  const due = database.selectFrom("mail_enforcements").selectAll().where(IS_ACTIVE).where("expires_at", "<=", now);
  return due.orderBy("expires_at").orderBy("id").limit(1).executeTakeFirst();
}

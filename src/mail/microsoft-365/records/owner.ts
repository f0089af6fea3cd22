import type { LogRecord } from "../../../takeover/logs/log-record.js";
import { addressOf, shortNameOf } from "./addresses.js";
import type { Reading } from "./reading.js";

/** By name, since a partner's administrator has the same `UserType`. */
const MICROSOFTS_ACCOUNT = /^(?:NT (?:AUTHORITY|SERVICE)\\[^@]*|S-1-5-18)$/i;

export type Owner = Pick<Reading, "name" | "fields" | "metadata">;

export function isByMicrosoft(record: LogRecord): boolean {
  return MICROSOFTS_ACCOUNT.test(record.text("UserId") ?? "");
}

/**
 * Whose event a change is. An alias, a display name or a GUID does not tell a mailbox's address, and a guess could
 * accuse somebody else. Such a change goes to the account that made it, which is the stolen one if any is.
 * @param names what the record calls the mailbox, the most telling first. With none, it is the actor's own.
 */
export function ownerOf(record: LogRecord, names: readonly (string | undefined)[]): Owner {
  const actor = record.text("UserId")?.toLowerCase();
  // Where Exchange acts for somebody, its own account is written first.
  const person = addressOf(actor?.split(" on behalf of ").at(-1));
  const known = names.flatMap((name) => shortNameOf(name ?? "") || []);
  const address = known.map(addressOf).find(Boolean);
  const name = address ?? person ?? known[0]?.toLowerCase() ?? actor;
  const ip = record.text("ClientIPAddress", "ClientIP", "ActorIpAddress");
  if (actor !== undefined && name !== (person ?? actor)) {
    return { name, fields: {}, metadata: { changed_by: person ?? actor, changed_from: ip } };
  }
  const isOwn = address !== undefined || known.some((each) => name?.startsWith(`${each.toLowerCase()}@`));
  return {
    name,
    fields: { ip, session: record.text("SessionId", "AppAccessContext.AADSessionId") },
    metadata: { mailbox: isOwn ? undefined : known[0] },
  };
}

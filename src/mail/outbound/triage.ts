import { AssayError } from "../../errors.js";
import type { Caller } from "../../organizations/organization.js";
import { deskLock, withoutCardNumbers } from "../../review/desk.js";
import { decideHold } from "../../review/holds/deciding.js";
import { holdsOf, IS_WAITING, loadHolds } from "../../review/holds/records.js";
import type { Labeller } from "../../review/labels.js";
import type { Change } from "../../store/change.js";
import { asOf, describeEnforcement, type Enforcement, findEnforcement, saveEnforcement } from "./enforcements.js";
import { type MessageRow, messagesOf } from "./messages.js";
import { tellOfEnforcement } from "./notices.js";
import type { MailParts } from "./parts.js";
import { leaveQuarantine } from "./quarantine.js";
import type { EnforcementJson } from "./schemas.js";

/** Decisions wait while one commit is made. */
const MESSAGES_PER_COMMIT = 25;

export interface Sweep {
  outcome: "approved" | "rejected";
  note?: string | undefined;
  override?: boolean | undefined;
}

/** Ends an enforcement, in a commit that holds its sender's lock. Its quarantined mail keeps its deadline. */
export async function release(
  parts: MailParts,
  change: Change,
  caller: Caller,
  id: string,
  note: string | undefined,
): Promise<EnforcementJson> {
  const { database, now } = change;
  const { organization, actor } = caller;
  const row = asOf(await findEnforcement(database, organization, id), now);
  if (row.status !== "active") {
    const { ended_at, ended_by } = await describeEnforcement(database, organization, row);
    const how = row.status === "expired" ? "expired" : `was already released by ${ended_by?.name}`;
    throw new AssayError("conflict", `The enforcement ${how} at ${ended_at}.`);
  }
  const sealed =
    note === undefined ? null : organization.surroundings.vault.seal(withoutCardNumbers(organization, note));
  const released: Enforcement = { ...row, status: "released", ended_at: now, ended_by: actor, note: sealed };
  saveEnforcement(change, released);
  const shown = await describeEnforcement(database, organization, released);
  tellOfEnforcement(parts, change, caller, "released", shown);
  return shown;
}

/** Decides the messages that an enforcement has in quarantine now, and none that come meanwhile. */
export async function decideAllOf(
  parts: MailParts,
  labeller: Labeller,
  caller: Caller,
  id: string,
  sweep: Sweep,
): Promise<void> {
  const { lane } = parts;
  const { organization } = caller;
  const waiting = messagesOf(lane.store.reader, organization).where("enforcement", "=", id);
  const rows = await waiting
    .clearSelect()
    .select("id")
    .where("status", "=", "quarantined")
    .orderBy("sequence")
    .execute();
  for (let start = 0; start < rows.length; start += MESSAGES_PER_COMMIT) {
    const ids = rows.slice(start, start + MESSAGES_PER_COMMIT).map((row) => row.id);
    await labeller.around(organization, (addLabel) =>
      lane.run(
        async (change) => {
          const hold = await decideEach(parts, change, caller, ids, sweep);
          if (sweep.outcome === "approved" && hold.length > 0) addLabel(change, { hold, label: "genuine" });
        },
        [deskLock(organization.id)],
      ),
    );
  }
}

/** Resolves to the sequences of those that were still waiting. */
async function decideEach(
  parts: MailParts,
  change: Change,
  caller: Caller,
  ids: string[],
  sweep: Sweep,
): Promise<number[]> {
  const { database, now } = change;
  const { organization } = caller;
  const messages = await messagesOf(database, organization).where("id", "in", ids).execute();
  const bySequence = new Map(messages.map((row) => [row.sequence, row]));
  const waiting = holdsOf(database, organization).where(IS_WAITING).where("expires_at", ">", now);
  const rows = await waiting.where("sequence", "in", [...bySequence.keys()]).execute();
  const holds = await loadHolds(database, organization, rows, now);
  for (const hold of holds) {
    await decideHold(change, caller, hold, sweep, parts.notifier, undefined);
    leaveQuarantine(parts, change, organization, bySequence.get(hold.sequence) as MessageRow, sweep.outcome);
  }
  return holds.map(({ sequence }) => sequence);
}

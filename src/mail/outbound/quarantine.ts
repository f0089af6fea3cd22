import { AssayError } from "../../errors.js";
import type { Organization } from "../../organizations/organization.js";
import type { FindStake } from "../../review/holds/stakes.js";
import type { Change } from "../../store/change.js";
import { detailsOf, lookUpMessage, type MessageRow, updateMessage, withStatus } from "./messages.js";
import type { MailParts } from "./parts.js";
import { enqueue } from "./queue.js";

/** A quarantined message is a hold, with its bytes at stake. */
export function mailStakes(parts: MailParts, others: FindStake): FindStake {
  return async (organization, id) => {
    const row = await lookUpMessage(parts.lane.store.primary, organization, id);
    if (row === undefined) return others(organization, id);
    return {
      locks: [],
      holdMs: 0,
      scope: "mail_modify",
      async follow(change, _event, outcome) {
        if (outcome === "verifying") throw new AssayError("conflict", "A message can only be approved or rejected.");
        leaveQuarantine(parts, change, organization, row, outcome);
      },
    };
  };
}

export function leaveQuarantine(
  { outbox }: MailParts,
  change: Change,
  organization: Organization,
  row: MessageRow,
  outcome: "approved" | "rejected",
): void {
  const onward = detailsOf(organization, row).sent_by === "assay" ? "queued" : "cleared";
  const { id, status } = updateMessage(
    change,
    row,
    withStatus(outcome === "approved" ? onward : "rejected", change.now),
  );
  if (status === "queued") enqueue(outbox, change, organization, { id, attempts: 0, since: change.now });
}

/** @param sequences those of holds that have expired, of any kind */
export function rejectExpired({ writes, database, now }: Change, { id }: Organization, sequences: number[]): void {
  const rejected = database.updateTable("mail_messages").set(withStatus("rejected", now));
  writes.execute(rejected.where("organization", "=", id).where("sequence", "in", sequences));
}

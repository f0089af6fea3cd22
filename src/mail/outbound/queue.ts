import { AssayError } from "../../errors.js";
import type { Caller, Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Outbox } from "../../store/outbox.js";
import { contentGone } from "./contents.js";
import { detailsOf, findMessage, packDetails, updateMessage, withStatus } from "./messages.js";
import type { MailParts } from "./parts.js";

export const DELIVERY_TOPIC = "mail.deliveries";

/** One attempt at a message. */
export type Errand = {
  id: string;
  /** As the message has it, unless this attempt has already been made. */
  attempts: number;
  /** When the message was queued. */
  since: number;
};

export function enqueue(outbox: Outbox, change: Change, { id }: Organization, errand: Errand, delayMs = 0): void {
  outbox.add(change, id, DELIVERY_TOPIC, errand, delayMs);
}

/** Queues a failed message again. */
export async function requeue({ outbox }: MailParts, change: Change, caller: Caller, id: string): Promise<void> {
  const { organization, actor } = caller;
  const row = await findMessage(change.database, organization, id);
  if (row.status !== "failed") throw new AssayError("conflict", `The message has not failed. It is ${row.status}.`);
  if (row.content === null) throw contentGone();
  const details = detailsOf(organization, row);
  for (const recipient of details.recipients) if (recipient.status === "failed") recipient.status = "unsent";
  updateMessage(change, row, { details: packDetails(organization, details), ...withStatus("queued", change.now) });
  enqueue(outbox, change, organization, { id, attempts: details.attempts, since: change.now });
  organization.audit.recordAct(change, "mail.retried", actor, { id });
}

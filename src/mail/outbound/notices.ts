import type { Decision, Reason } from "../../engine/decision.js";
import type { Notice } from "../../notifications/notice.js";
import { consoleUrl, LINK_LABEL } from "../../notifications/senders/message.js";
import type { Caller, Organization } from "../../organizations/organization.js";
import { type Person, peopleOf } from "../../people/directory.js";
import { ROLE_SCOPES } from "../../people/roles.js";
import type { Change } from "../../store/change.js";
import type { Database } from "../../store/store.js";
import { senderOf } from "./addresses.js";
import type { Details } from "./messages.js";
import type { MailParts } from "./parts.js";
import type { EnforcementJson } from "./schemas.js";
import type { MailSettings } from "./settings.js";
import type { MailAction } from "./terms.js";

type Act = "started" | "raised" | "released" | "expired";

const HANDLING: Record<MailAction, string> = {
  deliver: "Still delivered",
  quarantine: "Quarantined, and rejected at the end unless approved",
  discard: "Discarded",
};

export function tellOfEnforcement(
  { notifier }: Pick<MailParts, "notifier">,
  change: Change,
  { organization, actor }: Caller,
  act: Act,
  shown: EnforcementJson,
): void {
  const { id, level, action, expires_at } = shown;
  organization.audit.recordAct(change, `mail.enforcement_${act}`, actor, { id, level, action, expires_at });
  notifier.notify(change, organization, `mail.enforcement_${act}`, () => enforcementNotice(act, shown));
}

/** The people who may act on mail. */
export async function eligibleApprovers(database: Database, organization: Organization): Promise<Person[]> {
  const people = await peopleOf(database, organization);
  return people.filter(({ role, disabled_at }) => disabled_at === null && ROLE_SCOPES[role].includes("mail_modify"));
}

/** @param notice about the sender in its `data` */
export async function mailApprovers(
  { letters, publicUrl }: MailParts,
  change: Change,
  organization: Organization,
  { approvers }: MailSettings,
  { path, title, facts, data }: Notice,
): Promise<void> {
  if (approvers.length === 0 || !letters.canSend) return;
  const url = consoleUrl(publicUrl, path);
  const letter = { sender: "Assay", content: { title, facts }, url, linkLabel: LINK_LABEL };
  for (const { id, email } of await eligibleApprovers(change.database, organization)) {
    const address = organization.surroundings.vault.open(email);
    // The intruder may be reading the sender's own mailbox.
    if (approvers.includes(id) && senderOf(address) !== data.sender) {
      letters.post(change, organization, { ...letter, to: [address] });
    }
  }
}

/** Of a message that a rule or a restriction stopped, with no enforcement to tell of. */
export function quarantineNotice(sender: string, { reasons }: Decision): Notice {
  return {
    data: { sender },
    title: `Mail quarantined: from ${sender}`,
    facts: [
      ["Why", explained(reasons)],
      ["Their mail", HANDLING.quarantine],
    ],
    path: `/mail?sender=${encodeURIComponent(sender)}`,
  };
}

export function enforcementNotice(act: Act, shown: EnforcementJson): Notice {
  const { id, sender, level, action, score, reasons, expires_at, ended_by, quarantined_count } = shown;
  const outlook: Notice["facts"] =
    ended_by === null
      ? [
          ["Their mail", HANDLING[action]],
          ["Until", expires_at],
        ]
      : [["Ended by", ended_by.name]];
  return {
    data: shown,
    title: `Mail enforcement ${act}: ${sender}`,
    facts: [
      ["Level", `${level}, with a score of ${score}`],
      ["Why", explained(reasons)],
      ...outlook,
      ["In quarantine", String(quarantined_count)],
    ],
    path: `/mail/enforcements/${id}`,
  };
}

/** It has no subject and no recipient, since a channel's readers may not be allowed to read mail. */
export function failureNotice(id: string, { sender, recipients }: Details): Notice {
  const failed_count = recipients.filter(({ status }) => status === "failed").length;
  return {
    data: { id, sender, failed_count, recipient_count: recipients.length },
    title: `Mail could not be delivered: from ${sender}`,
    facts: [["Recipients", `${failed_count} of ${recipients.length} failed`]],
    path: `/mail/messages/${id}`,
  };
}

/** A reason may name a phishing host, which a mail program or a chat would turn into a link. */
function explained(reasons: readonly Reason[]): string {
  return reasons.map(({ detail }) => detail.replace(/(?<=\w)\.(?=[a-z])/gi, "[.]")).join("; ");
}

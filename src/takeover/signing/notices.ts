import type { Fresh } from "../../decisions/event-log.js";
import type { FollowUp } from "../../decisions/intake.js";
import { personOf } from "../../event/event.js";
import { formatTime } from "../../event/time.js";
import type { Letters } from "../../notifications/letters.js";
import type { Notice, Notifier } from "../../notifications/notice.js";
import { consoleUrl } from "../../notifications/senders/message.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import { factorsOfUser } from "../step-up/factors/records.js";
import { readSettings, shownName } from "../step-up/settings/settings.js";
import { isQuarantine, reasonCodesOf, riskOf } from "./findings.js";
import { snapshotUrlOf } from "./snapshot.js";

const SNAPSHOT_LABEL = "Open the document's snapshot";
/** An event's `email` is any text, and only one plain address may be mailed. */
const ADDRESS = /^[^\s@<>,;"]+@[^\s@<>,;"]+\.[^\s@<>,;"]+$/;

interface Parts {
  notifier: Notifier;
  letters: Letters;
  publicUrl: string | undefined;
}

/** Tells the administrators and the signer of a quarantine, and the administrators of a signature that a rule blocked. */
export function signingFollowUp(parts: Parts): FollowUp {
  return async (change, organization, decided) => {
    for (const each of decided) {
      const { event, decision } = each;
      if (isQuarantine(decision)) {
        const isMailed = parts.letters.canSend && (await mailSigner(parts, change, organization, each));
        const describe = (): Notice => noticeOf(each, "Document quarantined", isMailed, parts.publicUrl);
        parts.notifier.notify(change, organization, "document.quarantined", describe);
      } else if (event.type === "signing" && decision.action === "block" && decision.rule !== undefined) {
        const describe = (): Notice => noticeOf(each, "Signature blocked", false, parts.publicUrl);
        parts.notifier.notify(change, organization, "signature.blocked", describe);
      }
    }
  };
}

function titleOf({ event: { document, metadata } }: Fresh): string {
  return typeof metadata?.document_title === "string" ? metadata.document_title : (document ?? "");
}

function snapshotLink({ event }: Fresh): Notice["link"] {
  const url = snapshotUrlOf(event.metadata);
  return url === undefined ? undefined : { label: SNAPSHOT_LABEL, url };
}

function noticeOf(decided: Fresh, happened: string, isMailed: boolean, publicUrl: string | undefined): Notice {
  const { event, decision } = decided;
  const path = `/decisions/${encodeURIComponent(decision.id)}`;
  const link = snapshotLink(decided);
  const data = {
    signer_id: event.signer ?? event.user ?? null,
    document_id: event.document ?? null,
    timestamp: formatTime(event.time),
    ...riskOf(decision),
    reason_codes: reasonCodesOf(decision),
    device_id: event.device ?? null,
    ip: event.ip ?? null,
    decision_id: decision.id,
    log_url: consoleUrl(publicUrl, path) ?? null,
    snapshot_url: link?.url ?? null,
    is_signer_mailed: isMailed,
  };
  const facts = {
    Signer: data.signer_id,
    Document: data.document_id,
    Score: String(data.risk_score),
    Reasons: data.reason_codes.join(", "),
    Device: data.device_id,
    IP: data.ip,
    Time: data.timestamp,
  };
  return {
    data,
    title: `${happened}: ${titleOf(decided)}`,
    facts: Object.entries(facts).flatMap(([label, value]) => (value ? [[label, value] as const] : [])),
    path,
    link,
  };
}

/** The intruder may be reading this mailbox, so the mail does not say which signals fired. */
async function mailSigner(
  { letters }: Parts,
  change: Change,
  organization: Organization,
  decided: Fresh,
): Promise<boolean> {
  const { event, decision } = decided;
  const person = personOf(event);
  const factors = person === undefined ? [] : await factorsOfUser(change.database, organization, person);
  const registered = factors.flatMap(({ method, details }) => (method === "email" ? (details.contact ?? []) : []));
  // The event's own address is the one that an intruder can have changed.
  const to = registered.length > 0 ? registered : [event.email ?? ""].filter((address) => ADDRESS.test(address));
  if (to.length === 0) return false;
  const settings = await readSettings(change.database, organization);
  letters.post(change, organization, {
    to,
    sender: shownName(organization, settings),
    linkLabel: "Get help",
    content: {
      title: "A signature in your name is on hold",
      facts: [
        ["Document", titleOf(decided)],
        ["When", formatTime(event.time)],
        ["What happened", "The attempt to sign was unusual, so the document is paused until someone has checked it."],
        ["If it was you", "You may be asked to confirm who you are. There is no need to sign again."],
        ["If it was not", "Change your password now, and tell us."],
        ["Reference", decision.id],
      ],
      link: snapshotLink(decided),
    },
    url: settings.help_url ?? undefined,
  });
  return true;
}

import type { LogRecord } from "../../../takeover/logs/log-record.js";
import { forwardingFacts, recipientsOf } from "./addresses.js";
import { isByMicrosoft, type Owner, ownerOf } from "./owner.js";
import { type Facts, lostList, NamedValues, type Reader } from "./reading.js";

const MAILBOX_FORWARDING = ["ForwardingSmtpAddress", "ForwardingAddress"];
const TRANSPORT_FORWARDING = ["BlindCopyTo", "CopyTo", "RedirectMessageTo", "AddToRecipients"];
const NO_TIME = /^[0.:]+$/;

/** What a record changed. One command may change several. */
interface Settings {
  forwarding?: boolean | undefined;
  recipients?: string | undefined;
  auditing?: boolean | undefined;
  delegates?: string | undefined;
  rights?: string | undefined;
  folder?: string | undefined;
}

type ReadSettings = (parameters: NamedValues) => Settings;

/** Forwarding, delegation and auditing, of one mailbox or of them all. */
export const MAILBOX_READERS: Record<string, Reader> = {
  "Set-Mailbox": command("mailbox", ofMailbox),
  "Add-MailboxPermission": command("mailbox", (parameters) => grantTo("User", parameters)),
  "Add-RecipientPermission": command("mailbox", (parameters) => grantTo("Trustee", parameters)),
  "Add-MailboxFolderPermission": command("mailbox", ofFolder),
  "Set-MailboxFolderPermission": command("mailbox", ofFolder),
  "Set-MailboxAuditBypassAssociation": command("mailbox", (parameters) =>
    auditingUnless("AuditBypassEnabled", parameters),
  ),
  "Set-OrganizationConfig": command("organization", (parameters) => auditingUnless("AuditDisabled", parameters)),
  "Set-AdminAuditLogConfig": command("organization", ofAuditLog),
  "New-TransportRule": command("organization", ofTransportRule),
  "Set-TransportRule": command("organization", ofTransportRule),
  AddFolderPermissions: readSharing,
  ModifyFolderPermissions: readSharing,
};

function command(scope: "mailbox" | "organization", read: ReadSettings): Reader {
  return (record) => {
    const parameters = new NamedValues(record, "Parameters");
    if (parameters.names.length === 0) return lostList("Parameters");
    if (scope === "organization") return readingOf(record, ownerOf(record, []), read(parameters), { scope });
    const names = [record.text("ObjectId"), parameters.text("Identity")].map((name) => name?.split(":\\")[0]);
    return readingOf(record, ownerOf(record, names), read(parameters));
  };
}

function ofMailbox(parameters: NamedValues): Settings {
  const recipients = parameters.text(...MAILBOX_FORWARDING);
  const keepsNothing = NO_TIME.test(parameters.text("AuditLogAgeLimit") ?? "");
  // `@{Remove="Ann"}` is logged as `-Ann`.
  const granted = (parameters.text("GrantSendOnBehalfTo") ?? "").split(";").filter((name) => !name.startsWith("-"));
  return {
    forwarding: parameters.has(...MAILBOX_FORWARDING) ? recipients !== undefined : undefined,
    recipients,
    auditing: keepsNothing ? false : parameters.flag("AuditEnabled"),
    delegates: granted.map((name) => name.replace(/^\+/, "")).join(";"),
    rights: "SendOnBehalf",
  };
}

function grantTo(delegate: string, parameters: NamedValues): Settings {
  return parameters.flag("Deny")
    ? {}
    : { delegates: parameters.text(delegate), rights: parameters.text("AccessRights") };
}

function ofFolder(parameters: NamedValues): Settings {
  return { ...grantTo("User", parameters), folder: `\\${parameters.text("Identity")?.split(":\\")[1] ?? ""}` };
}

function auditingUnless(name: string, parameters: NamedValues): Settings {
  const isOff = parameters.flag(name);
  return { auditing: isOff === undefined ? undefined : !isOff };
}

function ofAuditLog(parameters: NamedValues): Settings {
  const flags = [parameters.flag("UnifiedAuditLogIngestionEnabled"), parameters.flag("AdminAuditLogEnabled")];
  return { auditing: flags.includes(false) ? false : flags.find(Boolean) };
}

function ofTransportRule(parameters: NamedValues): Settings {
  const recipients = parameters.text(...TRANSPORT_FORWARDING);
  return recipients === undefined ? {} : { forwarding: true, recipients };
}

/** A folder that was shared from Outlook. */
function readSharing(record: LogRecord): ReturnType<Reader> {
  const folder = record.child("Item").child("ParentFolder");
  return readingOf(record, ownerOf(record, [record.text("MailboxOwnerUPN")]), {
    delegates: folder.text("MemberUpn"),
    rights: folder.text("MemberRights"),
    folder: folder.text("Path"),
  });
}

function readingOf(record: LogRecord, owner: Owner, settings: Settings, more?: Facts["metadata"]): ReturnType<Reader> {
  const { forwarding, auditing, rights = "None", folder } = settings;
  // Microsoft never forwards a customer's mail of its own accord.
  if (isByMicrosoft(record) && forwarding !== true) return { aside: "by Microsoft" };
  const delegate = /^none$/i.test(rights) ? undefined : recipientsOf(settings.delegates);
  if ((forwarding ?? auditing ?? delegate) === undefined) return { aside: "other settings" };
  const grant = delegate === undefined ? {} : { delegate, rights, folder: folder?.replace(/^\\(?=.)/, "") };
  const { metadata, searched } = forwardingFacts(settings.recipients, owner.name, record.text("OrganizationName"));
  return {
    ...owner,
    event: { type: "mailbox_change" },
    metadata: { ...owner.metadata, ...more, forwarding, ...metadata, auditing, ...grant },
    searched,
  };
}

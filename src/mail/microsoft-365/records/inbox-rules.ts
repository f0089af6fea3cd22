import type { LogRecord } from "../../../takeover/logs/log-record.js";
import { forwardingFacts, recipientsOf } from "./addresses.js";
import { type Owner, ownerOf } from "./owner.js";
import { lostList, NamedValues, type Reader, type Reading } from "./reading.js";

const WORD_CONDITIONS = ["Subject", "Body", "SubjectOrBody", "Header"].map((part) => `${part}ContainsWords`);
/** Exceptions are left out: a rule for all mail but some still takes nearly all. */
const CONDITION = /^(?!ExceptIf)(?:.*(?:ContainsWords|Matches)$|From|Has|MyName|Received|Sent|With|FlaggedForAction)/i;

/** What a record says of a rule, whichever program made it. */
export interface Rule {
  operation: "created" | "changed" | "removed" | "enabled" | "disabled";
  name: string | undefined;
  /** The kinds of condition, or Outlook's own text of them. */
  conditions: string | undefined;
  keywords: string | undefined;
  senders: string | undefined;
  moves: boolean;
  folder: string | undefined;
  deletes: boolean;
  marksRead: boolean;
  recipients: string | undefined;
}

/** The rules of Outlook on the web and of PowerShell. */
export const RULE_READERS: Record<string, Reader> = {
  "New-InboxRule": (record) => readCommand(record, "created"),
  "Set-InboxRule": (record) => readCommand(record, "changed"),
  "Remove-InboxRule": (record) => readCommand(record, "removed"),
  "Enable-InboxRule": (record) => readCommand(record, "enabled"),
  "Disable-InboxRule": (record) => readCommand(record, "disabled"),
};

function readCommand(record: LogRecord, operation: Rule["operation"]): ReturnType<Reader> {
  const parameters = new NamedValues(record, "Parameters");
  if (parameters.names.length === 0) return lostList("Parameters");
  const identity = parameters.text("Identity");
  const mailboxes = [parameters.text("Mailbox"), mailboxBefore(identity)].filter(Boolean);
  const object = mailboxBefore(record.text("ObjectId"));
  // A command that names no mailbox acts on the caller's, whatever the object is called.
  const owner = ownerOf(record, mailboxes.length > 0 || object?.includes("@") ? [...mailboxes, object] : []);
  const isSet = (name: string): boolean => parameters.text(name) !== undefined && parameters.flag(name) !== false;
  const folder = parameters.text("MoveToFolder");
  return ruleReading(record, owner, {
    operation,
    name: parameters.verbatim("Name") ?? (identity?.includes("\\") ? undefined : identity),
    conditions: parameters.names.filter((name) => CONDITION.test(name) && isSet(name)).join(", ") || undefined,
    keywords: parameters.text(...WORD_CONDITIONS)?.replaceAll(";", ", "),
    senders: parameters.text("From", "FromAddressContainsWords"),
    moves: folder !== undefined,
    folder,
    deletes: ["DeleteMessage", "SoftDeleteMessage", "PermanentDelete"].some(isSet),
    marksRead: isSet("MarkAsRead"),
    recipients: parameters.text("ForwardTo", "ForwardAsAttachmentTo", "RedirectTo"),
  });
}

/** A rule is called `MAILBOX\RULE`. */
function mailboxBefore(rule: string | undefined): string | undefined {
  return rule?.includes("\\") ? rule.split("\\")[0] : undefined;
}

/** Styled letters and invisible characters would keep a word from a policy. */
function plainly(words: string | undefined): string | undefined {
  return words?.normalize("NFKC").replace(/\p{Cf}/gu, "") || undefined;
}

export function ruleReading(record: LogRecord, owner: Owner, rule: Rule): Reading {
  const forwarding = forwardingFacts(rule.recipients, owner.name, record.text("OrganizationName"));
  return {
    ...owner,
    event: { type: "mailbox_rule" },
    metadata: {
      ...owner.metadata,
      operation: rule.operation,
      rule_name: rule.name,
      conditions: rule.conditions,
      moves: rule.moves || undefined,
      // A folder may be written `MAILBOX:\Inbox\News`.
      folder: rule.folder?.replace(/^[^\\]*:\\|^\\/, ""),
      deletes: rule.deletes || undefined,
      marks_read: rule.marksRead || undefined,
      ...forwarding.metadata,
    },
    searched: { keywords: plainly(rule.keywords), senders: recipientsOf(rule.senders), ...forwarding.searched },
  };
}

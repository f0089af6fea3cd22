import { LogRecord } from "../../../takeover/logs/log-record.js";
import { addressesIn } from "./addresses.js";
import { type Rule, ruleReading } from "./inbox-rules.js";
import { ownerOf } from "./owner.js";
import { lostList, NamedValues, type Reader } from "./reading.js";

/** As in `{(SubString IgnoreCase(SubjectProperty)=invoice)}`. */
const SOUGHT_WORD = /(?:Subject|Body)\w{0,20}\)=([^()]+)/gi;
const TEXT_VALUE = /"Value":\s*"([^"]*)"/g;

type Content = Pick<Rule, "conditions" | "keywords" | "senders" | "folder" | "recipients"> & { actions: string };

/** The rules of Outlook for the desktop and of Exchange Web Services, which share an operation and little else. */
export const OUTLOOK_RULE_READERS: Record<string, Reader> = { UpdateInboxRules: readUpdate };

function readUpdate(record: LogRecord): ReturnType<Reader> {
  const properties = new NamedValues(record, "OperationProperties");
  if (properties.names.length === 0) return lostList("OperationProperties");
  const verb = properties.text("RuleOperation") ?? "";
  const operation = /^(?:add|create)/i.test(verb)
    ? "created"
    : /^(?:remove|delete)/i.test(verb)
      ? "removed"
      : "changed";
  const { actions, ...content } = properties.has("RuleActions") ? ofOutlook(properties) : ofWebServices(properties);
  // Outlook saves every rule again whenever it saves one, and logs no more of those than their ids.
  if (operation === "changed" && actions === "") return { aside: "no actions" };
  return ruleReading(record, ownerOf(record, [record.text("MailboxOwnerUPN")]), {
    ...content,
    operation,
    // Outlook's own rules have no name, so a blank one is no choice of anybody's.
    name: properties.text("RuleName") ?? properties.text("Name"),
    moves: /\bMove/i.test(actions),
    deletes: /Delete/i.test(actions),
    marksRead: /MarkAsRead/i.test(actions),
  });
}

function ofOutlook(properties: NamedValues): Content {
  const written = properties.text("RuleActions") ?? "";
  const actions = LogRecord.of({ written }).items("written");
  const kindOf = (action: LogRecord): string => action.text("ActionType") ?? "";
  const condition = properties.text("RuleCondition");
  const conditions = /\w/.test(condition ?? "") ? condition : undefined;
  const words = [...(conditions ?? "").matchAll(SOUGHT_WORD)].map(([, word]) => word);
  // A long list may have been cut short, and then its text must do.
  const isWhole = actions.length > 0 || !/\w/.test(written);
  const recipients = actions
    .filter((action) => /Forward|Redirect|Delegate/i.test(kindOf(action)))
    .flatMap((action) => {
      const names = action.texts("Recipients");
      return names.length > 0 ? names : addressesIn(action.verbatim("Recipients"));
    });
  return {
    actions: isWhole ? actions.map(kindOf).join(" ") : written,
    conditions,
    keywords: words.join(", ") || (/Subject|Body/i.test(conditions ?? "") ? conditions : undefined),
    senders: addressesIn(conditions).join(";"),
    folder: actions.find((action) => /^Move/i.test(kindOf(action)))?.text("FolderName", "FolderPath", "Folder"),
    recipients: (isWhole ? recipients : addressesIn(written)).join(";"),
  };
}

/** The properties name the kinds of action and condition, and `ServerRule` has their values. */
function ofWebServices(properties: NamedValues): Content {
  const rule = LogRecord.of(properties.text("ServerRule"));
  const conditions = properties.text("Conditions");
  const sought = rule.verbatim("Condition") ?? "";
  const words = [...sought.matchAll(TEXT_VALUE)].map(([, word]) => word);
  return {
    actions: properties.text("Actions") ?? "",
    conditions,
    keywords: (/Subject|Body/i.test(conditions ?? "") && words.join(", ")) || undefined,
    senders: addressesIn(sought).join(";"),
    folder: undefined,
    recipients: addressesIn(rule.verbatim("Actions")).join(";"),
  };
}

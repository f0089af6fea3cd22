import { CHANGES } from "../../../takeover/logs/entra-terms.js";
import type { LogRecord } from "../../../takeover/logs/log-record.js";
import { addressOf } from "./addresses.js";
import { ownerOf } from "./owner.js";
import { type Facts, NamedValues, type Reader, type Reading } from "./reading.js";

const AUDITING_PLAN = "M365_ADVANCED_AUDITING";
const LICENCE = /SkuId=([\w-]{1,40}), DisabledPlans=\[([\w, ]*)/g;
const SECOND_FACTOR = { type: "account_change", change: "mfa" } as const;

interface Modified {
  before: string;
  after: string;
}

/** The changes to a person's account in Entra. */
export const ACCOUNT_READERS: Record<string, Reader> = {
  ...Object.fromEntries([...CHANGES].map(([kind, change]) => [kind, readerOf({ type: "account_change", change })])),
  "Enable Strong Authentication": readerOf(SECOND_FACTOR, { mfa: true }),
  "Disable Strong Authentication": readerOf(SECOND_FACTOR, { mfa: false }),
  "Update user": readUpdate,
};

function readerOf(event: Reading["event"], facts: Facts["metadata"] = {}): (record: LogRecord) => Reading {
  return (record) => {
    const targets = record.items("Target").map((target) => addressOf(target.text("ID")));
    const owner = ownerOf(record, [record.text("ObjectId"), ...targets]);
    // The address is that of the portal's server.
    return { event, name: owner.name, fields: {}, metadata: { ...owner.metadata, changed_from: undefined, ...facts } };
  };
}

/** Its change of `StrongAuthenticationRequirement` is left to the record that Entra writes beside it. */
function readUpdate(record: LogRecord): ReturnType<Reader> {
  const licences = modified(record, "AssignedLicense") ?? overflowedLicences(record);
  if (licences !== undefined && dropsAuditing(licences)) {
    return readerOf({ type: "mailbox_change" }, { auditing: false })(record);
  }
  const methods = modified(record, "StrongAuthenticationMethod");
  if (methods === undefined || methods.before === methods.after) return { aside: "other settings" };
  return readerOf(SECOND_FACTOR)(record);
}

function modified(record: LogRecord, name: string): Modified | undefined {
  const property = record.items("ModifiedProperties").find((each) => each.text("Name") === name);
  return property && { before: property.verbatim("OldValue") ?? "", after: property.verbatim("NewValue") ?? "" };
}

/** A large change is written as JSON within JSON, and cut into pieces that cannot be parsed. */
function overflowedLicences(record: LogRecord): Modified | undefined {
  const details = new NamedValues(record, "ExtendedProperties").text("additionalDetails")?.replaceAll("\\", "");
  const property = details?.split('"Name":"AssignedLicense"')[1]?.split("}")[0];
  const [before, after] = property?.split('"NewValue"') ?? [];
  return before === undefined || after === undefined ? undefined : { before, after };
}

function dropsAuditing({ before, after }: Modified): boolean {
  const products = (licences: string, isAudited: boolean): (string | undefined)[] =>
    [...licences.matchAll(LICENCE)]
      .filter(([, , disabled = ""]) => disabled.includes(AUDITING_PLAN) !== isAudited)
      .map(([, product]) => product);
  const audited = new Set(products(before, true));
  return products(after, false).some((product) => audited.has(product));
}

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { eventToJson } from "../dist/event/event.js";
import { readEvent } from "../dist/event/read-event.js";
import { draftOfRecord } from "../dist/mail/microsoft-365/records/drafts.js";
import { ADMIN, ANN, auditRecord, command, DIRECTORY, login, named, outlookRule } from "./support/audit-records.js";

const GUID = "311b45d6-1a3e-46ac-8434-721367961e19";
const MICROSOFT = { UserId: "NT AUTHORITY\\SYSTEM (Microsoft.Exchange.ServiceHost)" };
const draftOf = (record) => draftOfRecord(record).draft;
const factsOf = (record) => {
  const { provider: _provider, log_type: _kind, ...facts } = draftOf(record).metadata;
  return facts;
};

describe("whose event it is", () => {
  const forwarding = (Identity, fields) => command(0, "Set-Mailbox", { Identity, ForwardingAddress: "Bo" }, fields);
  const rule = (parameters, fields) => command(0, "New-InboxRule", { Name: "News", ...parameters }, fields);
  const byAdmin = { UserId: ADMIN };

  test.each([
    ["one's own rule", rule({}, { ObjectId: `${DIRECTORY}/${GUID}\\News` }), [ANN, undefined, undefined]],
    ["one's own alias", forwarding(`${DIRECTORY}/Ann`), [ANN, undefined, undefined]],
    ["an address", forwarding("ANN@corp.example", { ...byAdmin, ObjectId: GUID }), [ANN, ADMIN, undefined]],
    ["a rule for another", rule({ Mailbox: ANN }, byAdmin), [ANN, ADMIN, undefined]],
    ["a delegate's rule", outlookRule(0, { RuleOperation: "AddMailboxRule" }, byAdmin), [ANN, ADMIN, undefined]],
    ["a display name", rule({ Mailbox: "Ann Lee" }, byAdmin), [ADMIN, undefined, "Ann Lee"]],
    ["a GUID", forwarding(GUID, byAdmin), [ADMIN, undefined, GUID]],
    ["an application", forwarding("Ann", { UserId: "app-1" }), ["ann", "app-1", undefined]],
  ])("%s", (_name, record, expected) => {
    const { user, ip, metadata } = draftOf(record);
    expect([user, metadata.changed_by, metadata.mailbox]).toEqual(expected);
    expect(ip).toBe(metadata.changed_by === undefined ? "203.0.113.9" : undefined);
  });
});

test("a login is judged by its code, whatever its status says", () => {
  const context = {
    ExtendedProperties: named({ UserAgent: "curl/8" }),
    DeviceProperties: named({ Id: "d1", SessionId: "s1" }),
  };
  const expected = { id: "record-0", success: true, user: ANN, user_agent: "curl/8", device: "d1", session: "s1" };
  expect(draftOf(login(0, "0", context))).toMatchObject({ ...expected, time: Date.parse("2026-03-04T10:00:00Z") });
  expect(draftOf(login(0, "50126"))).toMatchObject({ id: "record-0:50126", success: false });
  expect(draftOf(login(0, "0", { ErrorNumber: "50140" })).success).toBe(true);
  expect(draftOf(login(0, "0", { ErrorNumber: undefined, LogonError: "UserAccountNotFound" })).success).toBe(false);
});

test("a rule's command gives its conditions and actions", () => {
  const parameters = {
    ...{ Name: "-", SubjectContainsWords: `${"pad;".repeat(100)}invoice`, ExceptIfFrom: "boss@corp.example" },
    ...{ MoveToFolder: "Ann:\\RSS Feeds", MarkAsRead: "True", DeleteMessage: "False" },
    ForwardTo: '"Bo" [SMTP:Bo@corp.example];bo@corp.mail.onmicrosoft.com;"bo@corp.example" [SMTP:x@Drop.example]',
  };
  expect(factsOf(command(0, "New-InboxRule", parameters))).toEqual({
    ...{ operation: "created", rule_name: "-", conditions: "SubjectContainsWords" },
    ...{ keywords: `${"pad, ".repeat(100)}invoice`, moves: true, folder: "RSS Feeds", marks_read: true },
    forward_to: "bo@corp.example, bo@corp.mail.onmicrosoft.com, x@drop.example",
    ...{ forward_domain: "drop.example", forward_domain_count: 1 },
  });
});

test("Outlook's rules, and those of Web Services, give the same facts", () => {
  const actions = JSON.stringify([{ ActionType: "Forward", Recipients: ["x@drop.example"] }, { ActionType: "Delete" }]);
  const outlook = { RuleOperation: "AddMailboxRule", RuleCondition: "{(SubString IgnoreCase(SubjectProperty)=wire)}" };
  const ServerRule = JSON.stringify({
    Condition: { PropValue: { Value: "wire" } },
    Actions: [{ Recipients: [{ Values: [{ Value: "x@drop.example" }] }] }],
  });
  const webServices = { RuleOperation: "Create", Conditions: "ContainsSubjectStringCondition", ServerRule };
  for (const properties of [
    { ...outlook, RuleActions: actions },
    { ...outlook, RuleActions: actions.slice(0, -2) },
    { ...webServices, Actions: "ForwardToRecipientsAction,DeleteAction" },
  ]) {
    const facts = { operation: "created", keywords: "wire", forward_to: "x@drop.example", deletes: true };
    expect(factsOf(outlookRule(0, properties))).toMatchObject(facts);
  }
});

test.each([
  ["Set-Mailbox", { ForwardingSmtpAddress: "" }, { forwarding: false }],
  ["Set-Mailbox", { AuditLogAgeLimit: "00:00:00" }, { auditing: false }],
  ["Set-Mailbox", { GrantSendOnBehalfTo: "+Bo;-Cy" }, { delegate: "Bo", rights: "SendOnBehalf" }],
  ["Add-RecipientPermission", { Trustee: `${DIRECTORY}/Bo`, AccessRights: "SendAs" }, { delegate: "Bo" }],
  ["Set-MailboxFolderPermission", { Identity: "Ann:\\Inbox", User: "Bo", AccessRights: "Owner" }, { folder: "Inbox" }],
  ["Set-OrganizationConfig", { AuditDisabled: "True" }, { auditing: false, scope: "organization" }],
  ["New-TransportRule", { BlindCopyTo: "x@drop.example" }, { forward_domain: "drop.example", scope: "organization" }],
])("%s with %o changes a mailbox", (operation, parameters, metadata) => {
  expect(draftOf(command(0, operation, parameters))).toMatchObject({ type: "mailbox_change", user: ANN, metadata });
});

test("a licence counts as auditing switched off only if it had the plan before", () => {
  const licence = (plans) => `["[SkuName=E5, SkuId=5, DisabledPlans=[${plans}]]"]`;
  const change = (OldValue) => {
    const ModifiedProperties = [{ Name: "AssignedLicense", OldValue, NewValue: licence("M365_ADVANCED_AUDITING") }];
    return auditRecord(0, "Update user.", { UserId: ADMIN, ObjectId: ANN, ModifiedProperties });
  };
  expect(factsOf(change(licence("")))).toEqual({ changed_by: ADMIN, auditing: false });
  expect(draftOfRecord(change("[]"))).toEqual({ skipped: "Update user. (other settings)" });
});

test.each([
  [auditRecord(0, "Send"), "Send"],
  [login(0, "50074"), "UserLoginFailed (result 50074)"],
  [login(0, "50126", { UserId: "Not Available" }), "UserLoginFailed (no user)"],
  [command(0, "Set-Mailbox", { AuditEnabled: "False" }, MICROSOFT), "Set-Mailbox (by Microsoft)"],
  [command(0, "Set-Mailbox", { DisplayName: "Ann" }), "Set-Mailbox (other settings)"],
  [command(0, "New-InboxRule", { Name: "." }, { ResultStatus: "False" }), "New-InboxRule (failed)"],
  [outlookRule(0, { RuleOperation: "ModifyMailboxRule", RuleActions: "[]" }), "UpdateInboxRules (no actions)"],
  [[], "a record of no known kind"],
])("record %# is skipped", (record, skipped) => {
  expect(draftOfRecord(record)).toEqual({ skipped });
});

test("a damaged record is told from one that is skipped", () => {
  expect(draftOfRecord(login(0, "0", { CreationTime: "soon" }))).toEqual({ fault: expect.stringContaining("soon") });
});

test.each([
  ["x@tickets.corp.example", undefined],
  ["x@notcorp.example", "notcorp.example"],
  ["x@corp.example.drop.example", "corp.example.drop.example"],
])("forwarding to %s leaves for %s", (ForwardTo, domain) => {
  expect(factsOf(command(0, "New-InboxRule", { ForwardTo })).forward_domain).toBe(domain);
});

test("whatever a field holds, the record is skipped or gives an event that the API would take", () => {
  const junk = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.string({ unit: "binary" }), fc.constant("a@".repeat(9000)));
  const names = ["UserId", "Id", "ObjectId", "Parameters", "Name", "Mailbox", "Identity", "ForwardTo", "RuleActions"];
  const values = fc.dictionary(fc.constantFrom(...names), junk, { maxKeys: 3 });
  const property = fc.property(values, values, (inner, outer) => {
    for (const record of [
      command(0, "Set-InboxRule", inner, outer),
      outlookRule(0, inner, outer),
      login(0, "0", outer),
    ]) {
      const draft = draftOf(record);
      if (draft !== undefined) expect(readEvent(eventToJson(draft))).toEqual(draft);
    }
  });
  fc.assert(property, { numRuns: 200, seed: 1 });
});

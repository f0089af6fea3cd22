import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createEngine } from "../dist/index.js";
import { draftOfRecord } from "../dist/mail/microsoft-365/records/drafts.js";
import { loadPacks } from "../dist/policies/pack-files.js";
import { ANN, auditRecord, command, exportCsv, exportRow, login, outlookRule } from "./support/audit-records.js";
import { csvOf, replayed } from "./support/files.js";
import { assayIn, folderWith, ROOT } from "./support/language.js";
import { entra, ndjson, signIn } from "./support/sign-in-logs.js";
import { xlsxOf } from "./support/xlsx.js";

const DATA = join(ROOT, "../shared/data");
const RULE = command(2, "New-InboxRule", { Name: "é", SubjectContainsWords: "invoice", DeleteMessage: "True" });
const RECORDS = [login(0, "50126"), login(1), RULE, auditRecord(3, "Send")];
const pretty = (value) => JSON.stringify(value, null, 4);
const purview = ({ Id, CreationTime, RecordType, Operation, UserId }, index) => {
  const AuditData = JSON.stringify(RECORDS[index]);
  return { RecordId: Id, CreationDate: `${CreationTime}.0000000Z`, RecordType, Operation, UserId, AuditData };
};
const TYPE_LINE = "#TYPE Deserialized.Microsoft.Exchange.Management.UnifiedAuditLogEvent\r\n";

test.each([
  ["NDJSON", () => ndjson(RECORDS)],
  ["an array", () => pretty(RECORDS)],
  ["records one after another", () => RECORDS.map(pretty).join("")],
  ["rows that hold text", () => pretty(RECORDS.map((record) => exportRow(record)))],
  ["rows that hold objects", () => RECORDS.map((record) => pretty(exportRow(record, record))).join(",\n")],
  ["PowerShell's CSV", () => Buffer.from(`\uFEFF${TYPE_LINE}${exportCsv(RECORDS)}`, "utf16le")],
  ["Purview's CSV", () => csvOf(RECORDS.map(purview))],
  ["one column", () => csvOf(RECORDS.map((record) => ({ AuditData: JSON.stringify(record) })))],
  ["xlsx", () => xlsxOf({ Log: [Object.keys(exportRow(RULE)), ...RECORDS.map((r) => Object.values(exportRow(r)))] })],
])("%s gives the events of the live feed, once, whatever the zone", async (_name, write) => {
  const found = await replayed([await write(), ndjson([RULE, RULE])], { timezone: "Asia/Tokyo" });
  expect(found.events).toEqual(RECORDS.flatMap((record) => draftOfRecord(record).draft ?? []));
  expect([found.events.length, found.repeats, found.rejects]).toEqual([3, 2, []]);
  expect(found.notes).toContain(`Skipped, of Microsoft 365's audit log: 1 "Send".`);
});

test("a row that has lost its record is rejected, unless it could hold no event", async () => {
  const flattened = JSON.stringify({ ...RULE, Parameters: ["@{Name=Name; Value=.}"] });
  const cut = [exportRow(RULE, ""), exportRow(RULE, JSON.stringify(RULE).slice(0, 99)), exportRow(RULE, flattened)];
  const found = await replayed(csvOf([...cut, exportRow(RECORDS[3], ""), exportRow(RULE)]));
  expect(found.rejects.map(({ line, cause, text }) => [line, cause.split(" ")[1], text])).toEqual([
    [2, "AuditData", ""],
    [3, "AuditData", ""],
    [4, "Parameters", ""],
  ]);
  expect([found.events.length, found.skipped, found.total]).toEqual([1, 1, 5]);
});

test("a sign-in that Entra's own log has too counts once", async () => {
  const own = entra(signIn(0, { user: ANN }));
  const [{ id }] = (await replayed(ndjson([own]))).events;
  expect((await replayed(ndjson([own, login(0, "0", { Id: id })]))).repeats).toBe(1);
});

test("payments with a column of that name stay payments", async () => {
  const found = await replayed("time,card,amount,audit_data\n2026-03-04T10:00:00Z,c1,5,checked\n");
  expect(found.column("type")).toEqual(["payment"]);
});

test("a replay shows the alerts of rows that it allows, and the cases that they would open", () => {
  const folder = folderWith({ "audit.csv": exportCsv(RECORDS) });
  const { stdout, stderr } = assayIn(folder, "replay", "audit.csv", "--format", "table");
  expect(stdout).toMatch(/allow .*alert suspicious_inbox_rule_created on ann@corp.example \(The rule "é"/);
  expect(stderr).toMatch(/would open\n +high +user ann@corp.example: suspicious_inbox_rule_created\n/);
});

test("the pack adds nothing to the decision on another provider's login", async () => {
  const event = { id: "a", type: "login", time: "2026-03-04T10:00:00Z", user: "u1", ip: "192.0.2.1", success: false };
  const policies = [loadPacks(), loadPacks().filter(({ name }) => name !== "mailbox")];
  const [shipped, without] = await Promise.all(policies.map((policy) => createEngine({ policy }).decide({ ...event })));
  expect(shipped).toEqual(without);
});

test("a rule opens a case if it hides what an intruder would, and not if it throws away clutter", async () => {
  const deleting = (conditions) => ({ ...conditions, DeleteMessage: "True" });
  const muting = (conditions) => ({ ...conditions, MarkAsRead: "True", MoveToFolder: "Archive" });
  const grades = [
    ["low", deleting({ From: "ads@shop.example", MarkAsRead: "True" })],
    ["low", deleting({ From: "backup@corp.example", SubjectContainsWords: "Success" })],
    ["low", deleting({ SentTo: "desk@corp.example", RedirectTo: "bo@tickets.corp.example" })],
    ["medium", deleting({ From: "billing@vendor.example" })],
    ["medium", deleting({ SubjectContainsWords: "Out of Office;Shared document" })],
    ["medium", muting({ SubjectOrBodyContainsWords: "a;e;i" })],
    ["high", muting({ SubjectContainsWords: "𝐩𝐚𝐲\u200Bment" })],
    ["high", deleting({ FromAddressContainsWords: "@" })],
    ["high", deleting({ ReceivedAfterDate: "03/01/2026 00:00:00" })],
    ["high", ["Tidy", "{(MessageToMe Equal True)}", "Delete"]],
    ["medium", ["..", "{(SenderSearchKey Equal SMTP:BO@VENDOR.EXAMPLE)}", "Move"]],
  ];
  const records = grades.map(([, rule], second) => {
    if (!Array.isArray(rule)) return command(second, "New-InboxRule", { Name: "Tidy", ...rule });
    const [RuleName, RuleCondition, ActionType] = rule;
    const RuleActions = JSON.stringify([{ ActionType }]);
    return outlookRule(second, { RuleOperation: "AddMailboxRule", RuleName, RuleCondition, RuleActions });
  });
  const { decisions } = await replayed(ndjson(records), { policy: loadPacks() });
  const found = decisions.map(({ alerts = [] }) => alerts.map(({ severity }) => severity).join());
  expect(found).toEqual(grades.map(([grade]) => grade));
});

describe("the public samples", () => {
  const policy = loadPacks();
  const casesIn = ({ decisions }) => {
    const triggers = decisions.flatMap(({ alerts = [] }) => alerts.filter(({ trigger }) => trigger));
    return [...new Set(triggers.map(({ code, entity }) => `${code} ${entity.id.split("@")[0]}`))];
  };
  const folderOf = (name, skip) => {
    skip(!existsSync(join(DATA, name)), `${name} is not in ${DATA}`);
    return join(DATA, name);
  };

  test.for([
    ["t1564.008_New", ["suspicious_inbox_rule_created stinger"]],
    ["t1564.008_rule", ["suspicious_inbox_rule_created stinger"]],
    ["t1564.008_Update", ["suspicious_inbox_rule_changed matt"]],
    ["t1114_", ["suspicious_forwarding_rule_created matt"]],
    ["t1114.003", ["suspicious_forwarding_rule_created adam"]],
    ["t1110.003_msolspray-", ["suspicious_login lidia", "password_spraying 2a09:bac1:820:8::1a:9c"]],
    ["t1110.003_msolsprayw", ["password_spraying 2a09:bac5:113:105::1a:a7"]],
    ["t1110.003_o365", ["password_spraying 2a09:bac5:114:105::1a:9b"]],
    ["t1098.002_Mail.*json", ["mailbox_delegated henrietta"]],
    // The only record of this file is Microsoft's own grant on the discovery mailbox.
    ["t1098.002_Mail.*csv", []],
    ["t1098.002_user", ["mailbox_delegated stinger"]],
    ["t1556", ["mfa_disabled stinger"]],
    ["t1562.*Bypass", ["auditing_disabled alex"]],
    ["t1562.*ngestion", ["auditing_disabled stinger"]],
    ["t1562.008_Advanced", ["auditing_disabled matt"]],
  ])("%s, replayed by itself", async ([pattern, expected], { skip }) => {
    const folder = folderOf("m365-audit-scenarios", skip);
    const names = readdirSync(folder).filter((name) => new RegExp(pattern).test(name));
    expect(names).not.toEqual([]);
    for (const name of names) {
      const found = await replayed([readFileSync(join(folder, name))], { policy });
      expect([casesIn(found), found.rejects], name).toEqual([expected, []]);
    }
  });

  test("every row of a tenant's export is accounted for", async ({ skip }) => {
    const file = readFileSync(join(folderOf("m365-audit-tenant", skip), "auditrecords.csv.gz"));
    const found = await replayed([file], { policy });
    expect([found.total, found.events.length, found.repeats, found.skipped]).toEqual([6263, 381, 173, 5709]);
    expect([...new Set(casesIn(found).map((each) => each.split(" ")[1]))].sort()).toEqual([
      "178.85.138.132",
      "a.thulile",
      "gradya",
      "joey",
    ]);
  });
});

import { expect, test } from "vitest";
import { ADMIN, ANN, command, exportCsv, login } from "../support/audit-records.js";
import { openDesk } from "../support/desk.js";

const upload = (api, records, parameters) =>
  api.post(`/v1/imports?${parameters}`, Buffer.from(exportCsv(records)), { "content-type": "text/csv" });
const rule = (second, parameters, fields) => command(second, "New-InboxRule", parameters, fields);

test("a login and a rule on one person land in one case, and only a live upload opens it", async () => {
  const api = await openDesk({ policy: undefined });
  const history = [rule(0, { Name: ".", DeleteMessage: "True" }, { UserId: "old@corp.example" })];
  expect((await upload(api, history, "")).body.imported).toBe(1);

  const guesses = [1, 2, 3].map((second) => login(second, "50126", { UserId: `u${second}@corp.example` }));
  const records = [
    ...[...history, ...guesses, login(4, "0", { UserId: "ANN@corp.example" })],
    rule(5, { Name: "..", SubjectContainsWords: "invoice", MoveToFolder: "RSS Feeds" }),
    command(6, "Set-Mailbox", { Identity: ANN, ForwardingSmtpAddress: "smtp:x@drop.example" }, { UserId: ADMIN }),
    rule(7, { Name: "News", From: "news@paper.example", MoveToFolder: "News" }, { UserId: "bo@corp.example" }),
    rule(8, { Name: "Shop", From: "ads@shop.example", DeleteMessage: "True" }, { UserId: "bo@corp.example" }),
  ];
  const { body: key } = await api.post("/v1/keys", { name: "loader", scopes: ["import"] });
  expect((await upload(api.as(key.api_key), records, "live=true")).status).toBe(403);
  expect((await upload(api, records.toReversed(), "live=true")).body).toMatchObject({ imported: 8, known: 1 });
  expect((await upload(api, records, "live=true")).body).toMatchObject({ imported: 0, known: 9 });

  const cases = await api.list("cases");
  expect(cases).toMatchObject([{ entity: { kind: "user", id: ANN }, severity: "high" }]);
  const { alerts } = (await api.get(`/v1/cases/${cases[0].id}`)).body;
  expect(alerts.map(({ code }) => code).sort()).toEqual([
    "suspicious_forwarding_rule_created",
    "suspicious_login",
    "suspicious_rss_rule_created",
  ]);
  expect(await api.list("restrictions")).toEqual([]);
});

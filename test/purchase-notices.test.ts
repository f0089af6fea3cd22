import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { allowanceCall } from "./support/acp.js";
import { addAgent, made, outcomeOf } from "./support/agents.js";
import { openWallet } from "./support/ap2.js";
import { contentHash, openAssessor, paymentMandate, shortOf } from "./support/assess.js";
import { addKeyedAgent, openVerifier, verdictOf } from "./support/credentials.js";
import { addPersonalAgent, DAY, disown, openMailing, packageOf, pathIn } from "./support/evidence.js";
import { signedRequest } from "./support/http-signing.js";
import { PUBLIC_URL } from "./support/notifying.js";
import { addChannel, eventually, startReceiver } from "./support/receiver.js";
import { query } from "./support/server.js";

const MADE = { events: ["purchase.made"] };
const noticeOn = async (api, id) => (await packageOf(api, id)).notice;

test("a purchase above the threshold is told of once, when it goes ahead", async () => {
  const api = await openMailing();
  const notices = await api.subscribe(MADE);
  const agent = await addPersonalAgent(api);
  await api.post("/v1/rates", [{ date: "2020-01-01", from: "JPY", to: "USD", rate: "0.01" }]);
  const [hold, block] = [{ metadata: { do: "hold" } }, { metadata: { do: "block" } }];
  const cases = [
    ["above", "25.01", {}, true],
    ["above", "25.01", {}, true],
    ["at", "25.00", {}, false],
    ["converted", "2400", { currency: "JPY" }, false],
    ["no_rate", "1.00", { currency: "CHF", agent: "unregistered", user: "u1" }, true],
    ["blocked", "90", block, false],
    ["approved", "90", hold, false],
    ["rejected", "90", hold, false],
  ];
  for (const [id, amount, fields, isTold] of cases) {
    await agent.pay(amount, { id, ...fields });
    expect((await noticeOn(api, id)) !== null, id).toBe(isTold);
  }
  await api.decide({ amount: "90", user: "u1" });
  await api.post("/v1/holds/approved/approve", {});
  await api.post("/v1/holds/rejected/reject", {});
  await api.patch("/v1/credential-settings", { purchase_notice_above_usd: null });
  await agent.pay("90", { id: "off" });
  expect((await notices(3)).map(({ data }) => data.id).sort()).toEqual(["above", "approved", "no_rate"]);
  await eventually(async () =>
    expect(await query(api.data, "select id from outbox where topic = 'purchases.mail'")).toEqual([]),
  );
  expect([api.mailbox.mails.length, await query(api.data, "select count(*) as n from purchase_notices")]).toEqual([
    3,
    [{ n: 3 }],
  ]);
});

test("only a principal's own address is mailed, and nothing is kept when nobody is told", async () => {
  const api = await openMailing();
  await (await addAgent(api)).pay("30", { id: "unheard", email: "stranger@example.com" });
  const agent = await addPersonalAgent(api);
  const company = await addPersonalAgent(api, { user: null, email: "office@example.com" });
  await made(api, "principals", { name: "Other", user: "u2", email: "other@example.com" });
  for (const [id, payer, fields, recipient] of [
    ["own", agent, { email: "stranger@example.com" }, "buyer@example.com"],
    ["for_another", agent, { user: "u2" }, "other@example.com"],
    ["for_a_stranger", agent, { user: "u3", email: "stranger@example.com" }, undefined],
    ["for_staff", company, { user: "u3" }, "office@example.com"],
  ]) {
    await payer.pay("30", { id, ...fields });
    await eventually(async () => expect((await noticeOn(api, id))?.mail, id).toBe(recipient && "sent"));
    expect(api.mailbox.mails.splice(0).flatMap(({ recipients }) => recipients)).toEqual(recipient ? [recipient] : []);
  }
  const change = (email) => api.patch(`/v1/principals/${agent.principal.id}`, { email });
  expect([(await change("a@example.com\r\nBcc: b@example.com")).status, (await change(null)).body.email]).toEqual([
    400,
    null,
  ]);
  await agent.pay("30", { id: "removed" });
  expect([await noticeOn(api, "unheard"), await noticeOn(api, "removed")]).toEqual([null, null]);
});

test("a mail that is put off is tried again, and one that is refused is not", async () => {
  const answers = { "late@example.com": [451], "gone@example.com": [550, 550] };
  const onRcptTo = ({ address }, _session, done) => {
    const responseCode = answers[address].shift();
    done(responseCode && Object.assign(new Error(`Not for ${address}`), { responseCode }));
  };
  const api = await openMailing({}, { onRcptTo });
  for (const id of ["late", "gone"]) {
    await (await addPersonalAgent(api, { user: id, email: `${id}@example.com` })).pay("30", { id });
  }
  await eventually(async () => {
    await api.pass(1000);
    expect([(await noticeOn(api, "late")).mail, (await noticeOn(api, "gone")).mail]).toEqual(["sent", "refused"]);
  });
  expect([answers["gone@example.com"], api.service.logged]).toEqual([
    [550],
    [expect.stringMatching(/answered 451\.$/)],
  ]);
});

test("a merchant's text stays text, and the link reaches only the principal and webhooks, for 180 days", async () => {
  const api = await openMailing();
  const [notices, chat] = [await api.subscribe(MADE), await startReceiver()];
  await addChannel(api, { kind: "slack", url: chat.url, ...MADE });
  await addPersonalAgent(api);
  const line_items = [{ id: "sku", title: "<a href=//evil.example>Tea</a>\r\nBcc: x", quantity: 2 }];
  await api.verify(allowanceCall(api, { cart: { line_items }, event: { user: "u1" } }));
  const [[mail], [{ data }], [message]] = [await api.mailbox.received(), await notices(1), await chat.received()];
  const path = pathIn(mail.text);
  const page = await api.as(null).get(path);
  expect(data).toMatchObject({ link: PUBLIC_URL + path, amount: "49.99", user: "u1", is_mailed: true });
  expect(mail.subject).toContain("49.99 USD at mch_store_01");
  expect(mail.text).toContain("Item: 2 × <a href=//evil.example>Tea</a> Bcc: x\n");
  for (const html of [mail.html, page.text]) expect(html).toContain("2 × &lt;a href=//evil.example&gt;Tea");
  expect(Object.fromEntries(page.headers)).toMatchObject({
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
  });

  const deliveries = await Promise.all((await api.list("deliveries")).map(({ id }) => api.get(`/v1/deliveries/${id}`)));
  const files = readdirSync(api.data).filter((name) => name.startsWith("assay.db"));
  const places = [message, ...deliveries, await api.get(`/v1/evidence/${data.id}`), await api.get("/metrics")];
  const texts = [
    ...places.map(({ text }) => text),
    ...files.map((name) => readFileSync(join(api.data, name), "latin1")),
  ];
  for (const secret of [path.split("/")[2], "buyer@example.com"])
    expect(texts.filter((text) => text.includes(secret))).toEqual([]);

  expect((await disown(api, path.slice(0, -1))).status).toBe(404);
  await api.pass(180 * DAY - 1);
  expect((await api.as(null).get(path)).status).toBe(200);
  await api.pass(1);
  expect([(await disown(api, path)).status, await api.list("cases")]).toEqual([410, []]);
});

test("an assessed payment has its notice and its package, and once disowned is approved no longer", async () => {
  const api = await openAssessor();
  const notices = await api.subscribe(MADE);
  const [{ own }, mandate] = [await addPersonalAgent(api), paymentMandate()];
  expect(shortOf(await api.assess({ mandate }, own))).toBe("approve");
  const [{ data }] = await notices(1);
  const { credentials } = await packageOf(api, data.id);
  expect(credentials.assessed_mandate).toMatchObject({ content_hash: contentHash(mandate), amount: "49.99" });
  await disown(api, new URL(data.link).pathname);
  expect((await api.assess({ mandate }, own)).decision).toBe("deny");
});

test("without a public address a notice has no link", async () => {
  const api = await openMailing({ publicUrl: undefined });
  const notices = await api.subscribe(MADE);
  await (await addPersonalAgent(api)).pay("30");
  expect((await notices(1))[0].data).toMatchObject({ link: null, link_expires_at: null });
  expect((await api.mailbox.received())[0].text).not.toContain("wasn't me");
});

test("one customer's word stops a platform's agent for that customer alone", async () => {
  const api = await openVerifier({ publicUrl: PUBLIC_URL });
  const notices = await api.subscribe(MADE);
  const principal = await made(api, "principals", { name: "A platform" });
  const platform = await addKeyedAgent(api, "EdDSA", { principal_id: principal.id });
  const signed = async (body) =>
    api.verify({ ...body, request_context: await signedRequest(platform.key, api.seconds()) });
  const buy = async (user) => verdictOf(await signed(allowanceCall(api, { event: { user } })));
  const wallet = await openWallet(api);
  const mandated = async () => verdictOf(await signed((await wallet.buy({ amount: 4000 })).body));
  expect([await buy("u1"), await buy("u1"), await mandated()]).toEqual(["allow", "allow", "allow"]);
  for (const { data } of await notices(3)) await disown(api, pathIn(data.link));

  expect([await buy("u1"), await buy("u2"), await mandated()]).toEqual(["deny policy.restricted", "allow", "allow"]);
  expect([
    outcomeOf(await api.decide({ user: "u1" })),
    outcomeOf(await api.decide({ user: "u1", agent: "other" })),
  ]).toEqual(["allow", "allow"]);
  const stops = (await api.list("restrictions")).map(({ entity, agent }) => [entity.kind, agent]);
  expect(stops.sort()).toEqual([
    ["mandate", platform.id],
    ["user", platform.id],
  ]);
  expect((await api.list("cases?user=u1")).map(({ alert_count }) => alert_count)).toEqual([2]);
  const causes = (await api.list(`agents/${platform.id}/history`)).map((entry) => JSON.stringify(entry));
  expect(causes.filter((entry) => entry.includes("fraud"))).toEqual([]);
});

test("where nothing tells the buyer from others, or the shop only monitors, the page says that nothing was stopped", async () => {
  const api = await openVerifier({ publicUrl: PUBLIC_URL });
  const notices = await api.subscribe(MADE);
  await (await addAgent(api)).pay("30");
  expect((await disown(api, pathIn((await notices(1))[0].data.link))).text).toContain("could not be stopped");
  expect([(await api.list("cases")).length, await api.list("restrictions")]).toEqual([1, []]);

  const { key } = await addKeyedAgent(api);
  const buy = async (mode) => {
    const request_context = await signedRequest(key, api.seconds());
    return verdictOf(
      await api.verify(allowanceCall(api, { request_context, event: { user: "u9" }, policy: { mode } })),
    );
  };
  await buy("monitor");
  const { data } = (await notices(2)).find(({ data }) => data.user === "u9");
  expect((await disown(api, pathIn(data.link))).text).toContain("could not be stopped");
  expect([await buy("monitor"), await buy("standard")]).toEqual(["allow", "deny policy.restricted"]);
});

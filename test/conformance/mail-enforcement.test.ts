import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { HOUR } from "../support/desk.js";
import { addresses, level, mailOf, message, openMail, SENDER } from "../support/mail.js";
import { actsOf, signedInAs, statusesOf } from "../support/people.js";
import { eventually, startMailbox } from "../support/receiver.js";
import { query, verify } from "../support/server.js";
import { everythingStored } from "../support/stored.js";

const DAY = 24 * HOUR;
const at = (time) => new Date(time).toISOString();

test("a sender rises through the levels at 10, 30 and 70, and approvers and channels are told of each", async () => {
  const mailbox = await startMailbox();
  const levels = { low: level("deliver"), medium: level("quarantine", "4h"), high: level("discard", "7d") };
  const { api, mail, signal, upstream } = await openMail(levels, {
    mailServer: mailbox.url,
    mailFrom: "assay@corp.example",
    publicUrl: "https://assay.example",
  });
  const [approver, , compromised] = [
    await signedInAs(api, "investigator"),
    await signedInAs(api, "investigator"),
    await signedInAs(api, "administrator", { email: SENDER }),
  ];
  await mail.configure({ approvers: [approver.person.id, compromised.person.id] });
  const notices = await api.subscribe({ events: ["mail.enforcement_started", "mail.enforcement_raised"] });
  const after = async (points) => {
    const { status } = await signal(points);
    const [enforcement] = await mail.list("enforcements");
    return [status === "delivered" ? "queued" : status, enforcement?.level];
  };

  expect(await after(9)).toEqual(["queued", undefined]);
  expect(await after(10)).toEqual(["queued", "low"]);
  expect(await after(29)).toEqual(["queued", "low"]);
  expect(await after(30)).toEqual(["quarantined", "medium"]);
  expect(await after(1)).toEqual(["quarantined", "medium"]);
  expect(await after(69)).toEqual(["quarantined", "medium"]);
  expect(await after(70)).toEqual(["discarded", "high"]);
  expect(await after(10)).toEqual(["discarded", "high"]);
  const disguised = await mail.send(message({ from: "Sales <SALES+x@Corp.Example>" }));
  expect(disguised).toMatchObject({ sender: SENDER, status: "discarded", reasons: [{ code: "mail_enforcement" }] });
  expect((await mail.post(message(), 'from="sales"@corp.example.&to=a@else.example')).body.status).toBe("discarded");
  await mail.reaching("delivered", await mail.send(message({ from: "other@corp.example" })));
  await upstream.received(4);

  expect(await mail.list(`enforcements?sender=${SENDER.toUpperCase()}&status=active`)).toMatchObject([
    {
      sender: SENDER,
      action: "discard",
      expires_at: at(api.time.now + 7 * DAY),
      message_count: 9,
      quarantined_count: 3,
    },
  ]);
  expect((await notices(3)).map(({ type, data }) => `${type} ${data.level} ${data.score}`).sort()).toEqual([
    "mail.enforcement_raised high 70",
    "mail.enforcement_raised medium 30",
    "mail.enforcement_started low 10",
  ]);
  const letters = await mailbox.received(3);
  expect(letters.map(({ recipients }) => recipients)).toEqual(Array(3).fill([approver.person.email]));
  expect(letters.find(({ subject }) => subject.includes("started")).text).toMatch(
    new RegExp(`10 recipients.*https://assay.example/console/mail/enforcements/${disguised.enforcement_id}`, "s"),
  );
  const { body } = await api.get(`/v1/decisions/${disguised.id}/explanation`);
  expect(body.summary).toContain("under enforcement at the high level");
});

test("a level with no action delivers and frees nobody, and neither does an Allow; switched off, all is delivered", async () => {
  const mailbox = await startMailbox();
  const settings = { mailServer: mailbox.url, mailFrom: "assay@corp.example" };
  const { api, mail, signal } = await openMail({ medium: level("quarantine") }, settings);
  expect(await signal(10)).toMatchObject({ action: "allow", enforcement_id: null });
  expect(await signal(70)).toMatchObject({ action: "allow", enforcement_id: null });
  expect(await signal(30, { from: "trusted@corp.example" })).toMatchObject({ action: "allow", enforcement_id: null });
  expect(await signal(30)).toMatchObject({ status: "quarantined" });
  expect(await signal(70)).toMatchObject({ status: "quarantined" });

  await mail.configure({ levels: { medium: level("discard") } });
  expect(await signal(1)).toMatchObject({ status: "discarded" });

  const other = "other@corp.example";
  await mail.configure({ levels: { low: level("deliver") } });
  expect(await signal(10, { from: other })).toMatchObject({ action: "allow", enforcement_id: expect.any(String) });
  await mail.configure({ approvers: [(await mail.get("settings")).eligible_approvers[0].id] });
  await api.post("/v1/restrictions", {
    entity: { kind: "user", id: other },
    reason: "Taken over by way of bad.example",
    until_cleared: true,
  });
  expect(await signal(1, { from: other })).toMatchObject({
    status: "quarantined",
    enforcement_id: null,
    expires_at: at(api.time.now + DAY),
  });

  await signal(1, { from: other });
  await eventually(async () => expect(await query(api.data, "select id from outbox")).toEqual([]));
  expect(mailbox.mails).toMatchObject([
    { subject: `[Assay] Mail quarantined: from ${other}`, text: expect.stringContaining("by way of bad[.]example") },
  ]);

  await mail.configure({ enabled: false });
  for (const from of [SENDER, other, "third@corp.example"]) expect((await signal(30, { from })).action).toBe("allow");
  expect(await mail.list("enforcements")).toMatchObject([{ sender: other }, { sender: SENDER, action: "deliver" }]);
});

test("new signals extend an enforcement and its quarantine; at its end what still waits is rejected", async () => {
  const { api, mail, signal, upstream, pass } = await openMail({ medium: level("quarantine") });
  api.time.now += 1234;
  const first = await signal(30);
  await pass(0.5 * HOUR);
  await signal(10);
  const end = api.time.now + HOUR;
  await pass(0.75 * HOUR);
  const clean = await signal(1);
  expect(await mail.get(`enforcements/${first.enforcement_id}`)).toMatchObject({
    status: "active",
    expires_at: at(end),
  });

  await pass(end - api.time.now - 1);
  expect(await mail.list("messages?status=quarantined")).toHaveLength(3);
  await pass(1);
  expect(await mail.list("enforcements?status=expired")).toMatchObject([{ ended_at: at(end), quarantined_count: 0 }]);
  expect(await mail.list("messages?status=rejected")).toMatchObject(
    Array(3).fill({ has_content: true, expires_at: null, history: [{ status: "expired", at: at(end) }] }),
  );
  const late = [`messages/${clean.id}/approve`, `enforcements/${first.enforcement_id}/release`];
  expect(await statusesOf(late.map((path) => api.post(`/v1/mail/${path}`)))).toEqual([409, 409]);
  await mail.reaching("delivered", await signal(1));
  expect(upstream.taken).toHaveLength(1);

  await pass(7 * DAY);
  expect((await api.get(`/v1/mail/messages/${first.id}/raw`)).status).toBe(410);
  expect(await query(api.data, "select position from mail_contents")).toEqual([]);
});

test("a message is approved or rejected once, goes out as it came, and is never stored in the clear", async () => {
  const { api, mail, signal, upstream } = await openMail({ medium: level("quarantine") });
  const body = `The secret figure\r\n.\r\n..dots \r\n${randomBytes(1_200_000).toString("base64").replace(/.{76}/g, "$&\r\n")}`;
  const raw = Buffer.concat([message({ subject: "Confidential", body }), Buffer.from([0xe9, 0xff, 13, 10])]);
  const [large, other] = [await mail.send(raw, addresses(30)), await signal(1)];
  expect(await everythingStored(api.data)).not.toMatch(/secret figure|Confidential|client1@/);
  expect(await mail.get(`messages/${other.id}/preview`)).toMatchObject({ text: expect.stringContaining("meeting") });

  const path = `/v1/mail/messages/${large.id}`;
  const statuses = await statusesOf([api.post(`${path}/approve`), api.post(`/v1/holds/${large.id}/approve`)]);
  expect(statuses.sort()).toEqual([200, 409]);
  const rejected = await mail.act(`messages/${other.id}/reject`, { note: "Phishing" });
  expect(rejected).toMatchObject({ status: "rejected", history: [{ status: "rejected", note: "Phishing" }] });
  expect(await mail.reaching("delivered", large)).toMatchObject({ has_content: false, size: raw.length });
  const [out] = await upstream.received(1);
  expect(out.raw.equals(raw)).toBe(true);
  expect([out.from, out.to]).toEqual([SENDER, addresses(30)]);

  expect(await query(api.data, "select position from mail_contents")).toEqual([{ position: 0 }]);
  expect(await query(api.data, "select kind from timers where kind = 'mail_content'")).toEqual([]);
  expect((await actsOf(api)).map(({ kind }) => kind)).toEqual(
    expect.arrayContaining(["mail_settings.changed", "mail.previewed", "hold.approved", "hold.rejected"]),
  );
  expect(verify(api.data).status).toBe(0);
});

test("a release frees the sender, keeps, approves or rejects their mail, and starts the pack's sum afresh", async () => {
  const { api, mail, upstream } = await openMail({ low: level("quarantine") }, { policy: undefined });
  await mail.configure({ levels: { medium: level("quarantine") }, domains: ["Partner-Bank.example"] });
  const suspect = () => mail.send(message({ body: "The agenda is at https://partner-banck.example/agenda" }));
  const [first, second] = [await suspect(), await suspect()];
  expect([first.score, second.score]).toEqual([20, 40]);
  expect(second.reasons[1].detail).toContain("partner-banck.example imitates partner-bank.example");
  expect(await api.list("cases")).toMatchObject([{ entity: { id: SENDER }, codes: ["outbound_mail_abuse"] }]);

  const kept = await mail.act(`enforcements/${first.enforcement_id}/release`, { note: "Password changed" });
  expect(kept).toMatchObject({ status: "released", note: "Password changed", quarantined_count: 2 });
  await mail.reaching("delivered", await mail.send());
  expect(await mail.act(`enforcements/${kept.id}/reject`)).toMatchObject({ quarantined_count: 0 });

  const again = await suspect();
  expect(again.score).toBe(20);
  await Promise.all(Array.from({ length: 29 }, () => mail.send()));
  const path = `enforcements/${again.enforcement_id}/release`;
  await api.decide({ type: "label", ref: again.id, label: "fraud", card: undefined, amount: undefined });
  expect((await api.post(`/v1/mail/${path}`, { messages: "approve" })).body.code).toBe("override_needed");
  expect(await mail.list("enforcements?status=active")).toMatchObject([{ quarantined_count: 30 }]);
  expect(await mail.act(path, { messages: "approve", override: true })).toMatchObject({ quarantined_count: 0 });
  await upstream.received(31);
  expect(await api.list("decisions?type=label&limit=100")).toHaveLength(31);
});

test("a link on a threat feed counts, by its page or a domain above it, and so does a look-alike of a listed domain", async () => {
  const { api, mail } = await openMail({ medium: level("quarantine") }, { policy: undefined });
  await api.post("/v1/threat-sources", { name: "phish", weight: 1, confidence: 1 });
  const list = "https://share.example/d/abc\nbad.example\n";
  await api.post("/v1/threat-sources/phish/indicators", list, { "content-type": "text/plain" });
  const linking = (from, url) => mail.send(message({ from, body: `The agenda is at ${url} as usual.` }));
  expect(await linking("a@corp.example", "https://share.example/d/other")).toMatchObject({ score: 0 });
  expect(await linking("b@corp.example", "https://share.example/d/abc?u=1")).toMatchObject({ score: 40 });
  await api.put("/v1/lists/own_domains", ["corp-holding.example"]);
  expect(await linking("d@corp.example", "https://corp-ho1ding.example/")).toMatchObject({ score: 20 });
  const listed = await linking("c@corp.example", "http://www.bad.example/");
  expect(listed.reasons[1].detail).toContain("www.bad.example is listed by phish");
  expect((await mail.get(`messages/${listed.id}/preview`)).links).toMatchObject([{ threat_confidence: 1 }]);
});

test("phishing text reaches the low level by itself, and a burst adds to it", async () => {
  const { mail } = await openMail({ medium: level("quarantine") }, { policy: undefined });
  const body = `Dear friend, CONGRATULATIONS! You have been selected to receive $5,000,000. This is a limited time
    offer, 100% guaranteed and risk free. Click here to claim your FREE prize now, and send us your bank account.`;
  const spam = message({ subject: "URGENT: claim your prize!!!", body });
  expect(await mail.send(spam)).toMatchObject({ action: "allow", reasons: [{ code: "spam_content", points: 15 }] });
  const { status, reasons } = await mail.send(message(), addresses(400));
  expect([status, reasons.map(({ code, points }) => `${code} ${points}`)]).toEqual([
    "quarantined",
    ["mail_enforcement 0", "mail_burst 30", "spam_content 15"],
  ]);
});

test("sending, reading and modifying are separate permissions, also by way of the message's hold", async () => {
  const { api, signal } = await openMail({ medium: level("quarantine") });
  const keyWith = async (...scopes) => api.as((await api.post("/v1/keys", { name: "A key", scopes })).body.api_key);
  const [sender, reader, modifier] = [
    await keyWith("mail_send"),
    await keyWith("mail_read"),
    await keyWith("mail_modify"),
  ];
  const desk = await keyWith("read", "review", "decide", "settings");
  const { id, enforcement_id } = await signal(30);
  const own = await mailOf(sender).send();
  const tries = (client) =>
    statusesOf([
      client.get(`/v1/mail/messages/${id}/raw`),
      client.get(`/v1/mail/messages/${own.id}/raw`),
      client.get("/v1/mail/enforcements"),
      client.get("/v1/mail/settings"),
      client.patch("/v1/mail/settings", {}),
      client.post(`/v1/mail/messages/${id}/retry`),
    ]);
  expect(await tries(sender)).toEqual([403, 200, 403, 403, 403, 403]);
  expect(await tries(reader)).toEqual([200, 200, 200, 200, 403, 403]);
  expect(await tries(modifier)).toEqual([403, 403, 403, 403, 200, 409]);
  expect(await tries(desk)).toEqual(Array(6).fill(403));
  for (const client of [sender, reader, desk]) {
    const paths = [`mail/messages/${id}/approve`, `mail/enforcements/${enforcement_id}/release`, `holds/${id}/approve`];
    expect(await statusesOf(paths.map((path) => client.post(`/v1/${path}`)))).toEqual([403, 403, 403]);
  }
  expect((await mailOf(reader).post(message())).status).toBe(403);
  expect((await desk.get(`/v1/holds/${id}`)).text).not.toMatch(/Minutes|client0/);
  expect([await api.list("holds"), await api.list(`holds?user=${SENDER}`)]).toMatchObject([
    [],
    [{ id: own.id }, { id }],
  ]);
  expect((await api.get("/v1/overview?range=1h")).body.waiting).toMatchObject({ holds: 0, mail: 2 });
  expect((await api.post(`/v1/holds/${id}/verify`)).status).toBe(409);
  const approved = await mailOf(modifier).act(`messages/${id}/approve`);
  expect(approved).toMatchObject({ id, subject: "", recipients: [], history: [{ status: "approved" }] });
});

test("settings that cannot work are refused by their field", async () => {
  const { api, mail } = await openMail({ high: level("discard", "7d") });
  const [analyst, investigator] = [await signedInAs(api, "analyst"), await signedInAs(api, "investigator")];
  for (const [field, body] of [
    ["levels.low.time_in_force", { levels: { low: level("deliver", "59m") } }],
    ["levels.high.time_in_force", { levels: { high: level("deliver", "8d") } }],
    ["levels.high.time_in_force", { levels: { high: level("deliver", "soon") } }],
    ["levels.low.action", { levels: { low: level("bounce") } }],
    ["levels.critical", { levels: { critical: null } }],
    ["domains", { domains: ["https://corp.example/"] }],
    ["approvers", { approvers: [analyst.person.id] }],
    // This server sends no mail of its own.
    ["approvers", { approvers: [investigator.person.id] }],
  ]) {
    expect((await api.patch("/v1/mail/settings", body)).body).toMatchObject({ status: 400, field });
  }
  expect((await mail.get("settings")).levels).toEqual({ low: null, medium: null, high: level("discard", "7d") });
});

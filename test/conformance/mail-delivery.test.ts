import { simpleParser } from "mailparser";
import { expect, test } from "vitest";
import { HOUR } from "../support/desk.js";
import { addresses, level, message, openMail, SENDER, startUpstream } from "../support/mail.js";
import { eventually } from "../support/receiver.js";
import { query, spoil } from "../support/server.js";

const replying = (mail, { id }, index, reply) =>
  eventually(async () => expect((await mail.get(`messages/${id}`)).recipients[index].reply).toMatch(reply));

test("mail waits out an upstream that refuses to talk, and each recipient gets it once or the sender a bounce", async () => {
  const { api, mail, upstream } = await openMail();
  const notices = await api.subscribe({ events: ["mail.failed"] });
  const [taken, putOff, unknown] = addresses(3);
  upstream.greeting = "554 Closed for maintenance";
  const sent = await mail.send(message({ headers: ["Message-ID: <1@corp.example>"] }), addresses(3));
  await replying(mail, sent, 0, /maintenance/);
  expect((await api.get("/metrics")).text).toContain("\nassay_mail_queued 1\n");

  upstream.greeting = undefined;
  upstream.refuse = (address) => ({ [putOff]: "450 4.2.0 Greylisted", [unknown]: "550 5.1.1 No such user" })[address];
  api.time.now += HOUR;
  await replying(mail, sent, 1, /Greylisted/);
  upstream.refuse = () => undefined;
  api.time.now += HOUR;
  const failed = await mail.reaching("failed", sent);
  expect(failed.recipients.map(({ status }) => status)).toEqual(["delivered", "delivered", "failed"]);

  expect(api.service.logged.filter((line) => line.includes("upstream"))).toEqual([
    "The upstream takes no mail, so it waits: 554 Closed for maintenance",
    "The upstream takes mail again.",
  ]);

  const [first, second, bounce] = await upstream.received(3);
  expect([first.to, second.to, bounce.to, bounce.from]).toEqual([[taken], [putOff], [SENDER], ""]);
  expect(bounce.raw.toString()).toContain(`Final-Recipient: rfc822; ${unknown}\r\nAction: failed\r\nStatus: 5.1.1\r\n`);
  const report = await simpleParser(bounce.raw);
  expect(report).toMatchObject({ subject: "Undeliverable: Minutes", inReplyTo: "<1@corp.example>" });
  expect(report.headers.get("content-type").params["report-type"]).toBe("delivery-status");
  expect(await notices(1)).toMatchObject([{ data: { id: sent.id, failed_count: 1, recipient_count: 3 } }]);

  await mail.act(`messages/${sent.id}/retry`);
  await mail.reaching("delivered", sent);
  expect((await upstream.received(4))[3].to).toEqual([unknown]);
});

test("a message that the upstream is slow to answer is sent once and holds up no other", async () => {
  const { api, mail, upstream } = await openMail();
  upstream.stalls = (raw) => raw.includes("Slow");
  const slow = await mail.send(message({ subject: "Slow" }));
  await upstream.received(1);
  for (const _ of [1, 2, 3]) {
    api.time.now += 3 * 60_000;
    await mail.reaching("delivered", await mail.send());
  }
  await eventually(async () => {
    const [{ due_at }] = await query(api.data, "select due_at from outbox");
    expect(Number(due_at)).toBeGreaterThan(api.time.now);
  });
  for (const answer of upstream.stalled) answer();
  await mail.reaching("delivered", slow);
  expect(upstream.taken).toHaveLength(4);
});

test("an upstream that refuses the login, or to relay, fails no message", async () => {
  let isRefusing = true;
  const upstream = await startUpstream({
    onAuth: ({ password }, _session, done) =>
      done(isRefusing ? new Error(`Not ${btoa(password)}`) : null, { user: "assay" }),
  });
  const { api, mail } = await openMail({}, { smtpUpstream: upstream.url.replace("//", "//assay:a-password@") });
  const sent = await mail.send();
  await replying(mail, sent, 0, /^535 The login was refused.$/);
  isRefusing = false;
  upstream.refuse = (address) => `554 5.7.1 <${address}>: Relay access denied`;
  api.time.now += HOUR;
  await replying(mail, sent, 0, /Relay access denied/);
  upstream.refuse = () => undefined;
  api.time.now += HOUR;
  await mail.reaching("delivered", sent);
  expect(api.service.logged.join()).toMatch(/535 The login was refused.,The upstream takes mail again/);
});

test("after five days of being put off a message fails, and a bounce that fails gets no bounce", async () => {
  const { api, mail, upstream } = await openMail();
  upstream.refuse = (address) => (address === SENDER ? undefined : "452 4.2.2 Mailbox full");
  const sent = [await mail.send(), (await mail.post(message(), "from=&to=client0@else.example")).body];
  expect(sent[1]).toMatchObject({ sender: SENDER, mail_from: "" });
  for (const each of sent) await replying(mail, each, 0, /full/);
  api.time.now += 5 * 24 * HOUR;
  for (const each of sent) expect(await mail.reaching("failed", each)).toMatchObject({ has_content: true });
  await eventually(async () => expect(await query(api.data, "select id from outbox")).toEqual([]));
  expect(upstream.taken.map(({ raw }) => /Status: (.*)/.exec(raw.toString())[1])).toEqual(["4.4.7"]);
});

test("a failed commit takes nothing, and a repeated request is sent once", async () => {
  const { api, mail, upstream, pass } = await openMail({ low: level("deliver") });
  const raw = message({ body: "A long line. ".repeat(70).concat("\r\n").repeat(700) });
  const send = (bytes) => mail.post(bytes, `to=${addresses(10)}`, { "idempotency-key": "order-1" });
  api.service.intake.effects.push(spoil);
  expect((await send(raw)).status).toBe(503);
  api.service.intake.effects.pop();
  expect([await mail.list("messages"), await mail.list("enforcements")]).toEqual([[], []]);

  const answers = await Promise.all([send(raw), send(raw)]);
  answers.push(await send(raw));
  expect(new Set(answers.map(({ status, body }) => `${status} ${body.id}`)).size).toBe(1);
  expect((await send(message())).body.code).toBe("id_conflict");
  await mail.reaching("delivered", answers[0].body);
  expect(upstream.taken).toHaveLength(1);
  // The parts that were stored ahead, for commits that did not keep them.
  expect(await query(api.data, "select position from mail_contents")).not.toEqual([]);
  await pass(24 * HOUR);
  await eventually(async () => expect(await query(api.data, "select position from mail_contents")).toEqual([]));
});

test("without an upstream the caller sends: at once if it is cleared, or once it has been approved", async () => {
  const { api, mail, signal } = await openMail(
    { low: level("quarantine") },
    { smtpUpstream: undefined, smtpMaxSize: 1 },
  );
  expect(await signal(1)).toMatchObject({ status: "cleared", sent_by: "caller", has_content: false });
  const held = await signal(10);
  expect(await mail.act(`messages/${held.id}/approve`)).toMatchObject({ status: "cleared", has_content: true });
  const download = await api.get(`/v1/mail/messages/${held.id}/raw`);
  expect([download.text, download.headers.get("content-type")]).toEqual([message().toString(), "message/rfc822"]);

  const headers = ['Cc: "Last, First" <a@else.example>, Team: b@else.example;', "Bcc: c@else.example"];
  const { body } = await mail.post(message({ headers }));
  expect(body.recipients.map(({ address }) => address)).toEqual(
    ["client0", "a", "b", "c"].map((to) => `${to}@else.example`),
  );

  for (const [raw, search, code] of [
    [message(), "sent_by=assay", "invalid_request"],
    [message(), "to=a+b@else.example", "invalid_request"],
    [message(), "from=a@corp.example%0D%0ARSET", "invalid_request"],
    [Buffer.from("From: a@corp.example\r\n\r\nTo nobody\r\n"), "", "invalid_message"],
    [Buffer.from("Not a message"), "to=a@else.example", "invalid_message"],
    [Buffer.alloc(0), "to=a@else.example", "invalid_message"],
    [message({ body: "x".repeat(1024 * 1024) }), "", "too_large"],
  ]) {
    expect((await mail.post(raw, search)).body.code, search).toBe(code);
  }
  expect(await mail.list("messages")).toHaveLength(3);
});

test("a Bcc header is not passed on to the recipients that it is hidden from", async () => {
  const { mail } = await openMail();
  const { body } = await mail.post(message({ headers: ["Bcc: c@else.example"] }));
  expect(body).toMatchObject({ code: "invalid_message", detail: expect.stringContaining("Bcc") });
});

import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Relay } from "../dist/mail/outbound/relay/relay.js";
import { readRelaySettings } from "../dist/mail/outbound/relay/settings.js";
import { folderWith } from "./support/language.js";
import { converse, level, mailOf, message, onTheWire, openMail, SENDER } from "./support/mail.js";
import { ADMIN_KEY, refusal, spoil } from "./support/server.js";
import { makeCertificate } from "./support/services.js";

const FLAGS = { smtp: 0, host: "127.0.0.1", smtpUpstream: "smtp://127.0.0.1:2526" };

async function openRelay(flags = { smtpAllow: ["127.0.0.1"] }, levels = {}, settings = {}) {
  const opened = await openMail(levels, { smtpMaxSize: 1, ...settings });
  const relay = new Relay(opened.api.service, readRelaySettings({ ...FLAGS, ...flags }));
  const port = await relay.listen();
  onTestFinished(() => relay.close());
  return { ...opened, port };
}

test("it relays only for an allowed address, or for a key with the scope and in that key's organization", async () => {
  const { api, mail, port } = await openRelay({ smtpAllow: ["127.0.0.2/31"] });
  const newKey = async (scopes) => (await api.post("/v1/keys", { name: "A key", scopes })).body;
  const stranger = await converse(port);
  expect(await stranger.say(`MAIL FROM:<${SENDER}>`)).toMatch(/^530 5.7.0/);
  expect(await stranger.say("MAIL FROM:<>")).toMatch(/^530/);
  expect(await stranger.say("RCPT TO:<a@else.example>")).toMatch(/^503/);
  expect(await stranger.say("XCLIENT ADDR=127.0.0.2")).toMatch(/^5/);
  expect(await stranger.say("STARTTLS")).toMatch(/^5/);
  expect(await stranger.logIn("a guess")).toMatch(/^535/);
  expect(await stranger.logIn((await newKey(["decide", "mail_modify"])).api_key)).toMatch(/^535/);
  expect(await stranger.logIn("another guess")).toMatch(/^421/);

  expect(await (await converse(port, "127.0.0.3")).send()).toMatch(/^250 2.0.0 Queued as mail_/);

  const [keyed, { id, api_key: key }] = [await converse(port), await newKey(["mail_send"])];
  expect(await keyed.logIn(key)).toMatch(/^235/);
  expect(await keyed.send()).toMatch(/^250/);
  await api.delete(`/v1/keys/${id}`);
  expect(await keyed.say(`MAIL FROM:<${SENDER}>`)).toMatch(/^530/);

  const otherKey = (await api.post("/v1/organizations", { name: "Another" })).body.api_key;
  const other = await converse(port);
  await other.logIn(otherKey);
  await other.send();
  expect(
    [await mail.list("messages"), await mailOf(api.as(otherKey)).list("messages")].map((all) => all.length),
  ).toEqual([2, 1]);
});

test("with a certificate, nothing happens before STARTTLS", async () => {
  const { certificate, key } = makeCertificate(folderWith({}));
  const { port } = await openRelay({ smtpCert: certificate, smtpKey: key, smtpAllow: ["127.0.0.1"] });
  const session = await converse(port);
  expect(await session.logIn(ADMIN_KEY)).toMatch(/^538/);
  expect(await session.say(`MAIL FROM:<${SENDER}>`)).toBe("530 5.7.0 Send STARTTLS first.");
  await session.startTls(readFileSync(certificate));
  expect(await session.send()).toMatch(/^250/);
});

test("a bad message gets a proper reply, and the same connection goes on", async () => {
  const { api, mail, port, upstream } = await openRelay();
  const session = await converse(port);
  expect(session.features).toContain("SIZE 1048576");
  expect(await session.say(`MAIL FROM:<${SENDER}> SIZE=1048577`)).toMatch(/^552/);
  expect(await session.send(message({ body: `${"x".repeat(900)}\r\n`.repeat(1200) }))).toMatch(/^552 5.3.4/);
  for (const raw of [
    Buffer.alloc(0),
    Buffer.from("No headers at all\r\n"),
    Buffer.from("Subject: Nobody wrote this\r\n\r\nHello\r\n"),
    Buffer.concat([Buffer.from(Array.from({ length: 4096 }, (_, index) => (index * 151) % 256)), Buffer.from("\r\n")]),
    message({ headers: Array(51).fill("Received: from a.example by b.example") }),
  ]) {
    expect(await session.send(raw)).toMatch(/^550 5.6.0 \w/);
  }
  expect(await session.say("MAIL FROM:<not an address>")).toMatch(/^501/);
  expect(await session.say("\0\xff garbage")).toMatch(/^500/);

  api.service.intake.effects.push(spoil);
  expect(await session.send()).toMatch(/^451 4.3.0/);
  api.service.intake.effects.pop();

  const brokenOff = await converse(port);
  await brokenOff.begin();
  await brokenOff.write(message());
  brokenOff.hangUp();

  const fromDaemon = message({ from: "Mail Delivery System <MAILER-DAEMON>" });
  expect(await session.send(fromDaemon, "")).toMatch(/^250/);
  expect(await session.send(message({ from: "root (Cron Daemon)" }), "root@corp.example")).toMatch(/^250/);
  expect(await session.send(message(), "", "Client@xn--bcher-kva.example")).toMatch(/^250/);
  expect(await mail.list("messages")).toMatchObject([
    { sender: SENDER, mail_from: "", recipients: [{ address: "Client@xn--bcher-kva.example" }] },
    { sender: "root@corp.example", header_from: "root" },
    { sender: "mailer-daemon" },
  ]);
  await upstream.received(3);
  expect(api.service.logged.filter((line) => line.includes("relay"))).toEqual([
    expect.stringMatching(/put a message off. \w/),
  ]);
});

test("a discarded message gets the same reply as any other, and the envelope says who the sender is", async () => {
  const policy = "on mail\nscore signal 70 if user = 'stolen@corp.example'";
  const { mail, port } = await openRelay(undefined, { high: level("discard") }, { policy });
  const reply = await (await converse(port)).send(message(), "Stolen@corp.example");
  const [{ id, status, header_from }] = await mail.list("messages");
  expect([reply, status, header_from]).toEqual([`250 2.0.0 Queued as ${id}`, "discarded", SENDER]);
});

test("any lines, in packets cut anywhere, arrive as they were sent", async () => {
  const { port, upstream } = await openRelay();
  const session = await converse(port);
  const line = fc.string({ unit: fc.constantFrom(".", ".", "a", " ", "é"), maxLength: 3 });
  const cases = fc.tuple(
    fc.array(line, { maxLength: 12 }),
    fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 60 }),
  );
  const sent = [];
  for (const [lines, cuts] of fc.sample(cases, { numRuns: 24, seed: 9 })) {
    sent.push(message({ body: lines.join("\r\n") }));
    const wire = onTheWire(sent.at(-1));
    await session.begin();
    let start = 0;
    for (const length of [wire.indexOf("\r\n\r\n"), ...cuts, wire.length]) {
      await session.write(wire.subarray(start, start + length));
      await nextTurn();
      start += length;
    }
    expect(await session.reply()).toMatch(/^250/);
  }
  const arrived = (await upstream.received(sent.length)).map(({ raw }) => raw);
  expect(arrived.sort(Buffer.compare)).toEqual(sent.sort(Buffer.compare));
});

test("a second message cannot be smuggled in behind a bare line end", async () => {
  const { port, upstream } = await openRelay();
  const smuggled = "MAIL FROM:<chief@corp.example>\r\nRCPT TO:<a@else.example>\r\nDATA\r\nFrom: chief@corp.example\r\n";
  const session = await converse(port);
  for (const end of ["\n.\n", "\n.\r\n", "\r.\r"]) {
    expect(await session.send(message({ body: `Hello${end}${smuggled}` }))).toMatch(/^250/);
  }
  for (const { from, raw } of await upstream.received(3)) {
    expect([from, raw.toString()]).toEqual([SENDER, message({ body: `Hello\r\n.\r\n${smuggled}` }).toString()]);
  }
});

test("flags that would make an open, unencrypted or endless relay stop the start", async () => {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const folder = folderWith({ "empty.pem": "", "other.pem": privateKey.export({ type: "pkcs8", format: "pem" }) });
  const empty = `${folder}/empty.pem`;
  for (const [flags, fault] of [
    [{ smtpAllow: ["0.0.0.0/0"] }, /would be open/],
    [{ smtpAllow: ["128.0.0.0/1"] }, /would be open/],
    [{ smtpAllow: ["::/0"] }, /would be open/],
    [{ smtpAllow: ["::ffff:0:0/96"] }, /would be open/],
    [{ smtpAllow: ["corp.example"] }, /is none/],
    [{ smtpHost: "0.0.0.0" }, /needs --smtp-cert/],
    [{ smtpCert: empty }, /need each other/],
    [{ smtpCert: empty, smtpKey: empty }, /Cannot use/],
    [{ smtpCert: makeCertificate(folder).certificate, smtpKey: `${folder}/other.pem` }, /do not match/],
    [{ smtp: 2526 }, /the relay itself/],
    [{ smtpUpstream: "http://user:secret@127.0.0.1" }, /^--smtp-upstream must look like smtp:\/\/USER/],
  ]) {
    expect(() => readRelaySettings({ ...FLAGS, ...flags })).toThrow(fault);
  }
  expect(await refusal({ args: ["--smtp"] })).toContain("--smtp needs --smtp-upstream");
});

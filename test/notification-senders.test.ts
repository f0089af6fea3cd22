import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { slackBody, teamsBody, telegramBody } from "../dist/notifications/senders/chat.js";
import { sendMail } from "../dist/notifications/senders/mail.js";
import { readMailServer } from "../dist/notifications/senders/mail-server.js";
import { messageFrom } from "../dist/notifications/senders/message.js";
import { sign } from "../dist/notifications/senders/webhook.js";
import { ROOT } from "./support/language.js";
import { startMailbox } from "./support/receiver.js";

const VECTORS = join(ROOT, "../shared/vectors/standard-webhooks/cases.json");
const PUBLIC_URL = "https://assay.example.com";
const FROM = "assay@example.com";

test("signatures match the Standard Webhooks vector", ({ skip }) => {
  skip(!existsSync(VECTORS), `the vector is not in ${VECTORS}`);
  const [{ secret_base64, id, timestamp, body, signature }] = JSON.parse(readFileSync(VECTORS, "utf8"));
  expect(sign(`whsec_${secret_base64}`, id, timestamp, body)).toBe(signature);
});

test("any notice fits each chat's limits, and holds none of its markup", () => {
  const piece = fc.constantFrom("<", "&", "{", '"', "\n", "\u202e", "😀", "\ud83d", "語", " ", "|", "a");
  const run = fc.tuple(piece, fc.constantFrom(1, 2, 149, 5000)).map(([text, times]) => text.repeat(times));
  const text = fc.array(run, { maxLength: 3 }).map((runs) => runs.join(""));
  const notice = fc.record({
    title: text,
    facts: fc.array(fc.tuple(text, text), { maxLength: 26, size: "max" }),
    id: text,
  });
  const property = fc.property(notice, ({ id, ...content }) => {
    const message = messageFrom({ ...content, path: `/holds/${id}` }, PUBLIC_URL);
    expect(message.url).toMatch(/^https:\/\/assay\.example\.com\/console\/[^\s<>"|]*$/);

    const [head, ...blocks] = slackBody(message).blocks;
    const fields = blocks.flatMap((block) => block.fields ?? []);
    expect(head.text.text.length).toBeLessThanOrEqual(head.type === "header" ? 150 : 3000);
    expect(fields).toHaveLength(Math.min(24, content.facts.length));
    expect(blocks.filter((block) => block.fields?.length > 10)).toEqual([]);
    for (const field of [head.text, ...fields]) expect(field.text).toMatch(/^[^<>\n\u202e\p{Cs}]{1,2000}$/u);

    const card = JSON.stringify(teamsBody(message));
    expect(Buffer.byteLength(card)).toBeLessThan(28_000);
    expect(card.split('"actions"')[0]).not.toContain("{{");

    const { text: sent, entities } = telegramBody(message, "1");
    expect(sent.length).toBeLessThanOrEqual(4096);
    const code = entities.map(({ offset, length }) => sent.slice(offset, offset + length));
    expect([...code, message.url]).toEqual(sent.split("\n"));
  });
  fc.assert(property, { numRuns: 100, seed: 1 });
});

test("a mail server's flags are checked, and a password is never quoted", () => {
  expect(readMailServer("smtps://a%40b:p%2Fw@mail.example", `Risk desk <${FROM}>`)).toEqual({
    host: "mail.example",
    port: 465,
    tls: "implicit",
    login: { user: "a@b", pass: "p/w" },
    from: { name: "Risk desk", address: FROM },
  });
  expect(readMailServer("smtp://mail.example", FROM)).toMatchObject({ port: 25, tls: "offered" });
  expect(readMailServer("smtp://u:p@127.0.0.1.example", FROM)).toMatchObject({ port: 587, tls: "required" });
  for (const url of [
    "http://u:sesame@mail.example",
    "smtp://u:ses/ame@mail.example",
    "smtp://u:sesame%@mail.example",
  ]) {
    expect(() => readMailServer(url, FROM)).toThrow(/^--mail-server must look like (?!.*ses)/);
  }
  expect(() => readMailServer("smtp://mail.example", undefined)).toThrow("need each other");
  expect(() => readMailServer("smtp://mail.example", `${FROM}\nBcc: ${FROM}`)).toThrow("--mail-from must");
});

test("a password goes to a server on another host only over verified TLS", async () => {
  const logins = [];
  const onAuth = ({ username }, _session, done) => done(null, { user: logins.push(username) });
  const plain = await startMailbox({ onAuth, allowInsecureAuth: true, disabledCommands: ["STARTTLS"] });
  const selfSigned = await startMailbox({ onAuth, allowInsecureAuth: true });
  const mail = { delivery: { id: "msg_1", created_at: 0 }, to: [FROM], message: { title: "t", facts: [] } };
  // The settings of another host, aimed at a local server.
  const send = (named, { port }) => {
    const server = { ...readMailServer(`smtp://user:word@${named}`, FROM), host: "127.0.0.1", port };
    return sendMail(server, mail, new AbortController().signal);
  };
  expect(await send("mail.example", plain)).toMatchObject({
    delivered: false,
    error: expect.stringContaining("STARTTLS"),
  });
  await expect(send("mail.example", selfSigned)).rejects.toThrow("certificate");
  expect(logins).toEqual([]);
  expect(await send("127.0.0.1", plain)).toMatchObject({ delivered: true, status: 250 });
  expect(logins).toEqual(["user"]);
});

import { execFile, spawnSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { folderWith, ROOT } from "../support/language.js";
import { level, mailOf, message, SENDER, startUpstream } from "../support/mail.js";
import { eventually } from "../support/receiver.js";
import { query, startServer } from "../support/server.js";
import { lacks, makeCertificate } from "../support/services.js";

const PYTHON = ["/usr/bin/python3", "python3"].find((each) => spawnSync(each, ["-c", "import dkim"]).status === 0);

async function python(act, messages, fields) {
  const running = promisify(execFile)(PYTHON, [join(ROOT, "test/support/mail_client.py")]);
  running.child.stdin.end(JSON.stringify({ act, messages: messages.map((raw) => raw.toString("base64")), ...fields }));
  return JSON.parse((await running).stdout);
}

test.skipIf(lacks(PYTHON, "the relay with another SMTP client", "install dkimpy (Debian: python3-dkim)"))(
  "signed mail goes through quarantine, a crash, a release and an expiry; none is lost, and DKIM still verifies",
  async () => {
    const upstream = await startUpstream();
    const { certificate, key } = makeCertificate(folderWith({}));
    const args = ["--smtp", "0", "--smtp-upstream", upstream.url, "--smtp-cert", certificate, "--smtp-key", key];
    let server = await startServer({ args });
    let mail = mailOf(server);
    await mail.configure({ levels: { low: level("quarantine"), medium: level("quarantine") } });
    const password = (await server.post("/v1/keys", { name: "Relay", scopes: ["mail_send"] })).body.api_key;

    const dkim = generateKeyPairSync("rsa", { modulusLength: 1024 });
    const sent = new Map();
    const send = async (from, bodies) => {
      const headers = ["Content-Type: text/plain;\r\n\tcharset=utf-8 ", "Content-Transfer-Encoding: 8bit"];
      const plain = Object.entries(bodies).map(([subject, body]) => message({ from, subject, headers, body }));
      const pem = dkim.privateKey.export({ type: "pkcs1", format: "pem" });
      const signed = (await python("sign", plain, { key: pem })).map((each) => Buffer.from(each, "base64"));
      for (const [index, subject] of Object.keys(bodies).entries()) sent.set(subject, signed[index]);
      const port = Number(/relay is at 127.0.0.1, port (\d+)/.exec(server.output())[1]);
      await python("send", signed, { port, from, password, authority: certificate });
    };
    const statuses = async () =>
      Object.fromEntries((await mail.list("messages")).map(({ subject, status }) => [subject, status]));
    const awkward = "Grüße, and the minutes are below. \r\n.\r\n..\r\n.hidden\r\n\t\r\n";
    const lure = "The minutes of the meeting are at https://paypa1.com/minutes as we agreed.";

    upstream.greeting = "421 Not now";
    await send(SENDER, { waiting: awkward, lure, after: awkward });
    await send("other@corp.example", { abandoned: lure });
    await server.stop("SIGKILL");
    // An attempt that the crash cut short would wait out its lease.
    await query(server.data, "update outbox set due_at = 0");
    upstream.greeting = undefined;

    server = await startServer({ args, data: server.data });
    mail = mailOf(server);
    await send(SENDER, { restarted: awkward });
    await upstream.received(1);
    expect(await mail.list("messages?status=quarantined")).toHaveLength(4);

    const [{ id }] = await mail.list(`enforcements?sender=${SENDER}`);
    await mail.act(`enforcements/${id}/release`, { messages: "approve" });
    await send(SENDER, { released: awkward });
    // The other sender's hour passes.
    await query(server.data, "update mail_enforcements set expires_at = started_at where status = 'active'");
    const delivered = ["waiting", "lure", "after", "restarted", "released"];
    await eventually(async () =>
      expect(await statuses()).toEqual({
        ...Object.fromEntries(delivered.map((subject) => [subject, "delivered"])),
        abandoned: "rejected",
      }),
    );

    const arrived = (await upstream.received(5)).map(({ raw }) => raw);
    expect(arrived.toSorted(Buffer.compare)).toEqual(delivered.map((each) => sent.get(each)).sort(Buffer.compare));
    const altered = Buffer.from(arrived[0].toString().replace("below. ", "below."));
    const publicKey = dkim.publicKey.export({ type: "spki", format: "der" }).toString("base64");
    expect(await python("verify", [...arrived, altered], { key: publicKey })).toEqual([...Array(5).fill(true), false]);
    expect(await server.stop()).toBe(0);
    expect(server.output()).not.toMatch(new RegExp(`${password}|minutes|failed`));
  },
);

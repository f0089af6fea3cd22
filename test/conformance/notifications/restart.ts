import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { folderWith } from "../../support/language.js";
import { HOLDING } from "../../support/notifying.js";
import {
  addChannel,
  addWebhook,
  eventually,
  startMailbox,
  startReceiver,
  TO_LOOPBACK_ARGS,
} from "../../support/receiver.js";
import { ADMIN_KEY, startServer } from "../../support/server.js";
import { makeCertificate } from "../../support/services.js";

test("decisions go on while receivers hang, and a kill in mid-delivery loses nothing", async () => {
  const { certificate, key } = makeCertificate(folderWith({}));
  const tls = { cert: readFileSync(certificate), key: readFileSync(key) };
  const mailbox = await startMailbox({
    secure: true,
    ...tls,
    onAuth: ({ username, password }, _session, done) => done(null, { user: `${username} ${password}` }),
  });
  const mailServer = `smtps://assay:a%20word@127.0.0.1:${mailbox.port}`;
  const settings = {
    policy: HOLDING,
    args: ["--mail-from", "assay@example.com", "--telegram-api", (await startReceiver()).url],
    env: { ASSAY_ADMIN_KEY: ADMIN_KEY, ASSAY_MAIL_SERVER: mailServer, NODE_EXTRA_CA_CERTS: certificate },
  };
  const killed = await startServer({ ...settings, args: [...settings.args, ...TO_LOOPBACK_ARGS] });
  const { receiver, events } = await addWebhook(killed, {}, tls);
  await addChannel(killed, { kind: "email", to: ["risk@example.com"] });
  receiver.answer = "hang";
  mailbox.hangs = true;

  expect((await killed.decide({ id: "first", amount: 500 })).action).toBe("review");
  const [[held], [heldMail]] = [await receiver.received(), await mailbox.received()];
  for (const id of ["second", "third"]) expect((await killed.decide({ id, amount: 500 })).action).toBe("review");
  expect((await killed.post("/v1/holds/first/approve", {})).status).toBe(200);
  const before = (await killed.get("/v1/deliveries")).body.data;
  expect(before.map(({ status }) => status)).toEqual(Array(7).fill("pending"));
  await killed.stop("SIGKILL");

  receiver.answer = 200;
  mailbox.hangs = false;
  const env = { ...settings.env, ASSAY_ALLOW_PRIVATE: "127.1.0.0/16, 127.0.0.1" };
  const server = await startServer({ ...settings, env, data: killed.data });
  await eventually(async () => {
    const { data } = (await server.get("/v1/deliveries?status=delivered")).body;
    expect(data.map(({ id }) => id)).toEqual(before.map(({ id }) => id));
  });
  expect(receiver.requests.filter(({ id }) => id === held.id).map(({ text }) => text)).toEqual([held.text, held.text]);
  const bodies = await events();
  expect(new Set(bodies.map(({ type, data }) => `${type} ${data.id}`))).toEqual(
    new Set(["hold.created first", "hold.created second", "hold.created third", "hold.approved first"]),
  );
  const messageIds = mailbox.mails.map(({ messageId }) => messageId);
  expect(messageIds.filter((id) => id === heldMail.messageId)).toHaveLength(2);
  expect(new Set(messageIds).size).toBe(3);
  expect(heldMail).toMatchObject({ secure: true, user: "assay a word", subject: expect.stringContaining("Held") });
  // Without --public-url there is nothing to link to.
  expect([bodies[0].url, heldMail.html.includes("href")]).toEqual([undefined, false]);

  receiver.answer = "hang";
  mailbox.hangs = true;
  const counts = [receiver.requests.length, mailbox.mails.length];
  await server.decide({ id: "last", amount: 500 });
  await Promise.all([receiver.received(counts[0] + 1), mailbox.received(counts[1] + 1)]);
  expect(await server.stop()).toBe(0);
  expect(killed.output() + server.output()).not.toMatch(/a( |%20)word|whsec_/);
});

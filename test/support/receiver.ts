import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished, vi } from "vitest";

/** For `openApi`, so that a channel may reach a receiver; and the same for `startServer`. */
export const TO_LOOPBACK = { allowPrivate: ["127.0.0.1"] };
export const TO_LOOPBACK_ARGS = ["--allow-private", "127.0.0.1"];

/** Waits until `check` stops throwing. The limit only stops a hang. */
export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

const atLeast = (items, count) =>
  eventually(() => {
    expect(items.length).toBeGreaterThanOrEqual(count);
    return [...items];
  });

/**
 * An HTTP server on the loopback address, which keeps what it is sent. Set `answer` to a status, to "hang", or to a
 * function of the request and Node's response that returns either or answers by itself.
 */
export async function startReceiver(answer = 200, tls = undefined) {
  const requests = [];
  const hanging = [];
  const server = (tls ? createSecureServer : createServer)(tls ?? {}, async (incoming, response) => {
    const text = Buffer.concat(await incoming.toArray()).toString();
    const { url: path, headers } = incoming;
    const request = { path, headers, id: headers["webhook-id"], text, body: JSON.parse(text) };
    requests.push(request);
    const status = typeof receiver.answer === "function" ? receiver.answer(request, response) : receiver.answer;
    if (status === "hang") hanging.push(response);
    else if (typeof status === "number") response.writeHead(status).end();
  });
  server.on("connection", () => receiver.connections++);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const receiver = {
    answer,
    port,
    url: `${tls ? "https" : "http"}://127.0.0.1:${port}`,
    requests,
    connections: 0,
    /** All its requests, once there are at least so many. */
    received: (count = 1) => atLeast(requests, count),
    /** Answers 200 to those that hang, and to all later ones. */
    release() {
      receiver.answer = 200;
      for (const response of hanging.splice(0)) response.end();
    },
  };
  onTestFinished(() => void server.close().closeAllConnections());
  return receiver;
}

/** The body, if the Standard Webhooks library accepts the request. Otherwise it throws. */
export const verified = (secret, { text, headers }) => new Webhook(secret).verify(text, headers);

/** Creates a channel, which by default is a webhook. */
export async function addChannel(client, fields) {
  const { status, body } = await client.post("/v1/channels", { kind: "webhook", name: "A channel", ...fields });
  expect(status, body.detail).toBe(201);
  return body;
}

/** A receiver, and a webhook channel to it. `events(n)` waits for n requests, and gives their verified bodies. */
export async function addWebhook(client, fields = {}, tls = undefined) {
  const receiver = await startReceiver(200, tls);
  const channel = await addChannel(client, { url: receiver.url, ...fields });
  const events = async (count) => (await receiver.received(count)).map((each) => verified(channel.secret, each));
  return { receiver, channel, events };
}

/** An SMTP server on the loopback address. While `hangs` is set, it takes a message and never says so. */
export async function startMailbox(options = {}) {
  const mails = [];
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    logger: false,
    async onData(stream, { envelope, user, secure }, done) {
      const to = envelope.rcptTo.map(({ address }) => address);
      // A sender that is killed may leave half of a message.
      const mail = await simpleParser(stream).catch((error) => void done(error));
      if (mail === undefined) return;
      mails.push({ ...mail, recipients: to, user, secure });
      if (!mailbox.hangs) done();
    },
    ...options,
  });
  // A sender that is killed resets its connection.
  server.on("error", () => undefined);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.server.address();
  const mailbox = {
    port,
    url: `smtp://127.0.0.1:${port}`,
    mails,
    hangs: false,
    received: (n = 1) => atLeast(mails, n),
  };
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  return mailbox;
}

import { once } from "node:events";
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { connect as connectSecurely } from "node:tls";
import { expect, onTestFinished } from "vitest";
import { expireEnforcement } from "../../dist/mail/outbound/expiry.js";
import { openDesk } from "./desk.js";
import { eventually, startMailbox } from "./receiver.js";

export const SENDER = "sales@corp.example";
/** A message to ten or more scores as many points as it has recipients. */
export const MAIL_POLICY = `on mail
score signal number(::recipients::) if ::recipients:: >= 10 because "{::recipients::} recipients"
Allow if user = 'trusted@corp.example'
`;
export const level = (action, time_in_force = "1h") => ({ action, time_in_force });
export const addresses = (count) => Array.from({ length: count }, (_, index) => `client${index}@else.example`);

export function message({ from = SENDER, subject = "Minutes", headers = [], body = "See you at the meeting." } = {}) {
  const lines = [`From: ${from}`, "To: client0@else.example", `Subject: ${subject}`, ...headers, "", body, ""];
  return Buffer.from(lines.join("\r\n"));
}

/** A mail server that keeps the bytes and the envelope of what it takes. `refuse` may give a recipient's reply. */
export async function startUpstream(options = {}) {
  const taken = [];
  const refusal = (reply) => reply && Object.assign(new Error(reply.slice(4)), { responseCode: parseInt(reply, 10) });
  const { url } = await startMailbox({
    disabledCommands: ["STARTTLS"],
    onConnect: (_session, done) => done(refusal(upstream.greeting)),
    onRcptTo: ({ address }, _session, done) => done(refusal(upstream.refuse(address))),
    onData(stream, { envelope: { mailFrom, rcptTo } }, done) {
      const keep = (chunks) => {
        taken.push({ from: mailFrom.address, to: rcptTo.map(({ address }) => address), raw: Buffer.concat(chunks) });
        if (upstream.stalls(taken.at(-1).raw)) upstream.stalled.push(done);
        else done();
      };
      stream.toArray().then(keep, done);
    },
    ...options,
  });
  const upstream = {
    url,
    taken,
    greeting: undefined,
    stalls: (_raw) => false,
    /** What answers each message that it has stalled on. */
    stalled: [],
    refuse: (_address) => undefined,
    /** All that it has taken, once that is exactly so many. */
    received: (count) =>
      eventually(() => {
        expect(taken).toHaveLength(count);
        return [...taken];
      }),
  };
  return upstream;
}

/** The mail routes of any client. */
export function mailOf(client) {
  const ok = ({ status, body }) => {
    expect(status, body.detail).toBe(200);
    return body;
  };
  const post = (raw, query = "", headers = {}) =>
    client.post(`/v1/mail/messages?${query}`, raw, { "content-type": "message/rfc822", ...headers });
  const get = async (path) => ok(await client.get(`/v1/mail/${path}`));
  return {
    post,
    get,
    send: async (raw = message(), to = addresses(1)) => ok(await post(raw, `to=${to}`)),
    act: async (path, body) => ok(await client.post(`/v1/mail/${path}`, body)),
    configure: async (settings) => ok(await client.patch("/v1/mail/settings", settings)),
    list: async (path) => (await get(path)).data,
    /** The message, once it has the status. */
    reaching: (status, { id }) =>
      eventually(async () => {
        const shown = await get(`messages/${id}`);
        expect(shown.status).toBe(status);
        return shown;
      }),
  };
}

/** A server with an upstream, on a clock that the test moves. */
export async function openMail(levels = {}, settings = {}) {
  const upstream = await startUpstream();
  const api = await openDesk({ policy: MAIL_POLICY, smtpUpstream: upstream.url, ...settings });
  const mail = mailOf(api);
  await mail.configure({ levels });
  return {
    api,
    mail,
    upstream,
    signal: (points, fields) => mail.send(message(fields), addresses(points)),
    async pass(durationMs) {
      api.time.now += durationMs;
      const { parts, contents } = api.service.outboundMail;
      while (await expireEnforcement(parts));
      await api.pass(0);
      while (await contents.dropDue());
    },
  };
}

/** Speaks SMTP line by line, after the greeting and EHLO. `say` resolves to the whole reply. */
export async function converse(port, localAddress = "127.0.0.1") {
  let socket = connect({ host: "127.0.0.1", port, localAddress }).on("error", () => undefined);
  const linesOf = (input) => createInterface({ input })[Symbol.asyncIterator]();
  let lines = linesOf(socket);
  onTestFinished(() => void socket.destroy());
  const reply = async () => {
    const { value = "closed" } = await lines.next();
    return value[3] === "-" ? `${value}\n${await reply()}` : value;
  };
  const write = (bytes) => new Promise((resolve) => socket.write(bytes, resolve));
  const say = (line) => write(`${line}\r\n`).then(reply);
  const session = {
    say,
    write,
    reply,
    features: await reply().then(() => say("EHLO client.example")),
    hangUp: () => socket.resetAndDestroy(),
    logIn: (key) => say(`AUTH PLAIN ${Buffer.from(`\0anyone\0${key}`).toString("base64")}`),
    async startTls(ca) {
      expect(await say("STARTTLS")).toMatch(/^220/);
      socket = connectSecurely({ socket, ca, host: "127.0.0.1" }).on("error", () => undefined);
      await once(socket, "secureConnect");
      lines = linesOf(socket);
      session.features = await say("EHLO client.example");
    },
    async begin(from = SENDER, to = "client0@else.example") {
      expect(await say(`MAIL FROM:<${from}>`)).toMatch(/^250/);
      expect(await say(`RCPT TO:<${to}>`)).toMatch(/^250/);
      expect(await say("DATA")).toMatch(/^354/);
    },
    async send(raw = message(), ...envelope) {
      await session.begin(...envelope);
      await write(onTheWire(raw));
      return reply();
    },
  };
  return session;
}

/** With its dots doubled, and the line that ends it. */
export function onTheWire(raw) {
  return Buffer.from(`${raw.toString("latin1").replace(/(^|\r\n)\./g, "$1..")}.\r\n`, "latin1");
}

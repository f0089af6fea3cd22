import { randomBytes, randomUUID } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createTransport } from "nodemailer";
import { SMTPServer } from "smtp-server";
import { ASSAY, type Comparison, count, median, ROUNDS, withServer } from "./measure.js";
import { hasWrk, latencyOf, NO_WRK, runWrk } from "./wrk.js";

const MESSAGES = 1000;
const CLIENTS = 8;
const LATENCY_SECONDS = 10;
const LARGE_BYTES = 18_000_000;
const PARAGRAPH =
  '<p>The minutes of the meeting are on <a href="https://wiki.corp.example/minutes">the wiki</a>.</p>\r\n';

const ordinary = (index: number): string =>
  `From: u${index % 500}@corp.example\r\nSubject: Minutes\r\nContent-Type: text/html\r\n\r\n${PARAGRAPH.repeat(100)}`;

/** What judging and storing cost a message, and what large ones cost the decisions beside them. */
export async function compareRelay(scratch: string): Promise<Comparison | string> {
  if (!hasWrk()) return `The relay: ${NO_WRK}`;
  const [key, sink, port] = [randomUUID(), await startSink(), await freePort()];
  const relay = ["--smtp", `${port}`, "--smtp-upstream", `smtp://127.0.0.1:${sink.port}`, "--smtp-allow", "127.0.0.1"];
  const serve = [ASSAY, "serve", "--data", join(scratch, "relay"), "--port", "0", ...relay];
  const messages = Array.from({ length: MESSAGES }, (_, index) => ordinary(index));
  const round = async (to: number): Promise<{ taken: number; delivered: number }> => {
    const [expected, startedAt] = [sink.taken + MESSAGES, performance.now()];
    const rate = (): number => (MESSAGES * 1000) / (performance.now() - startedAt);
    await send(to, messages);
    const taken = rate();
    await sink.reach(expected);
    return { taken, delivered: rate() };
  };

  return withServer(serve, { ASSAY_ADMIN_KEY: key }, async (url): Promise<Comparison> => {
    await round(port);
    const rounds = [];
    while (rounds.length < ROUNDS) rounds.push({ theirs: (await round(sink.port)).taken, ...(await round(port)) });

    const decide = (run: string) =>
      runWrk(scratch, { url, connections: 1, seconds: LATENCY_SECONDS, script: "payments.lua", args: [key, run] });
    await decide("1");
    const alone = await decide("2");
    const attachment = randomBytes(LARGE_BYTES).toString("base64").replace(/.{76}/g, "$&\r\n");
    const large = `From: u@corp.example\r\nContent-Type: application/pdf\r\nContent-Transfer-Encoding: base64\r\n\r\n${attachment}`;
    const deciding = decide("3");
    let sent = 0;
    for (const end = performance.now() + LATENCY_SECONDS * 1000; performance.now() < end; sent++) {
      const expected = sink.taken + 1;
      await send(port, [large]);
      await sink.reach(expected);
    }
    return {
      title: `Messages of 10 KB taken by the relay, from ${CLIENTS} connections`,
      peer: "an SMTP server that drops them",
      unit: "messages/s",
      rounds: rounds.map(({ taken, theirs }) => ({ ours: taken, theirs })),
      notes: [
        `Delivered to that server: ${count(median(rounds.map(({ delivered }) => delivered)))} messages/s.`,
        `A payment on one connection: ${latencyOf([alone])}; beside ${sent} messages of 25 MB, ${latencyOf([await deciding])}.`,
        "Checked: every message arrived.",
      ],
    };
  }).finally(() => sink.close());
}

async function send(port: number, messages: readonly string[]): Promise<void> {
  const pool = { pool: true, maxConnections: CLIENTS, maxMessages: Infinity } as const;
  const transport = createTransport({ host: "127.0.0.1", port, ignoreTLS: true, ...pool });
  const envelopeOf = (raw: string) => ({ from: /^From: (\S+)/.exec(raw)?.[1] as string, to: "client@else.example" });
  await Promise.all(messages.map((raw) => transport.sendMail({ envelope: envelopeOf(raw), raw })));
  transport.close();
}

async function startSink() {
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    disabledCommands: ["STARTTLS"],
    closeTimeout: 1,
    onData(stream, _session, done) {
      stream.resume().on("end", () => {
        sink.taken++;
        done();
      });
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const sink = {
    port: (server.server.address() as AddressInfo).port,
    taken: 0,
    close: () => server.close(),
    async reach(expected: number): Promise<void> {
      for (const deadline = Date.now() + 120_000; sink.taken < expected; await sleep(10)) {
        if (Date.now() > deadline) throw new Error(`${expected - sink.taken} messages did not arrive.`);
      }
    },
  };
  return sink;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

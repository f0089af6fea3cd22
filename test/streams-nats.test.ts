import { connect } from "node:net";
import { join } from "node:path";
import { credsAuthenticator } from "@nats-io/transport-node";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { folderWith } from "./support/language.js";
import { lacksNats, makeOperator, startNats } from "./support/nats.js";
import { storedDecisions } from "./support/server.js";
import { makeCertificate, until } from "./support/services.js";
import {
  countOf,
  createTopics,
  drained,
  openStreams,
  paid,
  received,
  sourceOn,
  startNode,
  streamsFile,
  useModes,
} from "./support/stream-nodes.js";
import { describeStreams, expectRoundTrip, refusedLog } from "./support/stream-suite.js";

async function ownServer(settings, login) {
  const server = await startNats(settings, login);
  onTestFinished(server.close);
  return server;
}

describe.skipIf(lacksNats())("NATS", () => {
  let nats: Awaited<ReturnType<typeof startNats>>;
  beforeAll(async () => {
    nats = await startNats();
  });
  afterAll(() => nats?.close());

  const modes = useModes();
  describeStreams(() => nats, modes);

  test.each(modes)("$mode: keeps the stream's order while nodes are killed and replaced", async ({ open, servers }) => {
    const { events, dead } = await createTopics(nats, ["events", "dead"]);
    const total = 150;
    const ids = Array.from({ length: total }, (_, index) => `p${index}`);
    const file = streamsFile(nats, { dead, connection: { session_timeout: "1s" }, sources: sourceOn(nats, events) });
    const store = open();
    const [doomed] = await Promise.all(Array.from({ length: servers ? 2 : 1 }, () => startNode(store, file)));
    await nats.send(
      events,
      ids.map((id) => paid({ id })),
    );
    await until(async () => (await nats.unacknowledged(`assay-${events}`, events)) < total - 20);
    await doomed.stop("SIGKILL");
    const node = await startNode(store, file);
    await drained(nats, events);

    const counts = Object.fromEntries((await storedDecisions(node)).map(({ id, features }) => [id, features.n]));
    expect(counts).toEqual(Object.fromEntries(ids.map((id, index) => [id, index + 1])));
    expect(await countOf(node)).toBe(total);
  });

  test("takes a wildcard's subjects in batches, on a consumer that had other limits", async () => {
    const { events, dead } = await createTopics(nats, ["events", "dead"]);
    const sources = { [events]: { subject: `${events}.>`, in_flight: 500, map: { card: "$topic" } } };
    const earlier = { durable_name: `assay-${events}`, filter_subject: `${events}.>`, ack_policy: "explicit" };
    await nats.manager.consumers.add(events, { ...earlier, max_ack_pending: 1, ack_wait: 60e9 });
    await nats.send(
      `${events}.web`,
      Array.from({ length: 2000 }, (_, index) => paid({ id: `p${index}` })),
    );
    const node = await openStreams(streamsFile(nats, { dead, sources }));
    await drained(nats, events);
    const { body } = await node.get("/v1/decisions/p1999");
    expect(body.features.n).toBe(2000);
    expect((await nats.manager.consumers.info(events, earlier.durable_name)).config.max_ack_pending).toBe(500);
    expect(await countOf(node, `${events}.web`)).toBe(2000);
  });

  test("is not stopped by headers that its client cannot parse", async () => {
    const { events, dead } = await createTopics(nats, ["events", "dead"]);
    const { count } = await openStreams(streamsFile(nats, { dead, sources: sourceOn(nats, events) }));
    const [host, port] = nats.connection.nats.split(":");
    const socket = connect(Number(port), host).resume();
    onTestFinished(() => void socket.destroy());
    socket.write('CONNECT {"headers":true}\r\n');
    const head = "NATS/1.0\r\nnot a name: 1\r\n\r\n";
    for (const body of [paid().value, "", "broken"]) {
      socket.write(`HPUB ${events} ${head.length} ${head.length + body.length}\r\n${head}${body}\r\n`);
    }
    expect((await received(nats, dead, 2)).map(({ value }) => String(value))).toEqual(["", "broken"]);
    expect(await count()).toBe(1);
  });

  test("leaves alone a consumer of its name that reads another subject", async () => {
    const { events, dead } = await createTopics(nats, ["events", "dead"]);
    const theirs = { durable_name: `assay-${events}`, filter_subject: `${events}.other`, ack_policy: "explicit" };
    await nats.manager.consumers.add(events, theirs);
    const { logs } = await openStreams(streamsFile(nats, { dead, sources: sourceOn(nats, events) }));
    await logs(/exists with another subject/);
    expect((await nats.manager.consumers.info(events, theirs.durable_name)).config).toMatchObject(theirs);
  });

  test("signs in with a password, and does not log a wrong one", async () => {
    const server = await ownServer("authorization { user: assay, password: right }", { user: "assay", pass: "right" });
    await expectRoundTrip(server, { user: "assay", password: "right" });
    const log = await refusedLog(server, { user: "assay", password: "wrong-password" });
    expect(log).toMatch(/Authorization Violation/i);
    expect(log).not.toContain("wrong-password");
  });

  test("signs in with a token", async () => {
    await expectRoundTrip(await ownServer("authorization { token: right }", { token: "right" }), { token: "right" });
  });

  test("signs in with a creds file", async () => {
    const { settings, creds } = makeOperator();
    const server = await ownServer(settings, { authenticator: credsAuthenticator(Buffer.from(creds)) });
    await expectRoundTrip(server, { creds: join(folderWith({ "user.creds": creds }), "user.creds") });
  });

  test("shows a client certificate, and checks the server's", async () => {
    const { certificate, key } = makeCertificate(folderWith({}));
    const settings = `tls { cert_file: "${certificate}", key_file: "${key}", ca_file: "${certificate}", verify: true }`;
    const server = await ownServer(settings, { tls: { caFile: certificate, certFile: certificate, keyFile: key } });
    await expectRoundTrip(server, { tls: { ca: certificate, certificate, key } });
    expect(await refusedLog(server, { tls: { certificate, key } })).toMatch(/self.signed certificate/);
  });

  test("does not fall back to plain text when TLS is asked for", async () => {
    expect(await refusedLog(nats, { tls: true })).toMatch(/tls/i);
  });
});

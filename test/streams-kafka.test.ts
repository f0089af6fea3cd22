import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Consumer } from "@platformatic/kafka";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { guarded } from "../dist/connectors/kafka/client.js";
import { KAFKA_LOGIN, lacksKafka, runJava, startKafka } from "./support/kafka.js";
import { ROOT } from "./support/language.js";
import { until } from "./support/services.js";
import {
  countOf,
  createTopics,
  drained,
  message,
  openStreams,
  paid,
  received,
  SHORT_SESSION,
  sourceOn,
  startNode,
  streamsFile,
  useModes,
} from "./support/stream-nodes.js";
import { describeStreams, expectRoundTrip, refusedLog } from "./support/stream-suite.js";

const PARTITIONS = 6;

/** Sends payments without ids, one card to a partition and numbered within it, until it is told to finish. */
function startLoad(kafka, topic) {
  let perCard = 0;
  let finishing = false;
  const sending = (async () => {
    while (!finishing) {
      const messages = Array.from({ length: 5 * PARTITIONS }, (_, index) => {
        const partition = index % PARTITIONS;
        const number = perCard + Math.floor(index / PARTITIONS) + 1;
        return paid({ card: `c${partition}`, metadata: { number } }, { partition });
      });
      await kafka.send(topic, messages);
      perCard += 5;
      await sleep(50);
    }
  })();
  const finish = async () => {
    finishing = true;
    await sending;
    return perCard;
  };
  onTestFinished(async () => void (await finish()));
  /** Resolves once the group has committed all that had been sent when it was called, and some more. */
  const progress = async () => {
    const goal = (perCard + 10) * PARTITIONS;
    await until(async () => (await kafka.committed(`assay-${topic}`, topic)) >= goal);
  };
  return { finish, progress };
}

describe.skipIf(lacksKafka())("Kafka", () => {
  let kafka: Awaited<ReturnType<typeof startKafka>>;
  beforeAll(async () => {
    kafka = await startKafka();
  }, 180_000);
  afterAll(() => kafka?.close());

  const modes = useModes();
  describeStreams(() => kafka, modes);

  test.each(modes)(
    "$mode: members that join, leave and are killed under load lose nothing and double nothing",
    async ({ open, servers }) => {
      const { events, out, dead } = await createTopics(kafka, ["events", "out", "dead"], PARTITIONS);
      const sinks = { out: { topic: out, publish: "decisions", key: "card" } };
      const file = streamsFile(kafka, { dead, connection: SHORT_SESSION, sources: sourceOn(kafka, events), sinks });
      const store = open();
      const groupHas = (count) => until(async () => (await kafka.members(`assay-${events}`)) === count);
      // A data folder has one node, so there the other members are clients that take partitions and read nothing.
      const addMember = async (start) => {
        if (servers) return start();
        const idle = new Consumer({ ...kafka.options, groupId: `assay-${events}`, heartbeatInterval: 200 });
        idle.topics.track(events);
        await idle.joinGroup({});
        return { stop: () => idle.close() };
      };
      let node = await startNode(store, file);
      const load = startLoad(kafka, events);
      await load.progress();
      const [leaver, victim] = await Promise.all([
        addMember(() => openStreams(file, store)),
        addMember(() => startNode(store, file)),
      ]);
      await groupHas(3);
      if (servers) await load.progress();
      await leaver.stop();
      await groupHas(2);
      await node.stop("SIGKILL");
      node = await startNode(store, file);
      await node.joined(events);
      await victim.stop("SIGKILL");
      await groupHas(1);
      await load.progress();
      const perCard = await load.finish();
      await drained(kafka, events);

      const decisions = await until(async () => {
        const bodies = (await kafka.read(out)).map(({ value }) => JSON.parse(value));
        return new Set(bodies.map(({ id }) => id)).size >= perCard * PARTITIONS && bodies;
      });
      expect(new Set(decisions.map(({ id }) => id)).size).toBe(perCard * PARTITIONS);
      // Each payment saw exactly those before it in its partition.
      expect(decisions.filter(({ features, event }) => features.n !== event.metadata.number)).toEqual([]);
      for (let card = 0; card < PARTITIONS; card++) expect(await countOf(node, `c${card}`)).toBe(perCard);
      expect(await kafka.read(dead)).toEqual([]);
    },
  );

  test("reads what Java's producer committed, in every codec, and Java's consumer reads the decisions", async () => {
    const { events, out, dead } = await createTopics(kafka, ["events", "out", "dead"]);
    await runJava(join(ROOT, "test/support/JavaProducer.java"), kafka.address, events);
    const sinks = { out: { topic: out, publish: "decisions", key: "card" } };
    const sources = sourceOn(kafka, events, { map: { card: "$key" } });
    const { count } = await openStreams(streamsFile(kafka, { dead, sources, sinks }));
    await drained(kafka, events);
    await received(kafka, out, 15);

    const flags = ["--bootstrap-server", kafka.address, "--topic", out, "--partition", "0", "--offset", "earliest"];
    const printing = ["--max-messages", "15", "--property", "print.key=true"];
    const output = await runJava("org.apache.kafka.tools.consumer.ConsoleConsumer", ...flags, ...printing);
    const lines = output
      .trim()
      .split("\n")
      .map((line) => line.split("\t"));
    const committed = ["none", "gzip", "snappy", "lz4", "zstd"].flatMap((codec) =>
      [0, 2, 4].map((n) => `c1 ${codec}-${n}`),
    );
    expect(lines.map(([key, value]) => `${key} ${JSON.parse(value).id}`).sort()).toEqual(committed.sort());
    expect(await count()).toBe(15);
  });

  test("a waiting report holds up only its own partition, and added partitions are read", async () => {
    const { events, dead } = await createTopics(kafka, ["events", "dead"]);
    await kafka.send(events, [paid(), message({ type: "outcome", outcome: "declined", ref: "elsewhere" })]);
    const { count } = await openStreams(
      streamsFile(kafka, { dead, sources: sourceOn(kafka, events, { ref_wait: "10m" }) }),
    );
    await until(async () => (await kafka.committed(`assay-${events}`, events)) === 1);
    await kafka.admin.createPartitions({ topics: [{ name: events, count: 2, assignments: null }] });
    await until(async () => (await kafka.ends(events)).length === 2);
    await kafka.send(events, [paid({ id: "elsewhere" }, { partition: 1 })]);
    await drained(kafka, events);
    expect(await count()).toBe(2);
    expect(await kafka.read(dead)).toEqual([]);
  });

  test("says so when retention has removed what it had not read, and goes on", async () => {
    const { events, dead } = await createTopics(kafka, ["events", "dead"]);
    const file = streamsFile(kafka, { dead, sources: sourceOn(kafka, events) });
    await kafka.send(events, [paid()]);
    const first = await openStreams(file);
    await drained(kafka, events);
    await first.stop();
    await kafka.send(events, [paid(), paid(), paid()]);
    await kafka.admin.deleteRecords({ topics: [{ name: events, partitions: [{ partition: 0, offset: 3n }] }] });

    const { logs, count } = await openStreams(file);
    await logs(/no longer has offset 1 in partition 0, so it goes on from 3/);
    await drained(kafka, events);
    expect(await count()).toBe(1);
  });

  test("turns Debezium's records into profiles, and passes over tombstones", async () => {
    const { accounts, out, dead } = await createTopics(kafka, ["accounts", "out", "dead"]);
    const sources = sourceOn(kafka, accounts, {
      format: "debezium",
      map: { account: "$key.id" },
      columns: { limit: "Decimal(2)" },
    });
    await openStreams(streamsFile(kafka, { dead, sources, sinks: { out: { topic: out, publish: "decisions" } } }));
    const key = '{"id": 7}';
    const changes = [
      { op: "c", after: { limit: "B6Eg" } },
      { op: "d", before: { limit: "AA==" } },
    ];
    await kafka.send(accounts, [...changes.map((change) => message(change, { key })), { key }]);
    await drained(kafka, accounts);
    const events = (await received(kafka, out, 2)).map(({ value }) => JSON.parse(value).event);
    expect(events.sort((a, b) => a.id.localeCompare(b.id))).toMatchObject([
      { type: "profile", account: "7", metadata: { limit: "5000.00", __deleted: false } },
      { type: "profile", account: "7", metadata: { __deleted: true } },
    ]);
    expect(await kafka.read(dead)).toEqual([]);
  });

  test("a decision that is too large for its topic holds up no other", async () => {
    await kafka.create("narrow", 1, { "max.message.bytes": 4000 });
    const { service, logs } = await openStreams(
      streamsFile(kafka, { sinks: { out: { topic: "narrow", publish: "decisions" } } }),
    );
    const events = Array.from({ length: 40 }, (_, index) => ({
      type: "payment",
      reason: "x".repeat(index === 7 ? 9000 : 1),
    }));
    await service.decideAll(events);
    await logs(/larger than its topic allows/);
    expect(await received(kafka, "narrow", 39)).toHaveLength(39);
  });

  test("a request to a broker that has left the cluster fails, and does not throw", async () => {
    const { connections } = guarded(new Consumer({ ...kafka.options, groupId: "unused" }));
    const error = await new Promise((resolve) => connections.get(undefined, resolve));
    expect(error).toMatchObject({ message: "The broker has left the cluster.", canRetry: true });
  });

  const listener = (name) => `127.0.0.1:${kafka.brokers[0].ports[name]}`;
  const withSasl = (sasl) => ({
    kafka: listener("sasl"),
    tls: { ca: kafka.tls.certificate },
    sasl: { ...KAFKA_LOGIN, ...sasl },
  });

  test.each(["plain", "scram-sha-256", "scram-sha-512"])(
    "signs in with %s over TLS, and does not log a wrong password",
    async (mechanism) => {
      await expectRoundTrip(kafka, withSasl({ mechanism }));
      const log = await refusedLog(kafka, withSasl({ mechanism, password: "wrong-password" }));
      expect(log).toMatch(/authentication failed/i);
      expect(log).not.toContain("wrong-password");
    },
  );

  test("shows a client certificate, and checks the broker's", async () => {
    const { certificate, key } = kafka.tls;
    const mutual = listener("mutual");
    await expectRoundTrip(kafka, { kafka: mutual, tls: { ca: certificate, certificate, key } });
    expect(await refusedLog(kafka, { kafka: mutual, tls: { certificate, key } })).toMatch(/self.signed certificate/);
    expect(await refusedLog(kafka, { kafka: mutual, tls: { ca: certificate } })).toMatch(/Connection/);
  });
});

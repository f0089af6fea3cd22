import { expect, onTestFinished, test } from "vitest";
import { lacksKafka, startKafka } from "./support/kafka.js";
import { until } from "./support/services.js";
import { countOf, createTopics, drained, paid, sourceOn, startNode, streamsFile } from "./support/stream-nodes.js";

test.skipIf(lacksKafka())(
  "goes on when one of two brokers leaves with partitions and a group's coordinator",
  async () => {
    const kafka = await startKafka(2);
    onTestFinished(kafka.close);
    const { dead } = await createTopics(kafka, ["dead"]);
    // Groups whose names differ by one in their last letter have different coordinators.
    const topics = ["in-a", "in-b"];
    for (const topic of [...topics, "out"]) await kafka.create(topic, 2);
    const sources = { ...sourceOn(kafka, "in-a"), ...sourceOn(kafka, "in-b") };
    const sinks = { out: { topic: "out", publish: "decisions" } };
    const connection = { session_timeout: "6s" };
    const node = await startNode({}, streamsFile(kafka, { dead, connection, sources, sinks }));
    const sendRound = async (round) => {
      for (const topic of topics) {
        const messages = Array.from({ length: 10 }, (_, n) =>
          paid({ id: `${topic}-${round}-${n}` }, { partition: n % 2 }),
        );
        await until(() => kafka.send(topic, messages).then(() => true));
      }
      for (const topic of topics) await drained(kafka, topic);
    };
    await sendRound(1);
    await kafka.brokers[1].stop();
    await sendRound(2);

    await until(async () => new Set((await kafka.read("out")).map(({ key }) => key)).size === 40);
    expect(await countOf(node)).toBe(40);
    expect(await node.stop()).toBe(0);
  },
);

import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { startStreams } from "../../dist/connectors/streams.js";
import { readStreamsFile } from "../../dist/connectors/streams-file.js";
import { lacksCluster, useClusterServers } from "./cluster.js";
import { folderWith } from "./language.js";
import { COUNTING, openApi, payment, startServer } from "./server.js";
import { until } from "./services.js";

const POLICY = `${COUNTING}score large 80 if amount >= 1000\nBlock if risk_score >= 75\n`;

/** Starts the servers that cluster mode needs. Each mode's `open` gives a fresh store, as `startServer` takes it. */
export function useModes() {
  const embedded = { mode: "embedded", open: () => ({ data: folderWith({}) }), servers: undefined };
  if (lacksCluster("streams in cluster mode")) return [embedded];
  const servers = useClusterServers();
  return [embedded, { mode: "cluster", open: () => ({ ...embedded.open(), cluster: servers.newCluster() }), servers }];
}

/** For tests in which a member dies, since the others wait this long for it. */
export const SHORT_SESSION = { session_timeout: "3s" };

export const message = (body, extras = {}) => ({ value: JSON.stringify(body), ...extras });
export const paid = (fields = {}, extras = {}) => message(payment(fields), extras);

let lastName = 0;

/** New topics, by the names that a test calls them. The first has this many partitions. */
export async function createTopics(broker, roles, partitions = 1) {
  const topics = Object.fromEntries(roles.map((role) => [role, `${role}-${++lastName}`]));
  await Promise.all(roles.map((role, index) => broker.create(topics[role], index === 0 ? partitions : 1)));
  return topics;
}

/** A source that is named after its topic, and so has a group of its own. */
export const sourceOn = (broker, topic, settings = {}) => ({ [topic]: { ...broker.at(topic), ...settings } });

export function streamsFile(broker, { dead, connection = {}, ...rest }) {
  const main = { ...broker.connection, dead_letters: dead, ...connection };
  return join(folderWith({ "streams.yaml": stringify({ connections: { main }, ...rest }) }), "streams.yaml");
}

function withMetrics(node) {
  const metric = async (series) => {
    const line = (await node.get("/metrics")).text.split("\n").find((each) => each.startsWith(`${series} `));
    return line && Number(line.slice(series.length));
  };
  return { ...node, metric, joined: (source) => until(() => metric(`assay_stream_source_up{source="${source}"}`)) };
}

/** A node as a process of its own. */
export async function startNode(store, file) {
  const node = await startServer({ ...store, policy: POLICY, args: ["--streams", file] });
  expect(node.url, node.output()).toBeDefined();
  return withMetrics(node);
}

/** A node in this process, which starts sooner, and which a test can reach into. */
export async function openStreams(file, store = {}) {
  const api = await openApi({ policy: POLICY, ...store });
  const streams = await startStreams(readStreamsFile(file), api.service);
  const stop = async () => {
    await streams.stopSources();
    await api.stop();
    await streams.close();
  };
  onTestFinished(stop);
  const output = () => api.service.logged.join("\n");
  const logs = (pattern) => until(() => pattern.test(output()));
  return withMetrics({ ...api, stop, output, logs, count: () => countOf(api) });
}

export function drained(broker, topic) {
  return until(async () => (await broker.unacknowledged(`assay-${topic}`, topic)) === 0);
}

/** Resolves to a topic's messages, once it has at least this many. */
export function received(broker, topic, count) {
  return until(async () => {
    const messages = await broker.read(topic);
    return messages.length >= count && messages;
  });
}

/** How many payments the card has had, apart from the one that asks. */
export async function countOf(node, card = "c1") {
  return (await node.decide({ card })).features.n - 1;
}

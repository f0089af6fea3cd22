import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { Admin, Consumer, Producer } from "@platformatic/kafka";
import { findProgram, freePort, lacks, makeCertificate, scratchFolder, startDaemon, until } from "./services.js";

const JARS = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "assay/kafka-4.1.0");
const JAVA = findProgram("java");
// These processes are short-lived, so a quick start matters more than fast code.
const JAVA_ARGS = [
  "-Xmx512m",
  "-XX:TieredStopAtLevel=1",
  "-XX:Tier3InvocationThreshold=1000",
  "-XX:Tier3MinInvocationThreshold=500",
  "-XX:Tier3CompileThreshold=10000",
  "-XX:+UseSerialGC",
  "-XX:+UnlockDiagnosticVMOptions",
  "-XX:-BytecodeVerificationRemote",
  "-cp",
  join(JARS, "*"),
];
const logging = (level, logger = "defaultLogLevel") => `-Dorg.slf4j.simpleLogger.${logger}=${level}`;
/** Only trouble, and the line that says that the broker has started. */
const BROKER_LOGGING = [logging("warn"), logging("info", "log.kafka.server.KafkaRaftServer")];
const PLAIN_LOGIN = "org.apache.kafka.common.security.plain.PlainLoginModule";
const SCRAM_LOGIN = "org.apache.kafka.common.security.scram.ScramLoginModule";

export const KAFKA_LOGIN = { user: "assay", password: "kafka-pass-for-tests" };

export const lacksKafka = () =>
  lacks(JAVA && existsSync(JARS), "Kafka", "install a JDK and Maven, and run scripts/fetch-kafka.sh");

/** Runs a class of Kafka's own, or a Java source file that uses them. Resolves to its output. */
export async function runJava(...args) {
  return (await promisify(execFile)(JAVA, [...JAVA_ARGS, logging("error"), ...args])).stdout;
}

function securitySettings(folder, { certificate, key }) {
  const keystore = join(folder, "keystore.pem");
  writeFileSync(keystore, readFileSync(key, "utf8") + readFileSync(certificate, "utf8"));
  const { user, password } = KAFKA_LOGIN;
  return {
    "ssl.keystore.type": "PEM",
    "ssl.keystore.location": keystore,
    "ssl.truststore.type": "PEM",
    "ssl.truststore.location": certificate,
    "listener.name.mutual.ssl.client.auth": "required",
    "listener.name.sasl.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
    "listener.name.sasl.plain.sasl.jaas.config": `${PLAIN_LOGIN} required user_${user}="${password}";`,
    "listener.name.sasl.scram-sha-256.sasl.jaas.config": `${SCRAM_LOGIN} required;`,
    "listener.name.sasl.scram-sha-512.sasl.jaas.config": `${SCRAM_LOGIN} required;`,
  };
}

/** One broker, with a plain port, one for SASL over TLS, and one that wants a client certificate. */
async function startBroker(id, { folder, clusterId, controller, tls, size }) {
  const ports = { plain: await freePort(), sasl: await freePort(), mutual: await freePort() };
  const listeners = Object.entries(ports).map(([name, port]) => `${name.toUpperCase()}://127.0.0.1:${port}`);
  const settings = {
    "node.id": id,
    "process.roles": id === 1 ? "broker,controller" : "broker",
    "controller.quorum.voters": `1@${controller}`,
    "controller.listener.names": "CONTROLLER",
    listeners: id === 1 ? [...listeners, `CONTROLLER://${controller}`] : listeners,
    "advertised.listeners": listeners,
    "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAIN:PLAINTEXT,SASL:SASL_SSL,MUTUAL:SSL",
    "inter.broker.listener.name": "PLAIN",
    "log.dirs": join(folder, `data-${id}`),
    "log.cleaner.dedupe.buffer.size": 2 ** 21,
    "auto.create.topics.enable": false,
    "offsets.topic.num.partitions": size,
    "offsets.topic.replication.factor": size,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    ...securitySettings(folder, tls),
  };
  const file = join(folder, `broker-${id}.properties`);
  const lines = Object.entries(settings).map(([name, value]) => `${name}=${value}\n`);
  writeFileSync(file, lines.join(""));
  const { user, password } = KAFKA_LOGIN;
  const users = [256, 512].flatMap((bits) => ["--add-scram", `SCRAM-SHA-${bits}=[name=${user},password=${password}]`]);
  await runJava("kafka.tools.StorageTool", "format", "--cluster-id", clusterId, "--config", file, ...users);
  const launch = () =>
    startDaemon(JAVA, [...JAVA_ARGS, ...BROKER_LOGGING, "kafka.Kafka", file], /Kafka Server started/);
  let daemon = await launch();
  return {
    ports,
    stop: (signal = "SIGTERM") => daemon.stop(signal),
    start: async () => {
      daemon = await launch();
    },
  };
}

/** A throwaway Apache Kafka cluster in KRaft mode, and a client for the test's side of it. */
export async function startKafka(size = 1) {
  const { folder, remove } = scratchFolder();
  const tls = makeCertificate(folder);
  // An id that starts with a dash would read as a flag.
  const clusterId = Buffer.concat([Buffer.of(4), randomBytes(15)]).toString("base64url");
  const cluster = { folder, clusterId, controller: `127.0.0.1:${await freePort()}`, tls, size };
  const brokers = await Promise.all(Array.from({ length: size }, (_, index) => startBroker(index + 1, cluster)));
  const address = `127.0.0.1:${brokers[0].ports.plain}`;
  const options = { clientId: "test", bootstrapBrokers: [address], retries: 100, retryDelay: 100, metadataMaxAge: 0 };
  const admin = new Admin(options);
  const producer = new Producer(options);
  const reader = new Consumer({ ...options, groupId: "never-joined" });
  const ends = async (topic) => (await reader.listOffsets({ topics: [topic] })).get(topic);

  const committed = async (group, topic) => {
    const [{ topics }] = await admin.listConsumerGroupOffsets({ groups: [group] });
    const partitions = topics.find(({ name }) => name === topic)?.partitions ?? [];
    return partitions.reduce((sum, { committedOffset }) => sum + Math.max(0, Number(committedOffset)), 0);
  };

  const readPartition = async (topic, partition, end) => {
    const { id, partitions } = (await reader.metadata({ topics: [topic] })).topics.get(topic);
    const messages = [];
    while (messages.length < end) {
      const from = { partition, fetchOffset: BigInt(messages.length), currentLeaderEpoch: -1, lastFetchedEpoch: -1 };
      const topics = [{ topicId: id, partitions: [{ ...from, partitionMaxBytes: 2 ** 22 }] }];
      const { responses } = await reader.fetch({ node: partitions[partition].leader, topics });
      for (const { key, value, headers } of responses[0].partitions[0].records.flatMap(({ records }) => records)) {
        const texts = Object.fromEntries(headers.map((pair) => pair.map(String)));
        messages.push({ key: key?.toString(), value: value ?? Buffer.alloc(0), headers: texts });
      }
    }
    return messages;
  };

  return {
    kind: "kafka",
    brokers,
    address,
    options,
    admin,
    tls,
    connection: { kafka: address },
    at: (topic) => ({ topic }),
    ends,
    committed,
    async create(topic, partitions = 1, configs = {}) {
      const settings = Object.entries(configs).map(([name, value]) => ({ name, value: String(value) }));
      await until(() => admin.createTopics({ topics: [topic], partitions, replicas: size, configs: settings }));
      await until(() => ends(topic));
    },
    remove: (topic) => admin.deleteTopics({ topics: [topic] }),
    /** A message is `{value, key, headers, partition}`. */
    async send(topic, messages) {
      const records = messages.map(({ value, key, headers = {}, partition = 0 }) => ({
        topic,
        partition,
        key: key && Buffer.from(key),
        value: value && Buffer.from(value),
        headers: new Map(Object.entries(headers).map((pair) => pair.map((text) => Buffer.from(text)))),
      }));
      producer.clearMetadata();
      await producer.send({ messages: records, acks: -1 });
    },
    async read(topic) {
      const partitions = (await ends(topic)).map((end, partition) => readPartition(topic, partition, end));
      return (await Promise.all(partitions)).flat();
    },
    async unacknowledged(group, topic) {
      return Number((await ends(topic)).reduce((sum, end) => sum + end)) - (await committed(group, topic));
    },
    async members(group) {
      const { state, members } = (await admin.describeGroups({ groups: [group] })).get(group);
      return /stable|empty/i.test(state) ? members.size : undefined;
    },
    stop: () => brokers[0].stop(),
    start: () => brokers[0].start(),
    async close() {
      await Promise.allSettled([admin.close(), producer.close(), reader.close()]);
      await Promise.all(brokers.map((broker) => broker.stop("SIGKILL")));
      remove();
    },
  };
}

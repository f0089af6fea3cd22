import { X509Certificate } from "node:crypto";
import { resolve } from "node:path";
import { createSecureContext } from "node:tls";
import { messageOf } from "../errors.js";
import { MINUTE_MS, SECOND_MS } from "../event/time.js";
import { readTextFile } from "../files/text-file.js";
import type { YamlValue } from "../policy-tests/yaml-value.js";
import { type Environment, Section, textOrVariable } from "./section.js";
import { type Connection, type NatsConnection, SASL_MECHANISMS, type TlsSettings } from "./settings.js";

const NATS_LOGIN_KEYS = ["user", "password", "token", "creds"];
const KEYS = ["kafka", "nats", "tls", "sasl", ...NATS_LOGIN_KEYS, "session_timeout", "dead_letters"];
const SERVER = /^(?:nats:\/\/)?([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?$/i;
const DEFAULT_PORTS = { kafka: 9092, nats: 4222 };
const KAFKA_TOPIC = /^[\w.-]{1,249}$/;
const NATS_SUBJECT = /^[^\s.*>]+(?:\.[^\s.*>]+)*$/;
const NATS_PATTERN = /^(?:(?:[^\s.*>]+|\*)\.)*(?:[^\s.*>]+|\*|>)$/;

/** What the file's values may refer to. */
export interface Surroundings {
  folder: string;
  environment: Environment;
}

export function readConnection(value: YamlValue, surroundings: Surroundings): Connection {
  const section = new Section(value, KEYS);
  if ((section.get("kafka") === undefined) === (section.get("nats") === undefined)) {
    value.refuse(`${value.label} needs either "kafka" or "nats", with the addresses of its servers.`);
  }
  const kind = section.get("kafka") ? "kafka" : "nats";
  const deadLetters = section.get("dead_letters");
  const common = {
    servers: readServers(section.need(kind), DEFAULT_PORTS[kind], surroundings.environment),
    tls: readTls(section.get("tls"), surroundings),
    sessionTimeoutMs: section.duration("session_timeout", 30 * SECOND_MS, SECOND_MS, 5 * MINUTE_MS),
    deadLetters: deadLetters && readTopic(deadLetters, kind),
  };
  if (kind === "nats") {
    section.forbid(["sasl"], "is for Kafka");
    const login = readNatsLogin(section, surroundings);
    const secrets = Object.entries(login ?? {}).flatMap(([key, text]) => (key === "user" ? [] : [text]));
    return { kind, ...common, login, secrets };
  }
  section.forbid(NATS_LOGIN_KEYS, 'is for NATS. Kafka takes a user and a password under "sasl"');
  const given = section.get("sasl");
  if (given === undefined) return { kind, ...common, sasl: undefined, secrets: [] };
  const sasl = new Section(given, ["mechanism", "user", "password"]);
  const mechanism = sasl.need("mechanism").oneOf(SASL_MECHANISMS);
  const login = readUser(sasl, surroundings.environment);
  return { kind, ...common, sasl: { mechanism, ...login }, secrets: [login.password] };
}

export function readTopic(value: YamlValue, kind: Connection["kind"], wildcards = false): string {
  const subject = wildcards ? NATS_PATTERN : NATS_SUBJECT;
  const [shape, expected] =
    kind === "kafka"
      ? [KAFKA_TOPIC, "a topic's name, of letters, digits, _ . and -"]
      : [subject, `a subject such as risk.events${wildcards ? " or risk.>" : ", without wildcards"}`];
  return value.read(expected, (text) => (shape.test(text) ? text : null));
}

function readServers(value: YamlValue, defaultPort: number, environment: Environment): string[] {
  const servers = value.oneOrMany().flatMap((item) =>
    textOrVariable(item, environment)
      .split(",")
      .map((address) => {
        const [, host, port = defaultPort] = SERVER.exec(address.trim()) ?? [];
        if (host !== undefined && Number(port) >= 1 && Number(port) <= 65535) return `${host}:${port}`;
        // Not quoted, since a URL may hold a password.
        return item.refuse(`${item.label} must be HOST:PORT. TLS and passwords have keys of their own.`);
      }),
  );
  return servers.length > 0 ? servers : value.refuse(`${value.label} needs at least one server.`);
}

function readUser(section: Section, environment: Environment): { user: string; password: string } {
  return {
    user: textOrVariable(section.need("user"), environment),
    password: textOrVariable(section.need("password"), environment),
  };
}

function readNatsLogin(section: Section, surroundings: Surroundings): NatsConnection["login"] {
  const [token, creds] = [section.get("token"), section.get("creds")];
  if (creds !== undefined) {
    section.forbid(["user", "password", "token"], 'cannot go with "creds"');
    const text = readFile(creds, surroundings);
    if (!/USER JWT[\s\S]+NKEY SEED/.test(text)) creds.refuse('"creds" must name a file with a user JWT and its seed.');
    return { creds: text };
  }
  if (token !== undefined) {
    section.forbid(["user", "password"], 'cannot go with "token"');
    return { token: textOrVariable(token, surroundings.environment) };
  }
  return section.get("user") || section.get("password") ? readUser(section, surroundings.environment) : undefined;
}

function readTls(value: YamlValue | undefined, surroundings: Surroundings): TlsSettings | undefined {
  if (value === undefined) return undefined;
  if (!value.isMap) return value.oneOf(["true", "false"]) === "true" ? {} : undefined;
  const section = new Section(value, ["ca", "certificate", "key"]);
  const tls: TlsSettings = {};
  const ca = section.get("ca");
  if (ca !== undefined) tls.ca = readFile(ca, surroundings);
  if (section.get("certificate") || section.get("key")) {
    tls.cert = readFile(section.need("certificate"), surroundings);
    tls.key = readFile(section.need("key"), surroundings);
  }
  try {
    // Node takes any text as an authority, and then trusts nobody.
    if (tls.ca !== undefined) new X509Certificate(tls.ca);
    createSecureContext(tls);
  } catch (error) {
    value.refuse(`The files under "tls" must be PEM, and the key must be the certificate's own: ${messageOf(error)}.`);
  }
  return tls;
}

function readFile(value: YamlValue, { folder, environment }: Surroundings): string {
  const path = textOrVariable(value, environment);
  // The message for a missing file would show the key itself.
  if (path.includes("-----")) value.refuse(`${value.label} must be the path of a file, not its contents.`);
  return value.blame(() => readTextFile(resolve(folder, path)));
}

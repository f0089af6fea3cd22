import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect, headers as newHeaders, nkeys } from "@nats-io/transport-node";
import { findProgram, freePort, lacks, scratchFolder, startDaemon, until } from "./services.js";

const SERVER = findProgram("nats-server");

export const lacksNats = () => lacks(SERVER, "NATS", "install nats-server");

/** An operator, an account and a user: the server's settings for them, and the text of the user's creds file. */
export function makeOperator() {
  const [operator, system, account, user] = ["Operator", "Account", "Account", "User"].map((kind) =>
    nkeys[`create${kind}`](),
  );
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const sign = (issuer, subject, nats) => {
    const claims = { iat: 1, iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } };
    const text = `${encode({ typ: "JWT", alg: "ed25519-nkey" })}.${encode(claims)}`;
    return `${text}.${Buffer.from(issuer.sign(Buffer.from(text))).toString("base64url")}`;
  };
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const storage = { mem_storage: -1, disk_storage: -1, streams: -1, consumer: -1 };
  const limits = { ...unlimited, conn: -1, imports: -1, exports: -1, wildcards: true };
  const settings = `
    operator: ${sign(operator, operator, { type: "operator" })}
    system_account: ${system.getPublicKey()}
    resolver: MEMORY
    resolver_preload: {
      ${system.getPublicKey()}: ${sign(operator, system, { type: "account", limits })}
      ${account.getPublicKey()}: ${sign(operator, account, { type: "account", limits: { ...limits, ...storage } })}
    }`;
  const block = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
  const jwt = sign(account, user, { type: "user", ...unlimited });
  return { settings, creds: block("NATS USER JWT", jwt) + block("USER NKEY SEED", Buffer.from(user.getSeed())) };
}

/** A throwaway server with JetStream, and a client for the test's side of it. Each subject has a stream of its name. */
export async function startNats(settings = "", login = {}) {
  const { folder, remove } = scratchFolder();
  const address = `127.0.0.1:${await freePort()}`;
  const file = join(folder, "server.conf");
  writeFileSync(file, `listen: ${address}\njetstream { store_dir: "${folder}" }\n${settings}\n`);
  const launch = () => startDaemon(SERVER, ["--config", file], /Server is ready/);
  let daemon = await launch();
  const client = await connect({ servers: address, maxReconnectAttempts: -1, reconnectTimeWait: 50, ...login });
  const manager = await jetstreamManager(client);
  const streams = manager.jetstream();
  return {
    kind: "nats",
    manager,
    connection: { nats: address },
    at: (subject) => ({ subject }),
    create: (name) => manager.streams.add({ name, subjects: [name, `${name}.>`] }),
    remove: (name) => manager.streams.delete(name),
    async send(subject, messages) {
      const sending = messages.map(({ value, headers: given = {} }) => {
        const headers = newHeaders();
        for (const [name, text] of Object.entries(given)) headers.set(name, text);
        return streams.publish(subject, value && Buffer.from(value), Object.keys(given).length > 0 ? { headers } : {});
      });
      await Promise.all(sending);
    },
    async read(name) {
      const { messages: length } = (await manager.streams.info(name)).state;
      const reading = Array.from({ length }, (_, index) => manager.streams.getMessage(name, { seq: index + 1 }));
      return (await Promise.all(reading)).map(({ data, header }) => ({
        value: Buffer.from(data),
        headers: Object.fromEntries([...header].map(([key, [text]]) => [key, text])),
      }));
    },
    async unacknowledged(group, name) {
      const { num_pending, num_ack_pending } = await manager.consumers.info(name, group);
      return num_pending + num_ack_pending;
    },
    stop: () => daemon.stop("SIGINT"),
    async start() {
      daemon = await launch();
      await until(() => client.rtt().then(() => true));
    },
    async close() {
      await client.close();
      await daemon.stop();
      remove();
    },
  };
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import pg from "pg";
import { expect, onTestFinished } from "vitest";
import { readEvent } from "../../dist/event/read-event.js";
import { createApp } from "../../dist/server/app.js";
import { openService } from "../../dist/server/service.js";
import { contractFor } from "./contract.js";
import { send } from "./http.js";
import { assayIn, folderWith, ROOT } from "./language.js";
import { THRIFTY_ENVIRONMENT, THRIFTY_NODE_FLAGS } from "./thrift.js";

export const ADMIN_KEY = "a-key-for-tests-with-every-scope";
export const COUNTING = "feature n = count() by card over 1h\nfeature total = sum(amount) by card over 1h\n";

export const payment = (fields = {}) => ({ type: "payment", card: "c1", amount: "1.00", ...fields });

/** Where services keep their data. To run the suites on a cluster, on-cluster.ts gives each folder a database. */
export const backend = { clusterOf: (_data, _options = {}) => undefined, flushRedis() {} };

/** A data folder whose database, on a cluster too, has no tables yet. */
export function unmigratedFolder() {
  const data = folderWith({});
  backend.clusterOf(data, { isUnmigrated: true });
  return data;
}

export const clusterArgs = ({ database, redis, deadlineMs }) => [
  "--database",
  database,
  "--redis",
  redis,
  "--redis-deadline",
  String(deadlineMs),
];

/** `assay audit verify`, on the store that goes with this folder. */
export function verify(data, cluster = backend.clusterOf(data)) {
  return assayIn(ROOT, "audit", "verify", ...(cluster ? ["--database", cluster.database] : ["--data", data]));
}

/** Runs SQL with the database's own client, as an operator or an intruder would. Returns the rows. */
export async function query(data, statement, cluster = backend.clusterOf(data)) {
  if (cluster === undefined) {
    const database = new Sqlite(join(data, "assay.db"));
    const prepared = database.prepare(statement);
    const rows = prepared.reader ? prepared.all() : prepared.run() && [];
    database.close();
    return rows;
  }
  const client = new pg.Client(cluster.database);
  await client.connect();
  return (await client.query(statement).finally(() => client.end())).rows;
}

/** Makes a commit fail at its last write. */
export const spoil = ({ writes }) => writes.insert("migrations", { version: 1, applied_at: 0 });

/** Every decision with its event, in the order of their sequences. */
export async function storedDecisions(server) {
  const all = [];
  for (let cursor = ""; cursor !== null; ) {
    const { body } = await server.get(`/v1/decisions?limit=1000&include=event${cursor && `&cursor=${cursor}`}`);
    all.push(...body.data);
    cursor = body.next_cursor;
  }
  return all.reverse();
}

/** The output of a server that must not start. */
export async function refusal(settings) {
  const server = await startServer(settings);
  expect(server.url).toBeUndefined();
  expect(await server.ended).toBe(1);
  return server.output();
}

/** Calls the API. A text or a buffer is sent as it is, and anything else as JSON. */
export function clientOf(url, key = ADMIN_KEY, check = () => {}) {
  const call = async (method, path, body, headers = {}) => {
    const response = await send(url + path, {
      method,
      headers: {
        ...(key && { authorization: `Bearer ${key}` }),
        ...(body !== undefined && { "content-type": "application/json" }),
        ...headers,
      },
      body: body === undefined || typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    });
    const { status, headers: answered, text } = response;
    const type = answered.get("content-type").split(";")[0];
    const answer = { status, headers: answered, text, body: /json/.test(type) ? JSON.parse(text) : text };
    check(method, path, type, answer);
    return answer;
  };
  const verbs = ["get", "post", "put", "patch", "delete"].map((verb) => [verb, call.bind(null, verb.toUpperCase())]);
  const decide = async (fields) => {
    const { status, body } = await call("POST", "/v1/decide", payment(fields));
    expect(status, body.detail).toBe(200);
    return body;
  };
  return { ...Object.fromEntries(verbs), decide, url, as: (otherKey) => clientOf(url, otherKey, check) };
}

/** A service in this process, on a real store. `stop` may be called more than once. */
export async function openTestService({ policy, data = folderWith({}), ...settings } = {}) {
  const logged = [];
  const packs = policy === undefined ? undefined : [{ name: "policy", source: policy }];
  const log = (message, error) => logged.push(`${message} ${error ?? ""}`.trim());
  const service = await openService({
    data,
    cluster: backend.clusterOf(data),
    packs,
    adminKey: ADMIN_KEY,
    passwordCost: 4,
    log,
    ...settings,
  });
  let closing: unknown;
  const stop = () => (closing ??= service.close());
  onTestFinished(stop);
  const organization = service.organizations.all[0];
  const decideAll = async (events) =>
    (await service.intake.decideAll(organization, events.map(readEvent))).map((json) => JSON.parse(json));
  return { ...service, data, logged, stop, organization, decideAll };
}

/** The same, listening on the loopback address. */
export async function openApi({ port = 0, ...settings } = {}) {
  const service = await openTestService(settings);
  const app = await createApp(service);
  const url = await app.listen({ port, host: "127.0.0.1" });
  const stop = async () => {
    app.server.closeAllConnections();
    await app.close();
    await service.stop();
  };
  onTestFinished(stop);
  return {
    ...clientOf(url, ADMIN_KEY, contractFor(app)),
    app,
    service,
    data: service.data,
    stop,
  };
}

/** `assay serve` as a process of its own. Resolves when it listens, or has ended. */
export async function startServer({
  data = folderWith({}),
  policy,
  cluster = backend.clusterOf(data),
  args = [],
  env = { ASSAY_ADMIN_KEY: ADMIN_KEY },
} = {}) {
  const policyArgs =
    policy === undefined ? [] : ["--policy", join(folderWith({ "policy.rules": policy }), "policy.rules")];
  const storeArgs = [...(data ? ["--data", data] : []), ...(cluster ? clusterArgs(cluster) : [])];
  const command = [join(ROOT, "bin/assay.js"), "serve", ...storeArgs, ...policyArgs, ...args];
  const child = spawn(process.execPath, [...THRIFTY_NODE_FLAGS, ...command], {
    env: { PATH: process.env.PATH, ...THRIFTY_ENVIRONMENT, ASSAY_PORT: "0", ...env },
  });
  const ended = once(child, "close").then(([code]) => code);
  const stop = (signal = "SIGTERM") => child.kill(signal) && ended;
  onTestFinished(async () => void (await stop("SIGKILL")));
  let output = "";
  const listening = new Promise((resolve) => {
    const read = (chunk) => {
      output += chunk;
      const url = /listening on (\S+)\n/.exec(output)?.[1];
      if (url) resolve(url);
    };
    child.stdout.on("data", read);
    child.stderr.on("data", read);
  });
  const url = await Promise.race([listening, ended.then(() => undefined)]);
  return { ...clientOf(url), data, child, ended, stop, output: () => output };
}

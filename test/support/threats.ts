import { createHash, createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished } from "vitest";
import { made } from "./agents.js";

export const sha256 = (text) => createHash("sha256").update(text).digest("hex");
export const hmac = (key, text) => createHmac("sha256", key).update(text).digest("hex");

export const indicator = (id, pattern, fields = {}) => ({
  type: "indicator",
  spec_version: "2.1",
  id: `indicator--00000000-0000-4000-8000-${String(id).padStart(12, "0")}`,
  created: "2026-01-01T00:00:00.000Z",
  modified: "2026-01-01T00:00:00.000Z",
  valid_from: "2026-01-01T00:00:00Z",
  pattern_type: "stix",
  pattern,
  ...fields,
});
export const emailIndicator = (id, email, fields = {}) => indicator(id, `[email-addr:value = '${email}']`, fields);
export const bundle = (...objects) => ({ type: "bundle", id: "bundle--00000000-0000-4000-8000-000000000000", objects });

/** Gives a login the person's confidence as its score, out of 100. */
export const BY_CONFIDENCE = 'on login\nscore listed 100 * threat_confidence because "{threat_sources}"';
export const scoreOf = async (api, email, fields = {}) =>
  (await api.post("/v1/decide", { type: "login", email, ...fields })).body.score;
export const lookUp = async (api, identifier, fields = {}) =>
  (await api.post("/v1/threat-lookups", { identifier, ...fields })).body;

/** Makes a source. Returns its path, and what sends it a feed. */
export async function addSource(api, name, settings = {}) {
  await made(api, "threat-sources", { name, ...settings });
  const path = `/v1/threat-sources/${name}`;
  const send = async (feed, method = "post") => {
    const { status, body } = await api[method](`${path}/indicators`, feed);
    expect(status, body.detail).toBe(200);
    return body;
  };
  return { path, send };
}

/**
 * A stand-in for one collection of a TAXII 2.1 server, on the loopback address. It gives two objects a page.
 * `before` may answer a request in its place, by returning true.
 */
export async function startTaxii({ authorization, givesNext = true } = {}) {
  const entries = [];
  const taxii = {
    requests: [],
    before: undefined,
    /** All at one moment. Times have microseconds, as the specification's do. */
    add(...objects) {
      const added = new Date(Date.UTC(2026, 0, 2, 0, 0, entries.length)).toISOString().replace("Z", "123Z");
      entries.push(...objects.map((object) => ({ added, object })));
      return added;
    },
  };
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://taxii.test");
    const query = Object.fromEntries(searchParams);
    taxii.requests.push(query);
    const type = { "content-type": "application/taxii+json;version=2.1" };
    const refuse = (status) => response.writeHead(status, type).end(JSON.stringify({ title: "Refused" }));
    if (await taxii.before?.(query, response)) return;
    if (request.headers.authorization !== authorization) return refuse(401);
    if (request.headers.accept !== type["content-type"]) return refuse(406);
    if (pathname !== "/api1/collections/91a7b528/objects/") return refuse(404);
    const after = (query.added_after ?? "").replace(/(\.\d{3})Z$/, "$1000Z");
    const matching = entries.filter(({ added }) => added > after);
    const start = Number(query.next ?? 0);
    const page = matching.slice(start, start + 2);
    if (page.length === 0) return response.writeHead(200, type).end("{}");
    const more = start + 2 < matching.length;
    const dates = { "x-taxii-date-added-first": page[0].added, "x-taxii-date-added-last": page.at(-1).added };
    const next = more && givesNext ? String(start + 2) : undefined;
    response
      .writeHead(200, { ...type, ...dates })
      .end(JSON.stringify({ more, next, objects: page.map(({ object }) => object) }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(taxii, { url: `http://127.0.0.1:${server.address().port}/api1/collections/91a7b528/` });
}

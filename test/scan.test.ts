import { expect, test } from "vitest";
import { newKey, openVerifier, startSite } from "./support/credentials.js";
import { DIRECTORY_PATH, directoryOf } from "./support/http-signing.js";
import { eventually } from "./support/receiver.js";
import { COUNTING, startServer } from "./support/server.js";

const UCP = "/.well-known/ucp";
const ACP = "/.well-known/acp.json";
const CARD = "/.well-known/agent-card.json";
const RESOURCE = "/.well-known/oauth-protected-resource";

const reply =
  (status, headers, text = "") =>
  (response) =>
    response.writeHead(status, headers).end(text);

async function openScanner(settings = {}) {
  const api = await openVerifier({ enableScan: true, ...settings });
  const ask = (url, headers) => api.as(null).get(`/v1/scan?url=${encodeURIComponent(url)}`, undefined, headers);
  /** Each protocol as its status, or if it is advertised, as its versions and features. */
  const scan = async (url) => {
    const { status, body } = await ask(url);
    expect(status, body.detail).toBe(200);
    const short = ({ status, versions, features }) => (status === "advertised" ? [...versions, ...features] : status);
    return Object.fromEntries(body.protocols.map((each) => [each.protocol, short(each)]));
  };
  return { ...api, ask, scan };
}

test("a scan reports what each discovery document advertises", async () => {
  const api = await openScanner();
  const site = await startSite({
    "/": reply(403, { "accept-signature": 'sig1=("@authority" "@path");created;tag="web-bot-auth"' }),
    "/llms.txt": reply(200, {}, "# Shop\n"),
    [DIRECTORY_PATH]: directoryOf([(await newKey()).jwk]),
    [CARD]: {
      name: "Shop",
      skills: [],
      supportedInterfaces: [{ protocolBinding: "JSONRPC", protocolVersion: "1.0" }],
      capabilities: {
        extensions: [
          { uri: "https://github.com/google-agentic-commerce/ap2/tree/v0.1", params: { roles: ["merchant"] } },
        ],
      },
    },
    [UCP]: { ucp: { version: "2026-01-23", capabilities: { "dev.ucp.shopping.checkout": [] } } },
    [ACP]: { protocol: { name: "acp", version: "2026-01-30" }, capabilities: { services: ["checkout"] } },
    [RESOURCE]: {
      resource: "https://shop.example",
      scopes_supported: ["buy"],
      dpop_signing_alg_values_supported: ["ES256"],
      authorization_details_types_supported: ["agent_purchase"],
    },
    "/.well-known/mcp/server-card.json": { serverInfo: { name: "shop" }, protocolVersion: "2025-06-18" },
  });
  expect(await api.scan(`${site.url}/any/page?x=1`)).toEqual({
    web_bot_auth: ["@authority", "@path"],
    signatures_directory: [],
    a2a: ["1.0", "JSONRPC"],
    ap2: ["0.1", "merchant"],
    ucp: ["2026-01-23", "dev.ucp.shopping.checkout"],
    acp: ["2026-01-30", "checkout"],
    oauth: ["buy"],
    dpop: ["ES256"],
    rar: ["agent_purchase"],
    mcp: ["2025-06-18"],
    llms_txt: [],
  });
  expect(site.asked).toHaveLength(10);

  const older = await startSite({
    "/": reply(401, { "www-authenticate": 'Bearer, DPoP algs="ES256"' }),
    "/.well-known/agent.json": { name: "Shop", protocolVersion: "0.2.5", capabilities: {}, skills: [] },
    "/.well-known/oauth-authorization-server": { issuer: "https://shop.example" },
    [UCP]: {
      ucp: {
        version: "2026-01-11",
        services: { "dev.ucp.shopping": { mcp: {} } },
        capabilities: [{ name: "dev.ucp.shopping.ap2_mandate" }],
      },
    },
  });
  const { body } = await api.ask(`127.0.0.1:${older.port}`);
  expect(body).toMatchObject({ url: older.url, reachable: true });
  expect(body.protocols.flatMap(({ protocol, found_at }) => found_at.map((path) => `${protocol} ${path}`))).toEqual([
    "a2a /.well-known/agent.json",
    `ap2 ${UCP}`,
    `ucp ${UCP}`,
    "oauth /.well-known/oauth-authorization-server",
    "dpop /",
    `mcp ${UCP}`,
  ]);
});

test("a store that answers every path advertises nothing, and one that does not answer is unknown", async () => {
  const api = await openScanner();
  const statusesOf = async (page) => {
    const site = await startSite(new Proxy({}, { get: () => page }));
    return [...new Set(Object.values(await api.scan(site.url)))];
  };
  const wrongTypes = { ucp: 1, keys: [null], protocol: [], capabilities: { extensions: [{ uri: {} }, null] } };
  for (const page of [reply(200, {}, `<html>${"x".repeat(200_000)}`), wrongTypes, reply(200, {}, "[".repeat(9000))]) {
    expect(await statusesOf(page)).toEqual(["absent"]);
  }
  expect(await statusesOf(reply(503))).toEqual(["unknown"]);
  const silent = await startSite(new Proxy({}, { get: () => (response) => response.destroy() }));
  expect((await api.ask(silent.url)).body.reachable).toBe(false);
});

test("a scan repeats little of what it read, reads little, and follows two redirects", async () => {
  const api = await openScanner();
  const many = Array.from({ length: 500 }, (_, index) => `service_${index}`);
  const services = ["<script>", "two words", "x".repeat(101), "4242424242424242", { a: 1 }, ...many];
  const site = await startSite({
    [ACP]: reply(301, { location: "/one" }),
    "/one": reply(302, { location: "/two" }),
    "/two": { protocol: { name: "acp" }, capabilities: { services } },
    [UCP]: { ucp: { version: "2026-01-23" }, padding: "x".repeat(128 * 1024) },
    "/llms.txt": reply(302, { location: "/llms.txt" }),
  });
  expect(await api.scan(site.url)).toMatchObject({
    acp: ["…4242", ...many.slice(0, 19)],
    ucp: "unknown",
    llms_txt: "unknown",
  });
  expect(site.asked.filter((path) => path === "/llms.txt")).toHaveLength(3);
});

test("a scan reaches no private address: by number, by name, by redirect, or by a name that changes", async () => {
  const inner = await startSite({ "/llms.txt": reply(200, {}, "# Secret") });
  let lookups = 0;
  const resolveHost = async (host) => {
    if (host === "changing.test" && lookups++ === 0) throw new Error("No such name");
    return ["127.0.0.1"];
  };
  const api = await openScanner({ allowPrivate: ["localhost"], resolveHost });
  for (const host of ["127.0.0.1", "0x7f.1", "[::ffff:127.0.0.1]", "shop.test"]) {
    const { status, body } = await api.ask(`https://${host}:${inner.port}`);
    expect([status, body.detail], host).toEqual([400, expect.stringContaining("private address")]);
  }
  const plain = await openVerifier();
  let reached = 0;
  plain.app.server.on("connection", () => reached++);
  expect((await api.ask(plain.url.replace("127.0.0.1", "changing.test"))).body.reachable).toBe(false);
  expect(reached).toBe(0);

  const outer = await startSite({ "/llms.txt": reply(302, { location: `${inner.url}/llms.txt` }) });
  expect(await api.scan(`https://localhost:${outer.port}`)).toMatchObject({ llms_txt: "unknown", ucp: "absent" });
  for (const url of [`ftp://localhost:${inner.port}`, `https://me:secret@localhost:${inner.port}`, "not a host"]) {
    expect((await api.ask(url)).body).toMatchObject({ code: "invalid_request", field: "url" });
  }
  expect(inner.asked).toEqual([]);
});

test("a report is kept for a minute, and each client has ten scans at once and then one in six seconds", async () => {
  const api = await openScanner({ trustedProxies: ["127.0.0.1"] });
  const site = await startSite();
  const answers = await Promise.all(Array.from({ length: 12 }, () => api.ask(site.url)));
  expect(answers.map(({ status }) => status).sort()).toEqual([...Array(10).fill(200), 429, 429]);
  expect(answers.find(({ status }) => status === 429).headers.get("retry-after")).toBe("6");
  expect((await api.ask(site.url, { "x-forwarded-for": "203.0.113.9" })).status).toBe(200);
  await api.pass(6000);
  expect([(await api.ask(site.url)).status, (await api.ask(site.url)).status]).toEqual([200, 429]);
  expect(site.asked).toHaveLength(10);
  await api.pass(54_000);
  await api.scan(site.url);
  expect(site.asked).toHaveLength(20);
});

test("four stores are scanned at once, and a scan ends when its time is up", async () => {
  const api = await openScanner();
  const waiting = [];
  const sites = await Promise.all([1, 2, 3, 4, 5].map(() => startSite({ "/": (response) => waiting.push(response) })));
  const scans = sites.slice(0, 4).map(({ url }) => api.scan(url));
  await eventually(() => expect(waiting).toHaveLength(4));
  expect((await api.ask(sites[4].url)).body.code).toBe("overloaded");
  for (const response of waiting) response.end();
  expect((await Promise.all(scans)).map(({ web_bot_auth }) => web_bot_auth)).toEqual(Array(4).fill("absent"));

  const hasty = await openScanner({ fetchLimitMs: 30, resolveHost: () => new Promise(() => {}) });
  expect((await hasty.ask("silent.test")).body.reachable).toBe(false);
  expect((await hasty.scan(sites[4].url)).web_bot_auth).toBe("unknown");
});

test.each([
  ["by default", [], {}, 404],
  ["with ASSAY_ENABLE_SCAN=false", [], { ASSAY_ENABLE_SCAN: "false" }, 404],
  ["with ASSAY_ENABLE_SCAN=true", [], { ASSAY_ENABLE_SCAN: "true" }, 400],
  ["with --enable-scan", ["--enable-scan"], {}, 400],
])("scanning the loopback address %s", async (_name, args, env, expected) => {
  const [server, site] = [await startServer({ policy: COUNTING, args, env }), await startSite()];
  const { status, body } = await server.as(null).get(`/v1/scan?url=${site.url}`);
  expect(status).toBe(expected);
  expect(body.detail).toContain(expected === 404 ? "--enable-scan" : "--allow-private");
  expect(site.asked).toEqual([]);
});

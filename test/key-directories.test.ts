import { expect, test } from "vitest";
import { directoryResponseHeaders } from "web-bot-auth";
import { signerFromJWK } from "web-bot-auth/crypto";
import { KEY_SET, RemoteDocuments } from "../dist/credentials/keys/remote-documents.js";
import { addKeyedAgent, newKey, openVerifier, startSite, verdictOf } from "./support/credentials.js";
import {
  CART,
  DIRECTORY_PATH,
  DIRECTORY_TYPE,
  directoryOf,
  signedRequest,
  startDirectory,
  transportOnly,
} from "./support/http-signing.js";
import { addTokenIssuer } from "./support/oauth.js";

const UNAVAILABLE = "review transport.directory_unavailable";
const UNKNOWN = "deny transport.key_unknown";
const [MINUTE, HOUR] = [60_000, 3_600_000];

/** `ask` verifies a payment that `key` signs, with this member of Signature-Agent. */
async function openShop(settings = {}) {
  const [api, key] = [await openVerifier(settings), await newKey("EdDSA")];
  const ask = async (agent, { type, signer = key, policy } = {}) => {
    const headers = type && { "signature-agent": `sig1="${agent}";type=${type}` };
    const request = await signedRequest(signer, api.seconds(), { agent, headers });
    return api.verify({ ...transportOnly(request, policy), ...CART });
  };
  return { ...api, key, ask, pay: async (...given) => verdictOf(await ask(...given)) };
}

test("a directory's key is an agent, whose platform is where the key is listed", async () => {
  const api = await openShop({
    policy: 'on payment\nReview shown if amount > 0 because "{agent_proof} {agent_platform}"',
  });
  const { key } = api;
  const [site, registered] = [await startDirectory(key), await addKeyedAgent(api)];
  const host = `127.0.0.1:${site.port}`;
  site.pages["/keys"] = { keys: [key.jwk] };
  site.pages["/inline"] = { client_id: `${site.url}/inline`, jwks: { keys: [key.jwk] } };
  site.pages["/linked"] = { client_id: `${site.url}/linked`, jwks_uri: `${site.url}/keys` };
  const shown = async (...given) => {
    const { verification_id } = await api.ask(...given);
    return (await api.get(`/v1/decisions/${verification_id}`)).body.reasons[0].detail;
  };
  expect((await api.ask(site.url)).agent).toEqual({
    id: `key:${key.thumbprint}`,
    proof: "directory",
    thumbprint: key.thumbprint,
  });
  for (const agent of [site.url, `${site.url}/`, site.url + DIRECTORY_PATH])
    expect(await shown(agent)).toBe(`directory ${host}`);
  expect(await shown(`${site.url}/keys`, { type: "jwks_uri" })).toBe(`directory ${host}/keys`);
  expect(await shown(`${site.url}/inline`, { type: "cimd" })).toBe(`directory ${host}/inline`);
  expect(await shown(`${site.url}/linked`, { type: "cimd" })).toBe(`directory ${host}/linked`);
  expect(site.asked).toEqual([DIRECTORY_PATH, "/keys", "/inline", "/linked"]);

  expect(await shown(site.url, { signer: registered.key })).toMatch(/^registered (?!127)/);
  const own = await startDirectory(registered.key);
  expect(await shown(own.url, { signer: registered.key })).toBe(`registered 127.0.0.1:${own.port}`);
});

test("a directory that cannot be used is uncertainty, and one that lacks the key is a failure", async () => {
  const api = await openShop();
  const { jwk, thumbprint, privateKey } = api.key;
  const [now, other, good] = [api.seconds(), await newKey("EdDSA"), await startDirectory(api.key)];
  const raw = (status, text, headers) => (response) =>
    response.writeHead(status, { "content-type": DIRECTORY_TYPE, ...headers }).end(text);
  const signer = await signerFromJWK(privateKey.export({ format: "jwk" }));
  const signed = (host, expires) => async (response, request) => {
    const message = {
      request: new Request(`https://${host ?? request.headers.host}${DIRECTORY_PATH}`),
      response: new Response(),
    };
    const times = { created: new Date((now - 9) * 1000), expires: new Date(expires * 1000) };
    directoryOf([jwk], await directoryResponseHeaders(message, [signer], times))(response);
  };
  const cases = [
    [directoryOf([{ kty: "oct" }, null, jwk], { "content-type": `${DIRECTORY_TYPE}; charset=utf-8` }), "allow"],
    [directoryOf([{ ...jwk, nbf: now, exp: now + 1 }]), "allow"],
    [directoryOf([{ ...jwk, nbf: now * 1000 }]), "allow"],
    [signed(undefined, now + 60), "allow"],
    [directoryOf([{ ...other.jwk, kid: thumbprint }]), UNKNOWN],
    [directoryOf([{ ...jwk, use: "enc" }]), UNKNOWN],
    [directoryOf([{ ...jwk, exp: now }]), "deny transport.key_expired"],
    [directoryOf([{ ...jwk, nbf: now + 9 }]), "deny transport.key_expired"],
    [directoryOf([{ ...jwk, exp: "soon" }]), "deny transport.key_expired"],
    [raw(500, "{}"), UNAVAILABLE, "status 500"],
    [raw(302, "", { location: good.url + DIRECTORY_PATH }), UNAVAILABLE, "status 302"],
    [raw(200, "<html>"), UNAVAILABLE, "is not JSON"],
    [raw(200, "{}"), UNAVAILABLE, "not a set of keys"],
    [{ keys: [jwk] }, UNAVAILABLE, "not of the type"],
    [directoryOf(Array(33).fill(jwk)), UNAVAILABLE, "more than 32 keys"],
    [directoryOf([{ ...jwk, padding: "x".repeat(65_536) }]), UNAVAILABLE, "larger than 64 KiB"],
    [(response) => response.destroy(), UNAVAILABLE, "could not be reached"],
    [signed("other.example", now + 60), UNAVAILABLE, "signature"],
    [signed(undefined, now - 1), UNAVAILABLE, "signature"],
    [directoryOf([jwk], { "signature-input": "(" }), UNAVAILABLE, "signature"],
  ];
  for (const [index, [page, expected, detail]] of cases.entries()) {
    const site = await startSite({ [DIRECTORY_PATH]: page });
    const verification = await api.ask(site.url);
    expect(verdictOf(verification), `case ${index}`).toBe(expected);
    if (detail === undefined) continue;
    expect(verification.layers.transport.checks).toMatchObject([{ detail: expect.stringContaining(detail) }]);
    expect(verification.agent).toBeNull();
    expect(await api.pay(site.url, { policy: { mode: "strict" } })).toBe("deny transport.directory_unavailable");
  }
  expect(good.asked).toEqual([]);
  expect(await api.pay(good.url, { signer: { ...other, thumbprint } })).toBe("deny transport.signature_invalid");

  good.pages["/copied"] = { client_id: `${good.url}/original`, jwks: { keys: [jwk] } };
  good.pages["/plain"] = { client_id: `${good.url}/plain`, jwks_uri: `http://127.0.0.1:${good.port}/keys` };
  for (const path of ["/copied", "/plain"]) expect(await api.pay(good.url + path, { type: "cimd" })).toBe(UNAVAILABLE);
});

test("a directory is not fetched from a private address, or without a trusted certificate, or for ever", async () => {
  const detailOf = async (settings, urlOf, page) => {
    const api = await openShop({ resolveHost: async () => ["127.0.0.1"], ...settings });
    const site = await startSite({ [DIRECTORY_PATH]: page ?? directoryOf([api.key.jwk]) });
    const verification = await api.ask(urlOf(site));
    expect(verdictOf(verification)).toBe(UNAVAILABLE);
    if (page === undefined) expect(site.asked).toEqual([]);
    return verification.layers.transport.checks[0].detail;
  };
  const [byNumber, byName] = [({ url }) => url, ({ port }) => `https://agent.test:${port}`];
  expect(await detailOf({ allowPrivate: [] }, byNumber)).toContain("private address");
  expect(await detailOf({ allowPrivate: [] }, byName)).toContain("private address");
  expect(await detailOf({}, byName)).toContain("could not be reached");
  expect(await detailOf({ fetchLimitMs: 50 }, byNumber, (response) => response.write("{"))).toContain("in time");
});

test("a directory is cached, asked again for a new key, and outlives an outage", async () => {
  const api = await openShop();
  const [site, next] = [await startDirectory(api.key), await newKey()];
  const expectAfter = async (durationMs, signer, verdict, fetches) => {
    await api.pass(durationMs);
    expect([await api.pay(site.url, { signer }), site.asked.length]).toEqual([verdict, fetches]);
  };
  expect(await Promise.all([1, 2, 3].map(() => api.pay(site.url)))).toEqual(["allow", "allow", "allow"]);
  site.pages[DIRECTORY_PATH] = directoryOf([api.key.jwk, next.jwk]);
  await expectAfter(29_000, next, UNKNOWN, 1);
  await expectAfter(1000, next, "allow", 2);
  await expectAfter(HOUR - 1000, api.key, "allow", 2);

  delete site.pages[DIRECTORY_PATH];
  await expectAfter(1000, api.key, "allow", 3);
  await expectAfter(0, await newKey(), UNAVAILABLE, 3);
  site.pages[DIRECTORY_PATH] = directoryOf([next.jwk]);
  await expectAfter(30_000, api.key, UNKNOWN, 4);
});

/** Documents from a client that answers with `answer(url)`. */
function documentsFrom(answer) {
  const [time, asked] = [{ now: 0 }, []];
  const get = async ({ url }) => {
    asked.push(url);
    return { status: 200, headers: {}, text: '{"keys":[]}', ...(await answer(url)) };
  };
  const documents = new RemoteDocuments({ get }, () => time.now);
  return { time, asked, get: (url) => documents.get(KEY_SET, url) };
}

test.each([
  ["max-age=600", 10 * MINUTE],
  ["public, max-age=1", MINUTE],
  ["no-store", MINUTE],
  ["s-maxage=600", HOUR],
  ["max-age=9999999", 24 * HOUR],
])("a document with Cache-Control: %s is fresh for %d ms", async (control, freshMs) => {
  const { time, asked, get } = documentsFrom(() => ({ headers: { "cache-control": control } }));
  const counts = [];
  for (time.now of [0, freshMs - 1, freshMs]) counts.push(await get("a").then(() => asked.length));
  expect(counts).toEqual([1, 1, 2]);
});

test("64 documents are fetched at once, and a flood of failures pushes no document out", async () => {
  let open = () => {};
  const gate = new Promise((resolve) => {
    open = resolve;
  });
  const { asked, get } = documentsFrom((url) => (url === "real" ? {} : gate.then(() => ({ status: 404 }))));
  await get("real");
  const waiting = Array.from({ length: 64 }, (_, index) => get(`slow ${index}`));
  expect((await get("one more")).trouble).toContain("too many");
  open();
  await Promise.all(waiting);
  for (let index = 0; index < 2100; index++) await get(`made up ${index}`);
  expect((await get("x".repeat(2049))).trouble).toContain("too long");
  asked.length = 0;
  expect(await get("real")).toMatchObject({ content: [], trouble: undefined });
  await get("made up 2099");
  await get("slow 0");
  expect(asked).toEqual(["slow 0"]);
});

test("strangers who take every turn to fetch make no trusted directory or issuer uncertain", async () => {
  const api = await openShop();
  const [site, issuerKey, waiting] = [await startDirectory(api.key), await newKey(), []];
  site.pages["/jwks"] = { keys: [issuerKey.jwk] };
  const { call } = await addTokenIssuer(api, { keys: undefined, jwks_uri: `${site.url}/jwks` });
  const paths = Array.from({ length: 64 }, (_, index) => `/slow/${index}`);
  const slow = await startSite(Object.fromEntries(paths.map((path) => [path, (response) => waiting.push(response)])));
  const flood = paths.map((path) => api.pay(slow.url + path, { type: "jwks_uri" }));
  await expect.poll(() => waiting.length, { timeout: 20_000 }).toBe(64);
  expect(await api.pay(site.url)).toBe(UNAVAILABLE);

  const policy = { trusted_agents: [site.url] };
  expect(await api.pay(site.url, { policy, signer: await newKey() })).toBe(UNKNOWN);
  expect(await api.pay(site.url, { policy })).toBe("allow");
  expect(verdictOf(await api.verify(await call({ signer: issuerKey })))).toBe("allow");
  for (const response of waiting) response.end();
  await Promise.all(flood);
});

test("a signature that could not be checked counts once, and uses up no nonce of its key", async () => {
  const api = await openShop();
  const site = await startSite();
  const sign = (nonce, body) => signedRequest(api.key, api.seconds(), { agent: site.url, body, parameters: { nonce } });
  const pay = async (request) => verdictOf(await api.verify({ ...transportOnly(request), ...CART }));
  const [request, replayed] = [await sign("1"), "deny transport.signature_replayed"];
  expect([await pay(request), await pay(request)]).toEqual([UNAVAILABLE, replayed]);
  site.pages[DIRECTORY_PATH] = directoryOf([api.key.jwk]);
  await api.pass(30_000);
  expect([await pay(request), await pay(await sign("2", "{}"))]).toEqual([replayed, "allow"]);

  const forged = { agent: (await startSite()).url, parameters: { nonce: "3" } };
  expect(await pay(await signedRequest(api.key, api.seconds(), forged))).toBe(UNAVAILABLE);
  expect(await pay(await sign("3"))).toBe("allow");
});

test("a forgery of a trusted agent's signature has nothing fetched for the signatures beside it", async () => {
  const api = await openShop();
  const stranger = await newKey();
  const [site, own] = [await startDirectory(api.key), await startDirectory(stranger)];
  const named = { "signature-agent": `sig1="${site.url}", sig2="${own.url}"` };
  const { headers } = await signedRequest(stranger, api.seconds(), { agent: site.url, headers: named });
  const both = await signedRequest(stranger, api.seconds(), { agent: own.url, label: "sig2", headers });
  expect(verdictOf(await api.verify(transportOnly(both, { trusted_agents: [site.url] })))).toBe(UNKNOWN);
  expect(own.asked).toEqual([]);
});

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { calculateThumbprint, generateKeyPair, generateProof } from "dpop";
import express from "express";
import Fastify from "fastify";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { signatureHeaders } from "web-bot-auth";
import { signerFromJWK } from "web-bot-auth/crypto";
import { admissionOf, expressVerifier, fastifyVerifier, fetchVerifier, keepRawBody } from "../dist/client/index.js";
import { made } from "./support/agents.js";
import { openWallet } from "./support/ap2.js";
import { addKeyedAgent, MERCHANT, newKey, openVerifier, TARGET } from "./support/credentials.js";
import { contentDigest, signedRequest } from "./support/http-signing.js";
import { ROOT } from "./support/language.js";
import { addTokenIssuer, signJwt } from "./support/oauth.js";
import { startProxy } from "./support/proxy.js";
import { bridge, EXAMPLES, FRAMEWORKS, openShop, projectWith, serve } from "./support/shops.js";

const CARD = "4242424242424242";
const JSON_TYPE = { "content-type": "application/json" };
const SIGNED = { mode: "standard", required_layers: ["transport"] };
const POLICY = "on payment\nReview large if amount = 50\nBlock secret_rule if amount = 60";

/** Its spacing would not survive being parsed and written again. */
const bodyFor = (cart_id, more = "") => `{ "cart_id" : "${cart_id}", "card": "${CARD}", "name": "Zoë"${more} }`;
const person = (cart = "4999") => ({ headers: JSON_TYPE, body: bodyFor(cart) });
const outcomeOf = ({ status, body }) => [status, body.code, body.reason_codes?.[0]].filter(Boolean).join(" ");

/** A server, an agent with a registered key, and settings that reach the server through a proxy with a merchant's key. */
async function setUp() {
  const api = await openVerifier({ policy: POLICY }, { now: Date.now() });
  const proxy = await startProxy(api.url);
  const agent = await addKeyedAgent(api);
  const { api_key: key } = await made(api, "keys", { name: "Checkout", merchant_id: MERCHANT });
  const signed = async (cart = "4999", { key = agent.key, body = bodyFor(cart), headers, ...options } = {}) => {
    const context = await signedRequest(key, api.seconds(), {
      body,
      headers: { ...JSON_TYPE, ...headers },
      ...options,
    });
    return { headers: context.headers, body };
  };
  const settings = { url: proxy.url, key, merchantId: MERCHANT, origin: "https://shop.example", policy: SIGNED };
  const lastSent = () => JSON.parse(proxy.requests.at(-1).text).request_context;
  return { api, proxy, agent, signed, settings, lastSent };
}

describe.each(FRAMEWORKS)("the manual's example for %s", (framework) => {
  test("lets through a person and a sound request, and nothing else", async () => {
    const { api, proxy, agent, signed, settings, lastSent } = await setUp();
    const { send, orders, reports } = await openShop(framework, settings);

    const ownLogin = { ...JSON_TYPE, cookie: "session=secret", authorization: "Bearer secret" };
    expect((await send({ ...person(), headers: ownLogin })).body).toEqual({ placed: "4999" });
    expect([orders, proxy.requests]).toEqual([[{ status: "skipped" }], []]);

    const forged = { host: "evil.example", "x-forwarded-host": "evil.example", "x-forwarded-proto": "http" };
    const good = await signed("4999", { headers: { ...ownLogin, ...forged } });
    expect((await send(good)).body).toEqual({ placed: "4999" });
    expect(orders[1]).toMatchObject({
      status: "allowed",
      verification: { agent: { id: agent.id }, cart: { amount: 4999 } },
    });
    expect(Object.keys(lastSent().headers).sort()).toEqual(["content-digest", "signature", "signature-input"]);
    expect(proxy.requests[0].text).not.toMatch(new RegExp(`secret|evil|${CARD}`));

    const elsewhere = () => signed("4999", { url: "https://evil.example/checkout", headers: forged });
    const cases = [
      [good, "403 agent_denied transport.signature_replayed"],
      [{ ...(await signed()), body: bodyFor("1") }, "403 agent_denied transport.digest_mismatch"],
      [await signed("4999", { key: await newKey("EdDSA") }), "403 agent_denied transport.key_unknown"],
      [await elsewhere(), "403 agent_denied transport.signature_invalid"],
      [
        { ...(await elsewhere()), path: "https://evil.example/checkout" },
        "403 agent_denied transport.signature_invalid",
      ],
      [
        { ...person(), headers: { ...JSON_TYPE, "signature-input": '(("' } },
        "403 agent_denied transport.signature_malformed",
      ],
      [await signed("5000"), "403 agent_in_review"],
      [await signed("6000"), "403 agent_denied"],
    ];
    for (const [request, outcome] of cases) expect(outcomeOf(await send(request))).toBe(outcome);
    expect([orders.length, reports]).toEqual([2, []]);
    expect((await api.list("verifications"))[0].reason_codes[0]).toBe("policy.secret_rule");

    const path = "/checkout?b=%2F+x&a";
    const fields = ["@method", "@target-uri", "content-digest", "cookie"];
    const headers = { cookie: "covered=1", "content-digest": contentDigest(bodyFor("4999"), 512) };
    const covering = await signed("4999", { url: `https://shop.example${path}`, fields, headers });
    expect(outcomeOf(await send({ ...covering, path }))).toBe("200");
    expect(lastSent().headers.cookie).toEqual(["covered=1"]);

    const signer = await signerFromJWK(agent.key.privateKey.export({ format: "jwk" }));
    const plain = { ...JSON_TYPE, "content-digest": contentDigest(bodyFor("4999")) };
    const byCloudflare = await signatureHeaders(new Request(TARGET, { method: "POST", headers: plain }), signer, {
      created: new Date(api.time.now),
      expires: new Date(api.time.now + 300_000),
      components: ["@authority", "@method", "@path", "content-digest"],
    });
    expect(outcomeOf(await send({ ...person(), headers: { ...plain, ...byCloudflare } }))).toBe("200");
  });

  test("takes a mandate from the body, and passes on DPoP's challenge and nonce", async () => {
    const { api, signed, settings, lastSent } = await setUp();
    const byDefault = await openShop(framework, { ...settings, policy: undefined });
    const { mandates } = (await (await openWallet(api)).approve()).body;
    const paying = (cart) => signed(cart, { body: JSON.stringify({ cart_id: cart, mandates }) });
    expect(outcomeOf(await byDefault.send(await signed()))).toBe("403 agent_denied mandate.missing");
    expect(outcomeOf(await byDefault.send(await paying("4998")))).toMatch(/^403 agent_denied mandate\..*mismatch/);
    expect(outcomeOf(await byDefault.send(await paying("4999")))).toBe("200");

    const { send, orders } = await openShop(framework, { ...settings, policy: { required_layers: ["token"] } });
    const issuer = await addTokenIssuer(api, { require_dpop_nonce: true });
    const pair = await generateKeyPair("ES256");
    const holder = { thumbprint: await calculateThumbprint(pair.publicKey) };
    const token = await signJwt(issuer.key, { typ: "at+jwt" }, issuer.claimsOf({ holder }));
    const proving = async (nonce, scheme = "DPoP") => {
      const dpop = scheme === "DPoP" && (await generateProof(pair, TARGET, "POST", nonce, token));
      return send({
        ...person(),
        headers: { ...JSON_TYPE, authorization: `${scheme} ${token}`, ...(dpop && { dpop }) },
      });
    };
    const challenged = await proving();
    expect([challenged.status, challenged.headers["www-authenticate"]]).toEqual([
      401,
      expect.stringContaining("use_dpop_nonce"),
    ]);
    const nonce = challenged.headers["dpop-nonce"];
    expect(await proving(nonce)).toMatchObject({ status: 200, headers: { "dpop-nonce": nonce } });
    expect(Object.keys(lastSent().headers).sort()).toEqual(["authorization", "dpop"]);
    expect(outcomeOf(await proving(nonce, "Bearer"))).toBe("401 agent_denied token.dpop_required");
    expect(orders).toMatchObject([{ status: "allowed", verification: { agent: { proof: "oauth" } } }]);
  });

  test("opens only for an outage, and in monitor mode for anything", async () => {
    const { proxy, signed, settings } = await setUp();
    const once = { ...settings, maxAttempts: 1 };
    const shops = [
      await openShop(framework, once),
      await openShop(framework, { ...once, failOpen: false }),
      await openShop(framework, { ...once, failOpen: false, policy: { ...SIGNED, mode: "monitor" } }),
    ];
    const problem = (status) => ({ status, body: { code: "any", detail: "Any" } });
    const troubles = [
      ["down", signed, "unavailable", 200, 503],
      ["pass", () => signed("unknown"), "merchant_error", 500],
      ["pass", () => signed("nothing"), "merchant_error", 500],
    ];
    // All three frameworks read Assay's answers with the same code.
    const answers = [
      [problem(503), signed, "unavailable", 200, 503],
      [problem(500), signed, "refused", 500],
      [problem(401), signed, "refused", 500],
      [problem(429), signed, "refused", 503],
      [{ status: 413, body: "<html>" }, signed, "refused", 413],
      [{ status: 200, body: { decision: "allow" } }, signed, "refused", 500],
      ["pass", () => signed("1", { body: bodyFor("1", ', "mandates": {"checkout_mandate": 7}') }), "refused", 400],
    ];
    if (framework === "fetch") troubles.push(...answers);
    for (const [step, request, code, byDefault, whenClosed = byDefault] of troubles) {
      proxy.otherwise = step;
      for (const [index, status] of [byDefault, whenClosed, 200].entries()) {
        const { send, orders, reports } = shops[index];
        expect((await send(await request())).status, `${JSON.stringify(step)} ${code} ${index}`).toBe(status);
        expect(reports.splice(0)).toEqual([`${code} ${status === 200 ? "went on" : "stopped"}`]);
        expect(orders.splice(0)).toMatchObject(status === 200 ? [{ status: "unverified", error: { code } }] : []);
      }
    }
    await shops[2].send(await signed("6000"));
    expect(shops[2].orders).toMatchObject([{ status: "monitored", verification: { would_have: "deny" } }]);
  });
});

/** A fetch handler that answers with its admission. */
function shopWith(settings) {
  const purchase = async (request) => ({
    checkout: { cart: { amount: Number((await request.json()).cart_id), currency: "USD" } },
  });
  const handler = fetchVerifier({ purchase, onUnverified() {}, ...settings }, (request) =>
    Response.json(admissionOf(request)),
  );
  return async (request) => {
    const response = await handler(new Request(TARGET, { method: "POST", ...request }));
    return { status: response.status, body: await response.json() };
  };
}

test("a lost answer is asked for again, and spends the signature once", async () => {
  const { api, proxy, signed, settings } = await setUp();
  proxy.script = ["lose", "cut"];
  expect((await shopWith(settings)(await signed())).body.status).toBe("allowed");
  expect(proxy.requests.map(({ key }) => key)).toEqual(Array(3).fill(proxy.requests[0].key));
  expect(await api.list("verifications")).toHaveLength(1);
});

test("only the shop says which audience and nonce a mandate must have", async () => {
  const { api, signed, settings } = await setUp();
  const audience = "https://other.example";
  const [wallet, hop] = [await openWallet(api), { claims: { aud: audience } }];
  const { checkout, mandates } = (await wallet.buy({ closedCheckout: hop, closedPayment: hop })).body;
  const outcomeWith = async (purchase) =>
    outcomeOf(await shopWith({ ...settings, purchase: () => ({ checkout, mandates, ...purchase }) })(await signed()));
  for (const [purchase, outcome] of [
    [{}, "403 agent_denied mandate.audience_mismatch"],
    [{ mandates: { ...mandates, audience } }, "400 agent_unverified"],
    [{ mandates: { ...mandates, nonce: "theirs" }, audience }, "400 agent_unverified"],
    [{ mandates: "text" }, "400 agent_unverified"],
    [{ audience, nonce: "another" }, "403 agent_denied mandate.nonce_mismatch"],
    [{ audience }, "200"],
  ]) {
    expect(await outcomeWith(purchase)).toBe(outcome);
  }
});

test("an outage is logged unless a callback takes it, and a real bad key never opens", async () => {
  const { proxy, signed, settings } = await setUp();
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  expect(outcomeOf(await shopWith({ ...settings, key: "wrong" })(await signed()))).toBe("500 agent_unverified");
  expect(outcomeOf(await shopWith({ ...settings, merchantId: "other" })(await signed()))).toBe("500 agent_unverified");
  proxy.otherwise = "hang";
  for (const onUnverified of [undefined, () => Promise.reject(new Error("The logger is broken"))]) {
    expect((await shopWith({ ...settings, deadlineMs: 20, onUnverified })(await signed())).body.status).toBe(
      "unverified",
    );
  }
  expect(warn.mock.calls).toEqual(Array(2).fill([expect.stringContaining("went on UNVERIFIED (unavailable)")]));
});

test("verification can be demanded, a review passed on, and the origin chosen", async () => {
  const { proxy, signed, settings } = await setUp();
  expect(outcomeOf(await shopWith({ ...settings, demand: true })(person()))).toBe("403 agent_denied transport.missing");
  const strict = { ...settings, demand: true, policy: { ...SIGNED, mode: "strict" } };
  expect(outcomeOf(await shopWith(strict)(person()))).toBe("403 agent_unverified");
  const choosy = shopWith({ ...settings, demand: async (request) => (await request.json()).cart_id === "7" });
  expect([(await choosy(person("7"))).status, (await choosy(person("8"))).status]).toEqual([403, 200]);

  const passing = shopWith({ ...settings, passReview: true });
  expect((await passing(await signed("5000"))).body).toMatchObject({
    status: "held",
    verification: { decision: "review" },
  });
  expect((await passing(await signed("6000"))).status).toBe(403);
  await shopWith({ ...settings, purchase: () => ({ oauth: { issuer: "https://login.example" } }) })(await signed());
  expect(JSON.parse(proxy.requests.at(-1).text).oauth).toEqual({ issuer: "https://login.example" });
  const prefixed = shopWith({ ...settings, origin: () => "https://eu.example/shop/" });
  expect((await prefixed(await signed("1", { url: "https://eu.example/shop/checkout" }))).body.status).toBe("allowed");

  proxy.requests.length = 0;
  const bloated = shopWith({ ...settings, purchase: () => ({ nonce: "é".repeat(600_000) }) });
  expect((await bloated(await signed())).status).toBe(413);
  expect((await passing(await signed("1", { body: " ".repeat(4 * 2 ** 20 + 1) }))).status).toBe(413);
  expect(proxy.requests).toEqual([]);

  for (const wrong of [{ origin: undefined }, { merchantId: "" }, { policy: { required_layers: ["mandate"] } }]) {
    expect(() => shopWith({ ...settings, ...wrong })).toThrow(TypeError);
  }
  expect(() => admissionOf(new Request(TARGET))).toThrow("has not passed");
});

test("the raw bytes are those on the wire, and lacking them is never silent", async () => {
  const { signed, settings, lastSent } = await setUp();
  const reports = [];
  const options = { ...settings, onUnverified: ({ error }) => reports.push(error.message) };
  const echo = (request, response) => response.json({ ...request.body, status: admissionOf(request).status });
  const later = (_request, _response, next) => setTimeout(next, 5);
  const shopOf = (...parsers) =>
    serve(express().use("/checkout", ...parsers, express.Router().all("/", expressVerifier(options), echo)));

  const send = await shopOf(later, keepRawBody, later, express.json({ limit: "1mb" }), express.urlencoded());
  const zipped = gzipSync(bodyFor("1"));
  const bodies = [
    [zipped, { "content-encoding": "gzip" }],
    [bodyFor("1", " ".repeat(300_000)), { "transfer-encoding": "chunked" }],
    ["cart_id=1", { "content-type": "application/x-www-form-urlencoded" }],
  ];
  for (const [body, headers] of bodies) {
    expect((await send(await signed("1", { body, headers }))).body).toMatchObject({ cart_id: "1", status: "allowed" });
    expect(lastSent().body_digest).toContain(createHash("sha256").update(body).digest("base64"));
  }
  const visit = await signed("", { method: "GET", body: null });
  expect((await send({ method: "GET", headers: visit.headers })).body.status).toBe("allowed");

  expect((await send(await signed("1", { headers: { "content-type": "text/plain" } }))).status).toBe(415);
  const tooLate = await shopOf(express.json(), keepRawBody);
  expect([(await tooLate(await signed())).status, (await tooLate(person())).status]).toEqual([500, 200]);
  const handler = fetchVerifier(options, () => Response.json({}));
  const readFirst = await serve(bridge(async (request) => (await request.text()) && handler(request)));
  expect((await readFirst(await signed())).status).toBe(500);
  expect(reports).toEqual(
    ["No body parser", "keepRawBody", "was read before"].map((text) => expect.stringContaining(text)),
  );
});

test("in Fastify, a refusal holds while the app's own hooks are slow, and inject works", async () => {
  const { signed, settings } = await setUp();
  const handler = vi.fn(() => "placed");
  const app = Fastify()
    .addHook("onSend", () => new Promise((resolve) => setTimeout(resolve, 5)))
    .post("/checkout", fastifyVerifier(settings), handler);
  const request = { method: "POST", url: "/checkout", ...(await signed()) };
  expect([(await app.inject(request)).statusCode, (await app.inject(request)).statusCode]).toEqual([200, 403]);
  expect(handler).toHaveBeenCalledOnce();
});

test("the manual's examples type-check against the frameworks' own types", () => {
  const folder = projectWith({
    ...EXAMPLES,
    "orders.ts": `import type { Admission } from "assay/client";
      export declare function cartOf(id: string): Promise<{ amount: number; currency: string }>;
      export declare function placeOrder(id: string, admission: Admission): Promise<object>;`,
    "tsconfig.json": JSON.stringify({
      compilerOptions: { strict: true, module: "nodenext", target: "es2023", types: ["node"], skipLibCheck: true },
    }),
  });
  const tsc = [join(ROOT, "node_modules/typescript/bin/tsc"), "--noEmit"];
  const { status, stdout } = spawnSync(process.execPath, tsc, { cwd: folder, encoding: "utf8" });
  expect([Object.keys(EXAMPLES).length, stdout, status]).toEqual([4, "", 0]);
});

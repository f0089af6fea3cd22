import { verify as verifySignature } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { signatureHeaders } from "web-bot-auth";
import { signerFromJWK } from "web-bot-auth/crypto";
import { findPresentation } from "../dist/credentials/presentations.js";
import { DEFAULT_ORGANIZATION } from "../dist/organizations/registry.js";
import { openWallet } from "./support/ap2.js";
import { addKeyedAgent, newKey, openVerifier, TARGET, verdictOf, verifyBody } from "./support/credentials.js";
import {
  CART,
  contentDigest,
  DIRECTORY_PATH,
  signedRequest,
  startDirectory,
  transportOnly,
} from "./support/http-signing.js";

const P256_ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
const PAYMENT_FIELDS = ["@authority", "@method", "@path", "content-digest"];

/** A server with a registered agent. `pay` and `visit` give the verdict on a request with and without a cart. */
async function openShop(alg = "EdDSA") {
  const api = await openVerifier();
  const agent = await addKeyedAgent(api, alg);
  return {
    ...api,
    agent,
    sign: (options, key = agent.key) => signedRequest(key, api.seconds(), options),
    pay: async (request, policy) => verdictOf(await api.verify({ ...transportOnly(await request, policy), ...CART })),
    visit: async (request, policy) => verdictOf(await api.verify(transportOnly(await request, policy))),
  };
}

const withHeaders = (request, headers) => ({ ...request, headers: { ...request.headers, ...headers } });

test("http-message-signatures' requests pass in each algorithm, whether they name it or not", async () => {
  const api = await openShop();
  const rsa = await addKeyedAgent(api, "PS512");
  const others = await Promise.all(["ES256", "ES384"].map((alg) => addKeyedAgent(api, alg)));
  for (const { id, key } of [api.agent, rsa, ...others]) {
    expect(await api.verify({ ...transportOnly(await api.sign({}, key)), ...CART })).toMatchObject({
      decision: "allow",
      reason_codes: ["transport.signature_valid"],
      layers: { transport: { evaluated: true, result: "pass" } },
      agent: { id, proof: "registered", thumbprint: key.thumbprint },
    });
    expect(await api.pay(api.sign({ parameters: { alg: null } }, key)), key.alg).toBe("allow");
  }
  expect(await api.pay(api.sign({}, { ...rsa.key, alg: "RS256" }))).toBe("allow");
});

test("web-bot-auth's default signature passes for a visit, and a fuller one for a payment", async () => {
  const api = await openShop();
  const keys = [await newKey("EdDSA"), await newKey("PS512")];
  const site = await startDirectory(...keys);
  for (const key of keys) {
    const signer = await signerFromJWK({ ...key.privateKey.export({ format: "jwk" }), alg: key.alg });
    const sign = async (components) => {
      const headers = { "signature-agent": `"${site.url}"`, "content-digest": contentDigest("{}") };
      const times = { created: new Date(api.time.now), expires: new Date(api.time.now + 300_000) };
      const signed = await signatureHeaders(new Request(TARGET, { method: "POST", headers }), signer, {
        ...times,
        components,
      });
      return { headers: { ...headers, ...signed }, body: "{}" };
    };
    expect(await api.visit(sign())).toBe("allow");
    expect(await api.verify({ ...transportOnly(await sign()), ...CART })).toMatchObject({
      reason_codes: ["transport.coverage_insufficient"],
      response_headers: { "accept-signature": expect.stringContaining('"@method" "@path" "content-digest"') },
    });
    expect(await api.pay(sign([...PAYMENT_FIELDS, "signature-agent"]))).toBe("allow");
  }
});

test("one change to a valid payment gives its own code", async () => {
  const api = await openShop();
  const [now, stranger] = [api.seconds(), await newKey("EdDSA")];
  const { sign } = api;
  const signing = (parameters) => sign({ parameters });
  const without = (field) => sign({ fields: PAYMENT_FIELDS.filter((each) => each !== field) });
  const altered = async (change) => ({ ...(await sign()), ...change });
  const edited = async (name, edit) => {
    const request = await sign();
    return withHeaders(request, { [name]: edit(request.headers[name]) });
  };
  const naming = (header) =>
    sign({ headers: { "signature-agent": header }, fields: [...PAYMENT_FIELDS, "signature-agent"] });
  const site = await startDirectory(api.agent.key);
  const local = `127.0.0.1:${site.port}`;
  const cases = {
    allow: [
      sign(),
      signing({ created: now - 60 }),
      signing({ created: now + 60 }),
      signing({ created: now - 9, expires: now }),
      signing({ tag: "agent-payer-auth" }),
      sign({ fields: ["@method", "@target-uri", 'content-digest;key="sha-256"'] }),
      sign({ method: "GET", body: null }),
      sign({ body: null }).then((request) => ({ ...request, body: "" })),
      sign({ body: null }).then((request) => ({ ...request, body_digest: contentDigest("") })),
      sign({ body: "é", headers: { "content-digest": contentDigest("é", 512) } }),
      altered({ body: undefined, body_digest: contentDigest('{"order":1}') }),
      naming('sig1="anything";type=future'),
    ],
    "deny transport.signature_invalid": [
      sign({}, { ...stranger, thumbprint: api.agent.key.thumbprint }),
      altered({ method: "PUT" }),
      altered({ target_uri: "https://other.example/checkout" }),
      altered({ target_uri: `${TARGET}/gift` }),
      altered({ target_uri: "https://shop.example/gift/../checkout" }),
      altered({ body: "{}" }).then((request) => withHeaders(request, { "content-digest": contentDigest("{}") })),
      edited("signature-input", (text) => text.replace(`expires=${now + 300}`, `expires=${now + 301}`)),
      edited("signature", () => "sig1=:AAAA:"),
    ],
    "deny transport.signature_malformed": [
      edited("signature", () => undefined),
      edited("signature-input", () => undefined),
      edited("content-digest", () => undefined),
      edited("signature", (text) => text.replace("sig1", "sig2")),
      edited("signature-input", (text) => text.replace("keyid", "keyId")),
      edited("signature-input", () => "sig1=1"),
      sign({ fields: [...PAYMENT_FIELDS, "@method"] }),
    ],
    "deny transport.parameter_invalid": [
      ...["created", "expires", "keyid", "tag"].map((name) => signing({ [name]: null })),
      signing({ keyid: "ed25519-key-1" }),
      signing({ tag: "other" }),
      signing({ tag: "agent-browser-auth" }),
      signing({ nonce: 7 }),
      signing({ created: now + 9, expires: now + 8 }),
    ],
    "deny transport.algorithm_refused": ["hmac-sha256", "none", "ecdsa-p256-sha256"].map((alg) => signing({ alg })),
    "deny transport.signature_expired": [signing({ created: now - 9, expires: now - 1 })],
    "deny policy.clock_skew_exceeded": [signing({ created: now - 61 }), signing({ created: now + 61 })],
    "deny transport.coverage_insufficient": [
      ...PAYMENT_FIELDS.map(without),
      sign({ body: null }),
      sign({ method: "GET", body: null }).then((request) => ({ ...request, body: "{}" })),
      sign({ headers: { "content-digest": "md5=:AAAA:" } }),
      sign({
        headers: { "content-digest": `md5=:AAAA:, ${contentDigest('{"order":1}')}` },
        fields: ["@method", "@target-uri", 'content-digest;key="md5"'],
      }),
      edited("signature-agent", () => `"https://${local}"`),
    ],
    "deny transport.nonce_missing": [signing({ nonce: null })],
    "deny transport.digest_mismatch": [
      altered({ body: '{"order":2}' }),
      altered({ body: undefined, body_digest: contentDigest("{}") }),
      sign({ headers: { "content-digest": `${contentDigest('{"order":1}')}, ${contentDigest("{}", 512)}` } }),
    ],
    "review transport.body_unavailable": [altered({ body: undefined, body_digest: contentDigest("{}", 512) })],
    "deny transport.signature_agent_invalid": [
      ...[`"http://${local}"`, `"https://${local}/keys"`, `"https://${local}/?a"`, `"https://me@${local}"`].map(naming),
      ...["sig1=5", '"unclosed', `sig1="http://${local}/keys";type=jwks_uri`].map(naming),
    ],
    "deny transport.key_unknown": [sign({}, stranger)],
    "deny transport.missing": [{}, { headers: { signature: "ZXlKaGJHY2k=" } }],
  };
  for (const [expected, requests] of Object.entries(cases)) {
    for (const [index, request] of requests.entries()) {
      expect.soft(await api.pay(request), `${expected}, case ${index}`).toBe(expected);
    }
  }
  await api.delete(`/v1/agents/${api.agent.id}/keys/${api.agent.key.thumbprint}`);
  expect(await api.pay(sign({ agent: site.url }))).toBe("deny transport.key_revoked");
  expect(site.asked).toEqual([]);
});

test("without the body, the digest is skipped or in doubt, as the organization chooses", async () => {
  const api = await openShop();
  const bare = async () => ({ ...(await api.sign()), body: undefined });
  expect((await api.verify(transportOnly(await bare()))).layers.transport).toMatchObject({
    result: "pass",
    checks: [{ code: "transport.signature_valid" }, { code: "transport.digest_unchecked", result: "skipped" }],
  });
  await api.patch("/v1/credential-settings", { require_request_body: true });
  expect(await api.pay(bare())).toBe("review transport.body_unavailable");
  expect(await api.pay(bare(), { mode: "strict" })).toBe("deny transport.body_unavailable");
  const { status, body } = await api.post(
    "/v1/verify",
    verifyBody(transportOnly({ ...(await bare()), body_digest: "ab" })),
  );
  expect([status, body.field]).toEqual([400, "request_context.body_digest"]);
});

test("times are held against received_at, where that is near the server's clock", async () => {
  const api = await openShop();
  const received = async (ageSeconds, receivedAgoSeconds) => ({
    ...(await signedRequest(api.agent.key, api.seconds() - ageSeconds)),
    received_at: new Date(api.time.now - receivedAgoSeconds * 1000).toISOString(),
  });
  expect(await api.pay(received(100, 50))).toBe("allow");
  expect(await api.pay(received(100, 100))).toBe("deny policy.clock_skew_exceeded");
  expect(await api.pay(received(100, 0), { max_clock_skew_seconds: 100 })).toBe("allow");
  expect(await api.pay(received(1, 0), { max_clock_skew_seconds: 0 })).toBe("deny policy.clock_skew_exceeded");
});

test("a signature is used once, under any label or form, and only one that verified is used up", async () => {
  const api = await openShop("ES256");
  const request = await api.sign({ parameters: { nonce: null } });
  const bytes = Buffer.from(request.headers.signature.slice(6, -1), "base64");
  const s = P256_ORDER - BigInt(`0x${bytes.toString("hex", 32)}`);
  const twin = Buffer.concat([bytes.subarray(0, 32), Buffer.from(s.toString(16).padStart(64, "0"), "hex")]);
  const input = request.headers["signature-input"].replace("sig1", "other");
  expect(await api.visit({ ...request, method: "PUT" })).toBe("deny transport.signature_invalid");
  expect(await api.visit(request)).toBe("allow");
  expect(
    await api.visit(
      withHeaders(request, { signature: `other=:${twin.toString("base64")}:`, "signature-input": input }),
    ),
  ).toBe("deny transport.signature_replayed");

  const parameters = { nonce: "one" };
  const other = await addKeyedAgent(api);
  expect(await api.pay(api.sign({ parameters }, { ...(await newKey()), thumbprint: api.agent.key.thumbprint }))).toBe(
    "deny transport.signature_invalid",
  );
  expect(await api.pay(api.sign({ parameters }))).toBe("allow");
  expect(await api.pay(api.sign({ parameters, body: "{}" }))).toBe("deny transport.signature_replayed");
  expect(await api.pay(api.sign({ parameters }, other.key))).toBe("allow");
});

test("trusted_agents names a key, an agent or a directory, and nobody else causes a fetch", async () => {
  const api = await openShop();
  const key = await newKey();
  const [site, other] = [await startDirectory(key), await startDirectory(key)];
  const untrusted = "deny transport.agent_untrusted";
  const pay = (entry, options, signer) => api.pay(api.sign(options, signer), { trusted_agents: ["a.example", entry] });
  const host = `localhost:${site.port}`;
  const agent = `https://${host}`;
  for (const entry of [`http://${host}`, `${agent}0`, `${agent}/keys`, `https://x.${host}`, "localhost", other.url]) {
    expect(await pay(entry, { agent }, key), entry).toBe(untrusted);
  }
  expect(site.asked).toEqual([]);
  const spellings = [agent, `${agent}/`, agent.toUpperCase(), agent + DIRECTORY_PATH, host];
  for (const entry of [...spellings, key.thumbprint, `key:${key.thumbprint}`]) {
    expect(await pay(entry, { agent }, key), entry).toBe("allow");
  }

  site.pages["/upload.json"] = { keys: [key.jwk] };
  const upload = { agent, headers: { "signature-agent": `sig1="${agent}/upload.json";type=jwks_uri` } };
  expect(await pay(agent, upload, key)).toBe(untrusted);
  expect(await pay(`${agent}/upload.json`, upload, key)).toBe("allow");

  // A registered key gets no credit for a directory that does not list it.
  expect(await pay(api.agent.id)).toBe("allow");
  expect(await pay(agent)).toBe(untrusted);
  expect(await pay(agent, { agent })).toBe(untrusted);
  const [listing, broken] = [await startDirectory(api.agent.key), await startDirectory()];
  delete broken.pages[DIRECTORY_PATH];
  expect(await pay(listing.url, { agent: listing.url })).toBe("allow");
  expect(await pay(broken.url, { agent: broken.url })).toBe("review transport.directory_unavailable");
  expect(await api.pay(api.sign({ agent: broken.url }))).toBe("allow");
});

test("of several signatures all must be sound, and one must both cover the payment and be trusted", async () => {
  const api = await openShop();
  const [other, stranger] = [await addKeyedAgent(api), await newKey()];
  const add = async (request, label, options, key) =>
    api.sign({ headers: (await request).headers, label, ...options }, key);
  const thin = { fields: ["@authority"] };
  const both = await add(api.sign(thin), "sig2", {}, other.key);
  expect(await api.pay(both, { trusted_agents: [api.agent.id] })).toBe("deny transport.agent_untrusted");
  expect((await api.verify({ ...transportOnly(both), ...CART })).agent.id).toBe(other.id);
  const first = (text) => text.split(", ")[0];
  const { signature, "signature-input": input } = both.headers;
  const alone = withHeaders(both, { signature: first(signature), "signature-input": first(input) });
  expect(await api.visit(alone)).toBe("deny transport.signature_replayed");

  const forged = { ...(await newKey("EdDSA")), thumbprint: other.key.thumbprint };
  expect(await api.pay(add(api.sign(), "sig2", thin, forged))).toBe("deny transport.signature_invalid");
  expect(await api.pay(add(api.sign(), "cdn", { parameters: { tag: "cdn" } }, stranger))).toBe("allow");
  const twice = await api.sign();
  const doubled = ["signature", "signature-input"].map((name) => [
    name,
    [twice.headers[name], twice.headers[name].replace("sig1", "sig2")],
  ]);
  expect(await api.pay(withHeaders(twice, Object.fromEntries(doubled)))).toBe("allow");
  const four = await ["b", "c", "d"].reduce((request, label) => add(request, label), api.sign());
  expect(await api.pay(add(four, "e"))).toBe("deny transport.signature_malformed");
  expect(await api.pay(four)).toBe("allow");
});

test("the evidence lets anyone check the signature again, unless that would keep a secret", async () => {
  const api = await openShop();
  const evidenceOf = async (options) => {
    const { verification_id } = await api.verify({ ...transportOnly(await api.sign(options)), ...CART });
    const { lane, organizations } = api.service;
    const found = await findPresentation(lane.store.primary, organizations.get(DEFAULT_ORGANIZATION), verification_id);
    return found.evidence.credentials.transport;
  };
  const { base, jwk, signature } = await evidenceOf();
  expect(verifySignature(null, Buffer.from(base), { key: jwk, format: "jwk" }, Buffer.from(signature, "base64"))).toBe(
    true,
  );
  for (const options of [
    { headers: { authorization: "Bearer hush" }, fields: [...PAYMENT_FIELDS, "authorization"] },
    { url: `${TARGET}?token=hush`, fields: [...PAYMENT_FIELDS, "@query"] },
    { url: `${TARGET}/4242424242424242` },
  ]) {
    const evidence = await evidenceOf(options);
    expect(evidence.base_digest).toHaveLength(43);
    expect(JSON.stringify(evidence)).not.toMatch(/hush|42424242/);
  }
});

test("damaged headers never cause an error or an approval", async () => {
  const api = await openShop();
  const request = await api.sign();
  const pieces = ['"', "(", ")", ";", "=", ",", ":", "\\", "\n", "é", "\ud83d", "@1", "?", "%", '%"a"', "1.5", "-"];
  const damage = fc.tuple(fc.constantFrom("signature-input", "content-digest"), fc.nat(), fc.constantFrom(...pieces));
  await fc.assert(
    fc.asyncProperty(damage, async ([name, place, piece]) => {
      const text = request.headers[name];
      const at = 1 + (place % (text.length - 1));
      const verdict = await api.pay(withHeaders(request, { [name]: text.slice(0, at) + piece + text.slice(at) }));
      expect(verdict).toMatch(/^deny /);
    }),
    { numRuns: 80, seed: 9421 },
  );
});

test("a copy of a mandate, without its request's signature, is no payment by its agent", async () => {
  const api = await openVerifier();
  const { body } = await (await openWallet(api)).buy();
  const copied = await api.verify({ ...body, policy: { required_layers: ["transport", "mandate"] } });
  expect([verdictOf(copied), copied.layers.mandate.result]).toEqual(["deny transport.missing", "pass"]);
  expect(copied.agent).toBeNull();
  expect(await api.verify(body)).toMatchObject({ decision: "allow", agent: { proof: "mandate" } });
});

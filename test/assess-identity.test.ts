import { createPrivateKey } from "node:crypto";
import canonicalize from "canonicalize";
import { FlattenedSign } from "jose";
import { expect, test } from "vitest";
import { cardPayload } from "../dist/credentials/a2a/card-payload.js";
import { didKeyOf, readMultikey } from "../dist/credentials/identity/did-key.js";
import { addAgent, made } from "./support/agents.js";
import { encode, openWallet, SHOP, signJwt } from "./support/ap2.js";
import { assessAt, OWN_URL, openAssessor, paymentMandate, shortOf } from "./support/assess.js";
import { addKeyedAgent, newKey, startSite } from "./support/credentials.js";

const UNLIMITED = { policy: { spend_limit_per_day_usd: null } };
const ALLOWED = { event: { metadata: { do: "allow" } } };
const register = (api, agent, name) => made(api, `agents/${agent.id}/keys`, name);

/** The Ed25519 key of RFC 8037's example. */
function publishedKey() {
  const jwk = { kty: "OKP", crv: "Ed25519", x: "11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo" };
  const key = { ...jwk, d: "nWGxne_9WmC6hEr0kuwsxERJxWl7MmkZcDusAxyuf2A" };
  return { alg: "EdDSA", jwk, privateKey: createPrivateKey({ key, format: "jwk" }) };
}

test("a did:key is read and written as in its specification's example", () => {
  const did = "did:key:zDnaerx9CtbPJ1q36T5Ln5wYt3MQYeGRG5ehnPAmxcf5mDZpv";
  const key = readMultikey(did.slice("did:key:".length));
  expect([key.jwk.x, key.jwk.y].map((each) => Buffer.from(each, "base64url").toString("hex"))).toEqual([
    "8a0ac59a2d3086e8a12a78fd4773a6d52a0ca61ef6c1419e15a05bcc6dafce7b",
    "79fb17e5bd74c7cca3cab8f89f2de919f2dc63b5dbcb52b382a39daa7b2b2483",
  ]);
  expect(didKeyOf(key)).toBe(did);
  expect(readMultikey("z6MkhaXgBZDvotDkL5257faiztiGiC2QtKLGpbnnEGta2doK").jwk.crv).toBe("Ed25519");
});

test("only possession of a key identifies an agent, and no Allow rule makes up for it", async () => {
  const api = await openAssessor();
  const [agent, other, gone] = await Promise.all([0, 1, 2].map(() => addKeyedAgent(api, "EdDSA", UNLIMITED)));
  await api.delete(`/v1/agents/${gone.id}/keys/${gone.key.thumbprint}`);
  const { key } = agent;
  const stranger = await newKey();
  const named = ({ jwk }) => ({ cnf: { jwk } });
  const proof = (signer, header, claims) => async (mandate) => ({
    proof: await api.prove(signer, mandate, header, claims),
  });
  const asJws = (signer, header) => async (mandate) => ({ mandate: await signJwt(signer, header, mandate) });
  const nothing = () => ({});
  const now = api.seconds();
  const unsigned = async (mandate) => {
    const [, claims] = (await api.prove(key, mandate)).split(".");
    return { proof: `${encode({ alg: "none", typ: "assay-proof+jwt", jwk: key.jwk })}.${claims}.` };
  };
  const cases = [
    ["review identity.anonymous", nothing],
    ["review identity.anonymous", nothing, named(key)],
    ["approve", nothing, named(key), agent.own],
    ["review identity.bound_key_unproven", nothing, named(stranger), agent.own],
    ["approve", proof(stranger), named(stranger), agent.own],
    ["deny identity.agent_mismatch", nothing, named(other.key), agent.own],
    ["deny identity.agent_mismatch", proof(other.key), {}, agent.own],
    ["approve", proof(key)],
    ["approve", proof(key, { kid: key.thumbprint })],
    ["approve", proof(key, { kid: didKeyOf(key) })],
    ["approve", proof(key, {}), named(key)],
    ["approve", asJws(key, { kid: key.thumbprint })],
    ["approve", asJws(key, {}), named(key)],
    ["review identity.unregistered", proof(stranger), named(stranger)],
    ["review identity.unregistered", asJws(stranger, { jwk: stranger.jwk })],
    ["deny identity.agent_mismatch", proof(stranger), named(key)],
    ["deny identity.signature", proof(other.key, { jwk: key.jwk })],
    ["deny identity.signature", asJws(other.key, { kid: key.thumbprint })],
    ["deny identity.signature", proof(other.key, { jwk: key.jwk }), {}, agent.own],
    ["deny identity.key_unknown", proof(stranger, { kid: stranger.thumbprint })],
    ["deny identity.algorithm", unsigned],
    ["deny identity.malformed", () => ({ proof: "junk" })],
    ["deny identity.malformed", proof(key, { jwk: key.jwk, typ: "dpop+jwt" })],
    ["deny identity.malformed", proof(key, { kid: "did:key:z0" })],
    ["deny identity.malformed", proof(key, { kid: "did:example:1" })],
    ["deny identity.malformed", proof(key, undefined, { iat: undefined })],
    ["deny identity.audience", proof(key, undefined, { aud: "https://else.example" })],
    ["deny identity.audience", proof(key, undefined, { org: "org_other" })],
    ["deny identity.audience", asJws(key, { jwk: key.jwk }), { aud: "https://else.example" }],
    ["deny identity.audience", asJws(key, { jwk: key.jwk }), { org: "org_other" }],
    ["approve", asJws(key, { jwk: key.jwk }), { aud: OWN_URL, org: "org_default" }],
    ["approve", asJws(key, { jwk: key.jwk }), { aud: [SHOP.id] }],
    ["deny identity.expired", proof(key, undefined, { iat: now - 301 })],
    ["deny identity.expired", proof(key, undefined, { iat: now + 61 })],
    ["deny identity.expired", proof(key, undefined, { exp: now })],
    ["deny identity.other_mandate", () => proof(key)(paymentMandate())],
    ["deny identity.key_revoked", proof(gone.key)],
    ["deny identity.key_revoked", proof(gone.key, { kid: didKeyOf(gone.key) })],
    ["deny identity.key_revoked", nothing, named(gone.key)],
    ["deny identity.test_key", proof(publishedKey())],
  ];
  for (const [index, [verdict, change, fields, client]] of cases.entries()) {
    const mandate = paymentMandate(fields);
    const answer = await api.assess({ mandate, ...ALLOWED, ...(await change(mandate)) }, client);
    expect(shortOf(answer), `case ${index}`).toBe(verdict);
    const sub = verdict === "approve" || client ? agent.id : undefined;
    expect([(await api.claimsOf(answer.riskPayloadJws)).sub, answer.outcome.agent?.id], `case ${index}`).toEqual([
      sub,
      sub,
    ]);
  }
});

test("a proof holds in one organization only", async () => {
  const api = await openAssessor();
  const { id, api_key } = await made(api, "organizations", { name: "Other" });
  const other = api.as(api_key);
  const { key } = await addKeyedAgent(api);
  await register(other, await made(other, "agents", { name: "Shopper" }), { jwk: key.jwk });
  const mandate = paymentMandate();
  const assess = async (claims) =>
    shortOf(await api.assess({ mandate, proof: await api.prove(key, mandate, undefined, claims) }, other));
  expect([await assess({}), await assess({ org: id })]).toEqual(["deny identity.audience", "approve"]);
});

test("a registered did:key identifies its agent however the key is presented, until it is revoked", async () => {
  const api = await openAssessor();
  const [agent, wallet] = [await addAgent(api), await openWallet(api)];
  const key = wallet.agent;
  const did = didKeyOf(key);
  const { id } = await register(api, agent, { did });
  const assessAll = async () => {
    const signed = [{ kid: `${did}#${did.slice(8)}` }, { jwk: key.jwk }].map((header) =>
      signJwt(key, header, paymentMandate()),
    );
    const mandates = [...(await Promise.all(signed)), (await wallet.buy()).checkout];
    const answers = await Promise.all(mandates.map((mandate) => api.assess({ mandate })));
    return answers.map((answer) => [shortOf(answer), answer.outcome.agent?.id]);
  };
  expect(await assessAll()).toEqual(Array(3).fill(["approve", agent.id]));
  await api.delete(`/v1/agents/${agent.id}/keys/${id}`);
  expect(await assessAll()).toEqual(Array(3).fill(["deny identity.key_revoked", undefined]));
});

test("a did:web speaks through its authentication and assertion keys, and is in doubt while unreachable", async () => {
  const [api, site] = [await openAssessor(), await startSite()];
  const agent = await addAgent(api, UNLIMITED);
  const [signing, asserting, agreeing] = [await newKey(), await newKey("EdDSA"), await newKey()];
  const host = `did:web:127.0.0.1%3A${site.port}`;
  const documentOf = (id) => ({
    id,
    verificationMethod: [
      { id: `${id}#sign`, publicKeyJwk: signing.jwk },
      { id: "#agree", publicKeyJwk: agreeing.jwk },
    ],
    authentication: ["#sign"],
    assertionMethod: [{ id: "#assert", publicKeyMultibase: didKeyOf(asserting).slice(8) }],
    keyAgreement: ["#agree"],
  });
  site.pages["/.well-known/did.json"] = documentOf(host);
  site.pages["/bots/stranger/did.json"] = documentOf(`${host}:bots:stranger`);
  site.pages["/copy/did.json"] = documentOf(host);
  for (const did of [host, `${host}:copy`, `${host}:down`]) await register(api, agent, { did });
  const assess = async (key, kid, mandate = paymentMandate()) =>
    shortOf(await api.assess({ mandate, proof: await api.prove(key, mandate, { kid }) }));
  const cases = [
    [signing, `${host}#sign`, "approve"],
    [asserting, host, "approve"],
    [asserting, `${host}#sign`, "deny identity.signature"],
    [agreeing, `${host}#agree`, "deny identity.key_unknown"],
    [signing, `${host}:copy`, "deny identity.key_unknown"],
    [signing, `${host}:bots:stranger#sign`, "review identity.unregistered"],
    [signing, `${host}:..:up`, "deny identity.malformed"],
  ];
  for (const [key, kid, verdict] of cases) expect(await assess(key, kid), kid).toBe(verdict);

  const mandate = paymentMandate();
  expect(await assess(signing, `${host}:down`, mandate)).toBe("review identity.unreachable");
  site.pages["/down/did.json"] = documentOf(`${host}:down`);
  await api.pass(31_000);
  expect(await assess(signing, `${host}:down`, mandate)).toBe("approve");
  delete site.pages["/down/did.json"];
  await api.pass(3_600_000);
  expect(await assess(signing, `${host}:down`)).toBe("review identity.unreachable");

  const guarded = await openAssessor({ allowPrivate: [] });
  const asked = site.asked.length;
  const refused = await guarded.assess({ mandate, proof: await guarded.prove(signing, mandate, { kid: host }) });
  expect([refused.outcome.rejection_reasons[0].description, site.asked.length]).toEqual([
    "The DID document is at a private address",
    asked,
  ]);
});

test("a JWT-SVID identifies an agent within its own trust domain, audience and lifetime", async () => {
  const [api, site] = [await openAssessor(), await startSite()];
  const agent = await addAgent(api);
  const [authority, another] = [await newKey(), await newKey()];
  site.pages["/bundle"] = {
    keys: [
      { ...authority.jwk, kid: "1", use: "jwt-svid" },
      { ...another.jwk, use: "x509-svid" },
    ],
  };
  const trust = (issuer, keys) =>
    made(api, "issuers", { kind: "spiffe", name: issuer, issuer, audience: "assay", ...keys });
  await trust("example.org", { jwks_uri: `${site.url}/bundle` });
  await trust("other.org", { keys: [another.jwk] });
  await trust("down.org", { jwks_uri: `${site.url}/down` });
  const sub = "spiffe://example.org/shopper";
  const { id } = await register(api, agent, { spiffe_id: sub });
  const assess = async ({ key = authority, ...claims }) => {
    const svid = await signJwt(key, { kid: "1" }, { sub, aud: ["assay"], exp: api.seconds() + 60, ...claims });
    return shortOf(await api.assess({ mandate: paymentMandate(), svid }));
  };
  const cases = [
    [{}, "approve"],
    [{ sub: "spiffe://example.org/stranger" }, "review identity.unregistered"],
    [{ sub: "spiffe://down.org/shopper" }, "review identity.unreachable"],
    [{ key: another }, "deny identity.signature"],
    [{ sub: "spiffe://unknown.org/shopper" }, "deny identity.trust_domain"],
    [{ sub: "spiffe://example.org/a/../shopper" }, "deny identity.malformed"],
    [{ aud: "a database" }, "deny identity.audience"],
    [{ exp: api.seconds() }, "deny identity.expired"],
    [{ exp: undefined }, "deny identity.malformed"],
  ];
  for (const [change, verdict] of cases) expect(await assess(change), JSON.stringify(change)).toBe(verdict);
  await api.delete(`/v1/agents/${agent.id}/keys/${id}`);
  expect(await assess({})).toBe("deny identity.key_revoked");
});

test("the A2A version is taken from the header, the query or the block, which must agree", async () => {
  const api = await openAssessor();
  const cases = [
    [{}, undefined],
    [{ header: "1.0" }, "1.0"],
    [{ header: "" }, "0.3"],
    [{ query: "1.0.1" }, "1.0"],
    [{ a2a: { task_id: "t1" } }, "0.3"],
    [{ a2a: { version: "1.0" }, header: "1.0" }, "1.0"],
    [{ header: "2.0" }, "unsupported_version"],
    [{ query: "0.2" }, "unsupported_version"],
    [{ a2a: { version: "1" } }, "unsupported_version"],
    [{ a2a: { version: "0.3" }, header: "1.0" }, "unsupported_version"],
  ];
  for (const [{ header, query, a2a }, expected] of cases) {
    const { status, body } = await api.post(
      `/v1/assess${query ? `?A2A-Version=${query}` : ""}`,
      { mandate: paymentMandate(), a2a },
      header === undefined ? {} : { "A2A-Version": header },
    );
    expect(status === 400 ? body.code : (await api.claimsOf(body.riskPayloadJws)).a2a?.version).toBe(expected);
  }
});

/** As it is signed, and with the defaults that a server may add. */
const SIGNED_CARD = {
  name: "Shopper",
  description: "",
  skills: [],
  capabilities: { streaming: false },
  supportedInterfaces: [{ url: "https://agent.example", protocolBinding: "JSONRPC", protocolVersion: "1.0" }],
};
const SERVED_CARD = {
  ...SIGNED_CARD,
  capabilities: { streaming: false, extensions: [] },
  supportedInterfaces: [{ ...SIGNED_CARD.supportedInterfaces[0], tenant: "" }],
  securitySchemes: {},
};

async function cardBy(key, header = { kid: key.thumbprint }) {
  const signing = new FlattenedSign(Buffer.from(canonicalize(SIGNED_CARD)));
  const jws = await signing.setProtectedHeader({ alg: key.alg, typ: "JOSE", ...header }).sign(key.privateKey);
  return { ...SERVED_CARD, signatures: [{ protected: jws.protected, signature: jws.signature }] };
}

test("a card's payload keeps required fields, messages and free-form parameters", () => {
  const card = {
    capabilities: { extensions: [{ uri: "u", required: false, params: { on: false } }] },
    securitySchemes: { m: { mtlsSecurityScheme: { description: "" } } },
    securityRequirements: [{ schemes: { m: { list: [] } } }],
    skills: [{ id: "s", tags: [], examples: [] }],
    provider: null,
  };
  expect(JSON.parse(cardPayload(card))).toEqual({
    capabilities: { extensions: [{ uri: "u", params: { on: false } }] },
    securitySchemes: { m: { mtlsSecurityScheme: {} } },
    securityRequirements: [{ schemes: { m: {} } }],
    skills: [{ id: "s", tags: [] }],
  });
});

test("an Agent Card verifies only with a registered key of its agent", async () => {
  const [api, site] = [await openAssessor(), await startSite()];
  const [agent, other, gone, paused] = await Promise.all([0, 1, 2, 3].map(() => addKeyedAgent(api, "ES256")));
  await api.delete(`/v1/agents/${gone.id}/keys/${gone.key.thumbprint}`);
  await api.post(`/v1/agents/${paused.id}/suspend`, {});
  const [stranger, byDid] = [await newKey(), await newKey("EdDSA")];
  await register(api, agent, { did: didKeyOf(byDid) });
  site.pages["/jwks"] = { keys: [{ ...stranger.jwk, kid: "1" }] };
  const card = await cardBy(agent.key);
  const selfMade = await cardBy(stranger, { kid: "1", jku: `${site.url}/jwks`, jwk: stranger.jwk });
  const cases = [
    ["verified", card],
    ["verified", await cardBy(agent.key, { kid: "key-1" }), agent.id],
    ["verified", await cardBy(byDid, { kid: didKeyOf(byDid) })],
    ["verified", { ...card, signatures: [...selfMade.signatures, ...card.signatures] }],
    ["invalid_signature", { ...card, name: "Another" }],
    ["invalid_signature", { ...card, description: undefined }],
    ["invalid_signature", { ...card, capabilities: {} }],
    ["invalid_signature", card, other.id],
    ["invalid_signature", selfMade, agent.id],
    ["invalid_signature", { ...card, signatures: [{ protected: encode({ alg: "none" }), signature: "" }] }, agent.id],
    ["unknown_key", selfMade],
    ["unknown_key", await cardBy(gone.key), gone.id],
    ["agent_inactive", await cardBy(paused.key)],
    ["unsigned", SERVED_CARD],
    ["malformed", { ...card, signatures: [{ protected: 1 }] }],
    ["malformed", { ...card, signatures: Array(9).fill(card.signatures[0]) }],
  ];
  for (const [index, [result, given, agent_id]] of cases.entries()) {
    const { body } = await api.post("/v1/agents/verify-card", { card: given, agent_id });
    const expected = result === "verified" ? { verified: true, agent_id: agent.id } : { verified: false };
    expect(body, `case ${index}`).toMatchObject({ result, ...expected });
  }
  expect(site.asked).toEqual([]);
  expect((await api.post("/v1/agents/verify-card", { card }, { "A2A-Version": "9.9" })).status).toBe(400);

  const assess = async (client) =>
    shortOf(await assessAt(client, { mandate: paymentMandate(), a2a: { agent_card: card } }));
  expect([await assess(agent.own), await assess(other.own), await assess(api)]).toEqual([
    "approve",
    "deny identity.card_invalid",
    "review identity.anonymous",
  ]);
});

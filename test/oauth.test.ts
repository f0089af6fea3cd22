import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { TOKEN_CHECKS } from "../dist/credentials/oauth/checks.js";
import { findPresentation } from "../dist/credentials/presentations.js";
import { allowanceCall } from "./support/acp.js";
import { addKeyedAgent, newKey, openVerifier, TARGET, verdictOf } from "./support/credentials.js";
import { addTokenIssuer, hashOf, ISSUER, PURCHASE, startIntrospection } from "./support/oauth.js";

const MINUTE = 60_000;
const encoded = (json) => Buffer.from(JSON.stringify(json)).toString("base64url");
const errorOf = ({ response_headers }) => /^(\w+) error="(\w+)"/.exec(response_headers["www-authenticate"]).slice(1);
const presentationOf = ({ service }, { verification_id }) =>
  findPresentation(service.lane.store.primary, service.organization, verification_id);

/** Codes that take more than one change, and have their own tests. */
const TESTED_APART = [
  "issuer_ambiguous",
  "issuer_unreachable",
  "active",
  "inactive",
  "test_key",
  "dpop_nonce_required",
  "dpop_nonce_skipped",
  "dpop_replayed",
  "dpop_key_revoked",
  "total_exceeded",
  "reference_used",
];

test("one change to a valid request gives its code", async () => {
  const api = await openVerifier();
  const { call, claimsOf, agentKey } = await addTokenIssuer(api);
  const [now, other] = [api.seconds(), await newKey()];
  const secret = { alg: "HS256", privateKey: Buffer.alloc(32), jwk: agentKey.jwk };
  const all = (...authorization_details) => ({ claims: { authorization_details } });
  const at = (url, location) => ({
    details: { locations: [location] },
    request_context: { target_uri: url },
    proof: { htu: url },
  });
  const changesByCode = {
    allow: [
      {},
      { header: { typ: "application/AT+JWT" } },
      { holder: await newKey("EdDSA") },
      { claims: { aud: ["https://other.example", TARGET] } },
      { claims: { exp: now + 1, nbf: now + 60 } },
      { claims: { sub: undefined } },
      { oauth: { issuer: ISSUER } },
      { proof: { htu: "HTTPS://Shop.Example:443/a/../%63heckout?x#y" } },
      { request_context: { target_uri: `${TARGET}?step=2` } },
      { proof: { iat: now - 60, nonce: "another server's" } },
      { details: { max_amount: 49.99 } },
      { details: { max_amount: "49.990", currency: "usd" } },
      { details: { max_amount: 4999, currency: "JPY" }, cart: { currency: "JPY" } },
      { details: { allowed_mcc: ["5045", "5734"], actions: ["refund", "purchase"] } },
      at(TARGET, "https://shop.example"),
      at(`${TARGET}/7`, TARGET),
      all({ type: "account_information", anything: 1 }, PURCHASE),
      all({ ...PURCHASE, currency: "EUR" }, PURCHASE),
      { ...all(), ...allowanceCall(api, { policy: { required_layers: ["token", "allowance"] } }) },
    ],
    "deny missing": [{ headers: { authorization: undefined } }, { headers: { authorization: "Basic dTpw" } }],
    "deny malformed": [
      { token: "two words" },
      { token: "a".repeat(16_385) },
      { token: "eyJhbGci.e30.AA" },
      { headers: { Authorization: "Bearer another" } },
      { claims: { exp: undefined } },
      { claims: { exp: "never" } },
      { claims: { sub: 7 } },
      { claims: { sub: "a\0b" } },
      { claims: { sub: undefined, client_id: undefined } },
    ],
    "deny wrong_type": [{ header: { typ: "JWT" } }, { header: { typ: undefined } }],
    "deny issuer_untrusted": [
      { claims: { iss: `${ISSUER}/` } },
      { claims: { iss: undefined } },
      { oauth: { issuer: "https://other.example" } },
      { token: "opaque" },
    ],
    "deny alg_not_allowed": [
      { signer: secret },
      { token: `${encoded({ alg: "none", typ: "at+jwt" })}.${encoded(claimsOf())}.` },
    ],
    "deny signature_invalid": [{ signer: other }, { signer: other, header: { jwk: other.jwk } }],
    "deny audience_mismatch": [
      { claims: { aud: "https://shop.example.evil.example" } },
      { claims: { aud: undefined } },
    ],
    "deny expired": [{ claims: { exp: now } }],
    "deny not_yet_valid": [{ claims: { nbf: now + 61 } }, { claims: { iat: now + 61 } }],
    "deny dpop_required": [{ scheme: "Bearer" }, { scheme: "Bearer", claims: { cnf: undefined } }],
    "deny binding_unsupported": [{ claims: { cnf: { "x5t#S256": "abc" } } }],
    "deny dpop_missing": [{ headers: { dpop: undefined } }],
    "deny dpop_malformed": [
      { headers: { dpop: "nonsense" } },
      { headers: { DPoP: "a second" } },
      { proofHeader: { typ: "JWT" } },
      { proofHeader: { jwk: undefined } },
      { proofHeader: { jwk: agentKey.privateKey.export({ format: "jwk" }) } },
      ...["jti", "htm", "htu", "iat"].map((name) => ({ proof: { [name]: undefined } })),
    ],
    "deny dpop_alg_not_allowed": [{ prover: secret }],
    "deny dpop_signature_invalid": [{ prover: other, proofHeader: { jwk: agentKey.jwk } }],
    "deny dpop_method_mismatch": [{ proof: { htm: "GET" } }],
    "deny dpop_url_mismatch": [`${TARGET}/`, "http://shop.example/checkout", "/checkout"].map((htu) => ({
      proof: { htu },
    })),
    "deny dpop_stale": [
      { proof: { iat: now - 61 } },
      { proof: { iat: now + 61 } },
      { proof: { iat: now - 301 }, policy: { max_clock_skew_seconds: 3600 } },
    ],
    "deny dpop_hash_mismatch": [{ proof: { ath: hashOf("another") } }, { proof: { ath: undefined } }],
    "deny dpop_key_mismatch": [{ prover: other }, { claims: { cnf: undefined } }],
    "deny details_missing": [
      { claims: { authorization_details: undefined } },
      all({ type: "account_information" }),
      { ...all(), policy: { required_layers: [] } },
    ],
    "deny details_malformed": [
      { claims: { authorization_details: PURCHASE } },
      all(null),
      all(PURCHASE, { ...PURCHASE, max_amount: -1 }),
      ...[
        { max_amount: undefined },
        { currency: undefined },
        { allowed_mcc: "5734" },
        { locations: null },
        { single_use_ref: "" },
        { max_total: 500 },
        { max_per_day: 1 },
        { constructor: 1 },
      ].map((details) => ({ details })),
    ],
    "review cart_missing": [{ checkout: undefined }],
    "deny currency_mismatch": [{ cart: { currency: "EUR" } }],
    "deny amount_exceeded": [
      { cart: { amount: 20_001 } },
      { details: { max_amount: "49.989999999999999999" } },
      all({ ...PURCHASE, max_amount: 1, allowed_mcc: [] }, { ...PURCHASE, max_amount: 1 }),
    ],
    "review mcc_missing": [{ details: { allowed_mcc: ["5734"] }, event: { category: undefined } }],
    "deny mcc_not_allowed": [{ details: { allowed_mcc: ["5045"] } }, { details: { allowed_mcc: [] } }],
    "deny location_not_allowed": [
      at(TARGET, "https://shop.example/check"),
      at(TARGET, "https://shop.ex"),
      at(TARGET, "https://shop.example:8443"),
      at(TARGET, "https://shop.example@evil.example"),
      at(`${TARGET}/%2e%2e/admin`, TARGET),
      at(`${TARGET}/..%2fadmin`, TARGET),
      at(`${TARGET}?shop=2`, `${TARGET}?shop=1`),
      { details: { locations: [] } },
    ],
    "deny action_not_allowed": [{ details: { actions: ["refund"] } }],
  };
  const seen = new Set(TESTED_APART.map((code) => `token.${code}`));
  for (const [expected, changes] of Object.entries(changesByCode)) {
    for (const [index, change] of changes.entries()) {
      const verification = await api.verify(await call(change));
      expect(verdictOf(verification), `${expected} ${index}`).toBe(expected.replace(" ", " token."));
      expect(verification.response_headers !== undefined).toBe(verification.decision === "deny");
      for (const { code } of verification.layers.token.checks) seen.add(code);
    }
  }
  expect([...seen].sort()).toEqual(Object.keys(TOKEN_CHECKS).sort());
});

test("a denial says in WWW-Authenticate what the agent should do", async () => {
  const api = await openVerifier();
  const { call } = await addTokenIssuer(api, { require_dpop: false });
  const bearer = { scheme: "Bearer", claims: { cnf: undefined } };
  const spent = await call();
  await api.verify(spent);
  for (const [body, expected] of [
    [await call({ proof: { htm: "GET" } }), ["DPoP", "invalid_dpop_proof"]],
    [spent, ["DPoP", "invalid_dpop_proof"]],
    [await call({ prover: await newKey() }), ["DPoP", "invalid_token"]],
    [await call({ scheme: "Bearer" }), ["DPoP", "invalid_token"]],
    [await call({ cart: { amount: 20_001 } }), ["DPoP", "insufficient_scope"]],
    [await call({ ...bearer, signer: await newKey() }), ["Bearer", "invalid_token"]],
  ]) {
    expect(errorOf(await api.verify(body))).toEqual(expected);
  }
  const { response_headers } = await api.verify(await call({ headers: { authorization: undefined } }));
  expect(response_headers["www-authenticate"]).toMatch(/^DPoP algs="[\w ]*ES256[\w ]*"$/);
  expect(verdictOf(await api.verify(await call(bearer)))).toBe("allow");
});

test("a token that is not required is checked if it is ours, and left alone if it may be the shop's", async () => {
  const api = await openVerifier();
  const { introspection, tokens } = await startIntrospection();
  const { call } = await addTokenIssuer(api, { introspection, require_dpop: false });
  const verify = async (change) => api.verify(await call({ ...allowanceCall(api), ...change }));
  for (const change of [{ token: "shop_session" }, { claims: { iss: "https://shop.example" } }]) {
    const verification = await verify({ scheme: "Bearer", ...change });
    expect([verification.decision, verification.layers.token]).toEqual(["allow", undefined]);
  }
  expect(verdictOf(await verify({ scheme: "Bearer", claims: { exp: 1 } }))).toBe("deny token.expired");
  const withProof = { scheme: "Bearer", token: "shop_session", headers: { dpop: "x" } };
  expect(verdictOf(await verify(withProof))).toBe("deny token.dpop_required");
  expect(verdictOf(await verify({ headers: { dpop: undefined } }))).toBe("deny token.dpop_missing");
  expect(tokens).toEqual([]);
});

test("a proof is used up even by a denial, and is still refused when it is forgotten", async () => {
  const api = await openVerifier();
  const body = await (await addTokenIssuer(api)).call({ policy: { max_clock_skew_seconds: 3600 } });
  const tooDear = { ...body, checkout: { cart: { amount: 30_000, currency: "USD" } } };
  expect(verdictOf(await api.verify(tooDear))).toBe("deny token.amount_exceeded");
  for (let minutes = 0; minutes < 14; minutes++) {
    const received_at = new Date(api.time.now - Math.min(minutes, 5) * MINUTE).toISOString();
    const verification = await api.verify({ ...body, request_context: { ...body.request_context, received_at } });
    expect(verdictOf(verification)).toBe(minutes <= 10 ? "deny token.dpop_replayed" : "deny token.dpop_stale");
    await api.pass(MINUTE);
  }
});

test("a server nonce is asked for without a payment, outlasts a restart, and ends", async () => {
  const first = await openVerifier();
  const { call } = await addTokenIssuer(first, { require_dpop_nonce: true });
  const details = { single_use_ref: "ref_1" };
  const asked = await first.verify(await call({ details }));
  expect([verdictOf(asked), ...errorOf(asked)]).toEqual(["deny token.dpop_nonce_required", "DPoP", "use_dpop_nonce"]);
  expect((await presentationOf(first, asked)).event.type).toBe("agent_request");
  const proof = { nonce: asked.response_headers["dpop-nonce"] };
  const watched = await first.verify(await call({ policy: { mode: "monitor" }, cart: { amount: 30_000 } }));
  expect(watched.reason_codes).toContain("token.amount_exceeded");
  expect(watched.response_headers).toEqual({ "dpop-nonce": proof.nonce });

  await first.stop();
  const api = await openVerifier({ data: first.data }, first.time);
  await api.pass(5 * MINUTE);
  const allowed = await api.verify(await call({ details, proof }));
  expect(verdictOf(allowed)).toBe("allow");
  await api.pass(5 * MINUTE);
  expect(verdictOf(await api.verify(await call({ proof })))).toBe("deny token.dpop_nonce_required");
  const renewed = { proof: { nonce: allowed.response_headers["dpop-nonce"] } };
  expect(verdictOf(await api.verify(await call(renewed)))).toBe("allow");

  const elsewhere = await openVerifier({}, api.time);
  const foreign = await (await addTokenIssuer(elsewhere, { require_dpop_nonce: true })).call(renewed);
  expect(verdictOf(await elsewhere.verify(foreign))).toBe("deny token.dpop_nonce_required");
});

test("introspection decides an opaque token, and an answer that cannot be read is uncertainty", async () => {
  const api = await openVerifier();
  const { introspection, answers, stop } = await startIntrospection();
  const { call, claimsOf } = await addTokenIssuer(api, { introspection });
  const active = (claims) => ({ active: true, token_type: "DPoP", ...claimsOf({ claims }) });
  const unreachable = "review token.issuer_unreachable";
  for (const [answer, expected] of [
    [active(), "allow"],
    [active({ iss: undefined, exp: undefined, iat: undefined }), "allow"],
    [{ ...active(), active: false }, "deny token.inactive"],
    [active({ iss: "https://other.example" }), "deny token.issuer_untrusted"],
    [active({ token_use: "refresh_token" }), "deny token.wrong_type"],
    [active({ aud: undefined }), "deny token.audience_mismatch"],
    [active({ exp: 1 }), "deny token.expired"],
    [active({ cnf: undefined }), "deny token.binding_unsupported"],
    [{ ...active(), active: "true" }, unreachable],
    [active({ padding: "x".repeat(65_536) }), unreachable],
    [(response) => response.writeHead(401).end(JSON.stringify(active())), unreachable],
    [(response) => response.writeHead(307, { location: "/elsewhere" }).end(), unreachable],
    [(response) => response.end("<html>"), unreachable],
    [(response) => response.writeHead(413).end(), "deny token.inactive"],
    [(response) => response.writeHead(400).end('{"error":"invalid_request"}'), "deny token.inactive"],
    [(response) => response.writeHead(400).end('{"error":"invalid_client"}'), unreachable],
  ]) {
    const token = `${randomUUID()}+/==`;
    answers.set(token, answer);
    expect(verdictOf(await api.verify(await call({ token }))), JSON.stringify(answer)?.slice(0, 500)).toBe(expected);
  }
  stop();
  expect(verdictOf(await api.verify(await call({ token: "t" })))).toBe(unreachable);
  const strict = await call({ token: "t", policy: { mode: "strict" } });
  expect(verdictOf(await api.verify(strict))).toBe("deny token.issuer_unreachable");
});

test("an issuer that never answers is given up on", async () => {
  const api = await openVerifier({ fetchLimitMs: 100 });
  const { introspection, answers, url, pages } = await startIntrospection();
  answers.set("slow", () => {});
  pages["/jwks"] = () => {};
  const issuers = [
    await addTokenIssuer(api, { introspection }),
    await addTokenIssuer(api, { issuer: "https://keys.example", keys: undefined, jwks_uri: `${url}/jwks` }),
  ];
  for (const body of [await issuers[0].call({ token: "slow" }), await issuers[1].call()]) {
    const { decision, layers, agent } = await api.verify(body);
    expect([decision, agent, layers.token.checks[0].detail]).toEqual([
      "review",
      null,
      expect.stringMatching(/in time/),
    ]);
  }
});

test("a JWT is introspected too, so that its revocation or a narrower grant holds at once", async () => {
  const api = await openVerifier();
  const { introspection, answers } = await startIntrospection();
  const { call } = await addTokenIssuer(api, { introspection });
  const { request_context } = await call({ details: { single_use_ref: "ref_1" } });
  const token = request_context.headers.authorization.slice("DPoP ".length);
  for (const [answer, expected] of [
    [{ active: true, authorization_details: [{ ...PURCHASE, max_amount: 5 }] }, "deny token.amount_exceeded"],
    [(response) => response.destroy(), "review token.issuer_unreachable"],
    [{ active: true }, "allow"],
    [(response) => response.destroy(), "deny token.reference_used"],
    [{ active: false }, "deny token.inactive"],
  ]) {
    answers.set(token, answer);
    expect(verdictOf(await api.verify(await call({ token })))).toBe(expected);
  }
});

test("a token goes to no issuer but its own", async () => {
  const api = await openVerifier();
  const [first, second] = [await startIntrospection(), await startIntrospection()];
  const { call } = await addTokenIssuer(api, { introspection: first.introspection });
  const issuer = "https://second.example";
  const { claimsOf, agentKey } = await addTokenIssuer(api, { issuer, introspection: second.introspection });
  second.answers.set("opaque", { active: true, ...claimsOf() });
  const opaque = { token: "opaque", holder: agentKey };
  for (const [change, expected] of [
    [opaque, "deny token.issuer_ambiguous"],
    [{ ...opaque, oauth: { issuer: "https://third.example" } }, "deny token.issuer_untrusted"],
    [{ claims: { iss: "https://third.example" }, oauth: { issuer } }, "deny token.issuer_untrusted"],
    [{ claims: { iss: issuer } }, "deny token.signature_invalid"],
    [{ ...opaque, oauth: { issuer } }, "allow"],
  ]) {
    expect(verdictOf(await api.verify(await call(change)))).toBe(expected);
  }
  expect([first.tokens, second.tokens]).toEqual([[], ["opaque"]]);
});

test("a reference and a total belong to the grant, whatever token carries them", async () => {
  const api = await openVerifier();
  const [{ call }, second] = [await addTokenIssuer(api), await addTokenIssuer(api, { issuer: "https://b.example" })];
  const verdict = async (body) => verdictOf(await api.verify(await body));
  const once = { details: { single_use_ref: "ref_1" } };
  expect(await verdict(call({ ...once, event: { metadata: { do: "block" } } }))).toBe("deny policy.by_rule");
  expect(await verdict(call(once))).toBe("allow");
  expect(await verdict(call({ ...once, holder: await newKey() }))).toBe("deny token.reference_used");
  expect(await verdict(second.call(once))).toBe("allow");

  const pay = (amount, claims) => call({ details: { max_total: 0.3, total_ref: "week_1" }, cart: { amount }, claims });
  const { verification_id } = await api.verify(await pay(10));
  expect([await verdict(pay(20)), await verdict(pay(1))]).toEqual(["allow", "deny token.total_exceeded"]);
  expect(await verdict(pay(30, { sub: "user_2" }))).toBe("allow");
  expect((await api.post(`/v1/reservations/${verification_id}/release`, {})).status).toBe(200);
  expect([await verdict(pay(11)), await verdict(pay(10))]).toEqual(["deny token.total_exceeded", "allow"]);
});

test("the agent is its registered key's, or else has one name for an issuer, a client and a subject", async () => {
  const api = await openVerifier();
  const { call, agentKey } = await addTokenIssuer(api);
  const agentOf = async (change) => (await api.verify(await call(change))).agent;
  const agent = await agentOf({});
  expect(agent).toEqual({ id: expect.stringMatching(/^oauth:/), proof: "oauth", thumbprint: agentKey.thumbprint });
  expect((await agentOf({ holder: await newKey() })).id).toBe(agent.id);
  for (const claims of [{ sub: "user_2" }, { client_id: "platform_2" }]) {
    expect((await agentOf({ claims })).id).not.toBe(agent.id);
  }

  const { id, key: holder } = await addKeyedAgent(api);
  expect(await api.verify(await call({ holder }))).toMatchObject({
    decision: "allow",
    agent: { id, proof: "registered" },
  });
  expect((await api.delete(`/v1/agents/${id}/keys/${holder.thumbprint}`)).status).toBe(200);
  expect(verdictOf(await api.verify(await call({ holder })))).toBe("deny token.dpop_key_revoked");
});

test("the event and the evidence say what the token did", async () => {
  const api = await openVerifier();
  const { introspection, answers } = await startIntrospection();
  const { call, claimsOf, agentKey } = await addTokenIssuer(api, { introspection });
  const details = { ...PURCHASE, currency: "EUR", allowed_mcc: ["5045", "5734"], single_use_ref: "ref_1" };
  const [token, now] = ["an-opaque-token", api.seconds()];
  const time = (seconds) => new Date((now + seconds) * 1000).toISOString();
  const claims = {
    iat: now - 38 * 60 - 59,
    auth_time: now - 3600,
    grant_id: "grant_1",
    jti: token,
    email: "a@b.example",
  };
  answers.set(token, { active: true, ...claimsOf({ details, claims }) });
  const present = async (event) =>
    presentationOf(api, await api.verify(await call({ token, cart: { currency: "EUR" }, event })));

  const { event, facts, evidence } = await present({ metadata: { rar_max_amount: "9999" } });
  expect(event).toMatchObject({
    user: "user_1",
    metadata: {
      agent_token_age_minutes: "38",
      rar_max_amount: "200",
      rar_allowed_mcc: "5045,5734",
      rar_reference_id: "ref_1",
    },
  });
  expect(event.metadata.spending_cap_usd).toBeUndefined();
  expect(facts.registered).toMatchObject({ agent_platform: "platform_1", payment_authority: "token" });
  const [subject, client_id, scope] = ["user_1", "platform_1", "purchase"];
  expect(evidence.credentials.token).toEqual({
    grant: { id: "grant_1", issuer: ISSUER, subject, client_id, scope, granted_at: time(-3600) },
    authorization_details: [details],
    token: {
      format: "opaque",
      digest: hashOf(token),
      jti: null,
      issued_at: time(claims.iat - now),
      expires_at: time(3600),
      checked_at: time(0),
      active: true,
      introspection: expect.objectContaining({ active: true, sub: subject }),
    },
    dpop_jkt: agentKey.thumbprint,
    rar_reference_id: "ref_1",
  });
  expect(JSON.stringify(evidence)).not.toMatch(/an-opaque-token|a@b/);

  await api.post("/v1/rates", "date,from,to,rate\n2020-01-01,EUR,USD,1.08333", { "content-type": "text/csv" });
  expect((await present({ user: "own" })).event).toMatchObject({
    user: "own",
    metadata: { spending_cap_usd: "216.67" },
  });
});

test("in monitor mode a purchase without a server nonce counts as the one that would have followed", async () => {
  const api = await openVerifier();
  const { call } = await addTokenIssuer(api, { require_dpop_nonce: true });
  const watch = async () => api.verify(await call({ details: { single_use_ref: "r" }, policy: { mode: "monitor" } }));
  const first = await watch();
  expect(first).toMatchObject({ would_have: "allow", agent: { proof: "oauth" } });
  expect(first.layers.token.checks[0]).toMatchObject({ code: "token.dpop_nonce_skipped", result: "skipped" });
  expect((await watch()).reason_codes[0]).toBe("token.reference_used");
});

test("an issuer's outage turns no revocation into a review", async () => {
  const api = await openVerifier();
  const { introspection, stop } = await startIntrospection();
  const { call } = await addTokenIssuer(api, { introspection });
  const [first, second] = [await addKeyedAgent(api), await addKeyedAgent(api)];
  const pay = async ({ key }) => verdictOf(await api.verify(await call({ token: "t", holder: key })));
  stop();
  expect(await pay(first)).toBe("review token.issuer_unreachable");
  await api.delete(`/v1/agents/${first.id}/keys/${first.key.thumbprint}`);
  await api.post(`/v1/agents/${second.id}/revoke`, {});
  expect([await pay(first), await pay(second)]).toEqual(["deny token.dpop_key_revoked", "deny policy.agent_revoked"]);
});

test("a replay is no payment in its agent's history, unless it is only monitored", async () => {
  const api = await openVerifier();
  const body = await (await addTokenIssuer(api)).call();
  const { agent } = await api.verify(body);
  const replay = await api.verify(body);
  expect([verdictOf(replay), errorOf(replay)[1]]).toEqual(["deny token.dpop_replayed", "invalid_dpop_proof"]);
  const { event } = await presentationOf(api, replay);
  expect([event.type, event.agent, event.user]).toEqual(["agent_request", undefined, undefined]);
  const watched = await api.verify({ ...body, policy: { ...body.policy, mode: "monitor" } });
  expect(watched.reason_codes[0]).toBe("token.dpop_replayed");
  expect((await presentationOf(api, watched)).event).toMatchObject({ type: "payment", agent: agent.id });
});

test("a hold ends with its token, also where the token has no budget", async () => {
  const api = await openVerifier();
  const { call } = await addTokenIssuer(api);
  const exp = api.seconds() + 600;
  const held = await api.verify(
    await call({ claims: { exp }, details: { allowed_mcc: ["5734"] }, event: { category: undefined } }),
  );
  const { expires_at } = (await api.get(`/v1/holds/${held.verification_id}`)).body;
  expect(Date.parse(expires_at)).toBe(exp * 1000);
});

test("a card number as a client's id is not stored", async () => {
  const api = await openVerifier();
  const { call } = await addTokenIssuer(api);
  const stored = await presentationOf(api, await api.verify(await call({ claims: { client_id: "4242424242424242" } })));
  expect(stored.facts.registered.agent_platform).toMatch(/^fp_/);
  expect(JSON.stringify(stored)).not.toContain("4242424242424242");
});

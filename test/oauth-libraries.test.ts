import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { calculateThumbprint, generateKeyPair, generateProof } from "dpop";
import { expect, test } from "vitest";
import { checkProof } from "../dist/credentials/oauth/dpop.js";
import { made } from "./support/agents.js";
import { openVerifier, TARGET, verdictOf } from "./support/credentials.js";
import { addTokenIssuer, hashOf, PURCHASE, startIntrospection, tokenCall } from "./support/oauth.js";
import { startProvider, visit } from "./support/oidc.js";
import { cookieJar } from "./support/people.js";

const VECTORS = join(import.meta.dirname, "../../shared/vectors/dpop/cases.json");
const SHOP = new URL(TARGET).origin;
const CALLBACK = "http://127.0.0.1/callback";
const CODE_VERIFIER = "v".repeat(43);
const INTROSPECTOR = { client_id: "the shop", client_secret: "with: a + and a % in it" };

/** The libraries read the real clock. */
const openNow = () => openVerifier({}, { now: Date.now() });

/** `oidc-provider`, with DPoP and RAR. `grant` takes a user through the code flow, and gives the token response. */
async function startAuthorizationServer(accessTokenFormat) {
  const agent = {
    client_id: "assay",
    token_endpoint_auth_method: "none",
    authorization_details_types: [PURCHASE.type],
  };
  const { settings } = await startProvider(
    SHOP,
    { user_1: {} },
    {
      clients: [
        { ...agent, redirect_uris: [CALLBACK], grant_types: ["authorization_code", "refresh_token"] },
        { ...INTROSPECTOR, redirect_uris: [], response_types: [], grant_types: [] },
      ],
      issueRefreshToken: () => true,
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600, RefreshToken: 600 },
      features: {
        devInteractions: { enabled: false },
        dPoP: { enabled: true },
        introspection: { enabled: true, allowedPolicy: () => true },
        revocation: { enabled: true },
        resourceIndicators: { getResourceServerInfo: () => ({ scope: "", audience: SHOP, accessTokenFormat }) },
        richAuthorizationRequests: {
          enabled: true,
          ack: "experimental-01",
          types: { agent_purchase: { validate() {} } },
          rarForAuthorizationCode: ({ oidc }) => JSON.parse(oidc.params.authorization_details),
          rarForCodeResponse: ({ oidc }) => oidc.entities.AuthorizationCode.rar,
          rarForRefreshTokenResponse: ({ oidc }) => oidc.entities.RefreshToken.rar,
          rarForIntrospectionResponse: (_context, token) => token.rar,
        },
      },
    },
  );
  const { issuer } = settings;
  const post = async (path, keys, form) => {
    const response = await fetch(issuer + path, {
      method: "POST",
      headers: { dpop: await generateProof(keys, issuer + path, "POST") },
      body: new URLSearchParams({ client_id: agent.client_id, resource: SHOP, ...form }),
    });
    const text = await response.text();
    expect(response.status, text).toBe(200);
    return text && JSON.parse(text);
  };
  const grant = async (keys, details) => {
    const query = new URLSearchParams({
      client_id: agent.client_id,
      response_type: "code",
      scope: "openid",
      resource: SHOP,
      redirect_uri: CALLBACK,
      code_challenge: hashOf(CODE_VERIFIER),
      code_challenge_method: "S256",
      authorization_details: JSON.stringify([{ ...PURCHASE, ...details }]),
    });
    const jar = cookieJar();
    const signIn = await visit(jar, `${issuer}/auth?${query}`);
    expect(signIn.href).toContain(`${issuer}/interaction/`);
    const code = (await visit(jar, await visit(jar, signIn, { account: "user_1" }))).searchParams.get("code");
    const form = { grant_type: "authorization_code", code, code_verifier: CODE_VERIFIER, redirect_uri: CALLBACK };
    return post("/token", keys, form);
  };
  return { issuer, post, grant };
}

/** Calls as a client of RFC 9449 does, which keeps the latest nonce. */
function agentOf(api, keys) {
  let nonce: string | undefined;
  return async (token, change) => {
    const dpop = await generateProof(keys, TARGET, "POST", nonce, token);
    const verification = await api.verify(tokenCall({ authorization: `DPoP ${token}`, dpop }, change));
    nonce = verification.response_headers?.["dpop-nonce"] ?? nonce;
    return verdictOf(verification);
  };
}

test.each(["jwt", "opaque"])("a %s token of oidc-provider pays once, after the nonce round trip", async (format) => {
  const [api, { issuer, grant, post }] = [await openNow(), await startAuthorizationServer(format)];
  const introspection = { url: `${issuer}/token/introspection`, ...INTROSPECTOR };
  const way = format === "jwt" ? { jwks_uri: `${issuer}/jwks` } : { introspection };
  const config = { kind: "oauth", name: "Provider", issuer, ...way };
  const { id } = await made(api, "issuers", config);
  const keys = await generateKeyPair("ES256");
  const pay = agentOf(api, keys);
  const details = { allowed_mcc: ["5734"], locations: [SHOP], single_use_ref: "txn-ref-abc123" };
  const { access_token, refresh_token, id_token } = await grant(keys, details);

  expect(await pay(access_token)).toBe("deny token.dpop_nonce_required");
  expect(await pay(id_token)).toBe("deny token.wrong_type");
  expect(await pay(refresh_token)).toBe(`deny token.${format === "jwt" ? "issuer_untrusted" : "audience_mismatch"}`);
  expect(await pay(access_token, { cart: { amount: 20_001 } })).toBe("deny token.amount_exceeded");
  const thief = agentOf(api, await generateKeyPair("ES256"));
  await thief(access_token);
  expect(await thief(access_token)).toBe("deny token.dpop_key_mismatch");
  expect(await pay(access_token)).toBe("allow");

  const refreshed = await post("/token", keys, { grant_type: "refresh_token", refresh_token });
  expect(await pay(refreshed.access_token)).toBe("deny token.reference_used");
  if (format === "jwt") {
    // It keeps no record of its JWTs.
    await api.put(`/v1/issuers/${id}`, { ...config, introspection });
    expect(await pay(refreshed.access_token)).toBe("deny token.inactive");
    return;
  }
  const { access_token: token } = await grant(keys, {});
  expect(await pay(token)).toBe("allow");
  await post("/token/revocation", keys, { token });
  expect(await pay(token)).toBe("deny token.inactive");
});

test("proofs of the dpop library pass under each of its algorithms", async () => {
  const api = await openNow();
  const { call } = await addTokenIssuer(api);
  for (const alg of ["ES256", "Ed25519", "RS256", "PS256"]) {
    const keys = await generateKeyPair(alg);
    const holder = { thumbprint: await calculateThumbprint(keys.publicKey) };
    const { authorization } = (await call({ holder, scheme: "Bearer" })).request_context.headers;
    expect(await agentOf(api, keys)(authorization.split(" ")[1]), alg).toBe("allow");
  }
});

test.skipIf(!existsSync(VECTORS))("RFC 9449's example proofs verify (skipped without ../shared)", async () => {
  const cases = JSON.parse(readFileSync(VECTORS, "utf8"));
  for (const { method, url, now, proof, access_token, jkt } of cases) {
    const request = { method, url: new URL(url), receivedAt: now * 1000, headers: new Map([["dpop", [proof]]]) };
    expect(checkProof(request, access_token && hashOf(access_token), 60_000).key.thumbprint).toBe(jkt);
  }

  const { method, url, now, proof, access_token, jkt } = cases.find(({ name }) => name === "resource-request");
  const api = await openVerifier({}, { now: now * 1000 });
  const { introspection, answers } = await startIntrospection();
  const { claimsOf } = await addTokenIssuer(api, { introspection });
  answers.set(access_token, { active: true, ...claimsOf({ holder: { thumbprint: jkt }, claims: { aud: url } }) });
  const headers = { authorization: `DPoP ${access_token}`, dpop: proof };
  const body = tokenCall(headers, { request_context: { method, target_uri: url } });
  expect(verdictOf(await api.verify(body))).toBe("deny token.test_key");
  expect((await api.patch("/v1/credential-settings", { allow_test_keys: true })).status).toBe(200);
  expect(verdictOf(await api.verify(body))).toBe("allow");
});

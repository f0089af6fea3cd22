import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { jwtVerify } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { Carrier } from "../dist/takeover/sim-swap/carrier.js";
import { readCarrierSetup, simSwapSettings } from "../dist/takeover/sim-swap/settings.js";
import { startCarrier } from "./support/carrier.js";
import { newKeyPair } from "./support/key-pairs.js";
import { folderWith } from "./support/language.js";
import { startProvider } from "./support/oidc.js";

const NUMBER = "+447700900123";
const LINES = { [NUMBER]: "2026-05-06T10:00:00Z" };
const HISTORY = { changedAt: Date.parse(LINES[NUMBER]) };
const SCOPES = ["dpv:FraudPreventionAndDetection", "sim-swap:retrieve-date"];
const SECRET = "a secret, with + and : in it";
const { privateKey, publicKey } = newKeyPair("ec", { namedCurve: "P-256" });

const keyFile = () => join(folderWith({ "key.pem": privateKey.export({ type: "pkcs8", format: "pem" }) }), "key.pem");
const tokenIn = ({ headers }) => headers.authorization.replace("Bearer ", "");

function asker(settings) {
  const carrier = new Carrier(readCarrierSetup(settings), Date.now);
  onTestFinished(() => carrier.close());
  return () => carrier.historyOf(NUMBER, new AbortController().signal);
}

test("oidc-provider grants tokens for a secret, for a private key, and by the backchannel", async () => {
  const client = { redirect_uris: [], response_types: [], grant_types: ["client_credentials"] };
  const { settings, provider } = await startProvider(
    "",
    {},
    {
      clients: [
        { ...client, client_id: "with secret", client_secret: SECRET },
        {
          ...client,
          client_id: "with key",
          token_endpoint_auth_method: "private_key_jwt",
          jwks: { keys: [{ ...publicKey.export({ format: "jwk" }), kid: "k1" }] },
          grant_types: ["client_credentials", "urn:openid:params:grant-type:ciba"],
          backchannel_token_delivery_mode: "poll",
        },
      ],
      scopes: ["openid", ...SCOPES],
      ttl: {
        AccessToken: 600,
        BackchannelAuthenticationRequest: 600,
        ClientCredentials: 600,
        Grant: 600,
        IdToken: 600,
      },
      features: {
        devInteractions: { enabled: false },
        clientCredentials: { enabled: true },
        ciba: {
          enabled: true,
          processLoginHint: (_context, hint) => hint.replace("tel:", ""),
          validateBindingMessage() {},
          validateRequestContext() {},
          verifyUserCode() {},
          async triggerAuthenticationDevice(_context, request, { accountId }, { clientId }) {
            const grant = new provider.Grant({ accountId, clientId });
            grant.addOIDCScope(request.scope);
            await grant.save();
            await provider.backchannelResult(request, grant);
          },
        },
      },
    },
  );
  const carrier = await startCarrier(LINES, async (request) => {
    const isOwn = request.body.phoneNumber !== undefined;
    const token = await provider[isOwn ? "ClientCredentials" : "AccessToken"].find(tokenIn(request));
    return SCOPES.every((scope) => token?.scopes.has(scope))
      ? (token.accountId ?? request.body.phoneNumber)
      : undefined;
  });
  const common = { ...carrier.settings, simSwapTokenUrl: `${settings.issuer}/token` };
  const withSecret = asker({ ...common, simSwapClientId: "with secret", simSwapSecret: SECRET });
  expect(await Promise.all([withSecret(), withSecret()])).toEqual([HISTORY, HISTORY]);
  expect(new Set(carrier.requests.map(tokenIn)).size).toBe(1);
  await (await provider.ClientCredentials.find(tokenIn(carrier.requests[0]))).destroy();
  await expect(withSecret()).rejects.toThrow("The carrier answered 401 UNAUTHENTICATED.");
  expect(await withSecret()).toEqual(HISTORY);
  await expect(asker({ ...common, simSwapClientId: "with secret" })()).rejects.toThrow("401 invalid_client.");

  const withKey = { ...common, simSwapClientId: "with key", simSwapKeyFile: keyFile(), simSwapKeyId: "k1" };
  expect(await asker(withKey)()).toEqual(HISTORY);
  const backchannel = { simSwapGrant: "ciba", simSwapCibaUrl: `${settings.issuer}/backchannel` };
  expect(await asker({ ...withKey, ...backchannel })()).toEqual(HISTORY);
  expect(carrier.requests.at(-1).body).toEqual({});
});

test("the JWT bearer grant names the number in a signed assertion", async () => {
  const server = createServer(async (request, response) => {
    const form = new URLSearchParams(await text(request));
    const checks = { issuer: "assay", audience: tokenUrl, maxTokenAge: 300, requiredClaims: ["jti", "exp"] };
    const { payload } = await jwtVerify(form.get("assertion"), publicKey, checks);
    const isRight = form.get("grant_type").endsWith("grant-type:jwt-bearer") && payload.scope === SCOPES.join(" ");
    response.end(JSON.stringify({ access_token: isRight ? payload.sub : undefined }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const tokenUrl = `http://127.0.0.1:${server.address().port}/token`;
  const carrier = await startCarrier(LINES, (request) => /^tel:(.+)/.exec(tokenIn(request))?.[1]);
  const client = { simSwapTokenUrl: tokenUrl, simSwapClientId: "assay", simSwapKeyFile: keyFile() };
  expect(await asker({ ...carrier.settings, ...client, simSwapGrant: "jwt_bearer" })()).toEqual(HISTORY);
});

test("flags that do not fit together stop the start", () => {
  const url = { simSwapUrl: "http://127.0.0.1/v2" };
  const client = { ...url, simSwapTokenUrl: "http://127.0.0.1/token", simSwapClientId: "assay" };
  const faults = [
    [{ simSwapTokenUrl: client.simSwapTokenUrl }, "needs --sim-swap-url"],
    [{ simSwapUrl: "carrier.example" }, "must be an https:// URL"],
    [{ ...url, simSwapTypes: "login;signing" }, "which is no type"],
    [{ ...client, simSwapClientId: "" }, "needs --sim-swap-client-id"],
    [{ ...client, simSwapGrant: "ciba" }, "needs --sim-swap-ciba-url"],
    [{ ...client, simSwapGrant: "jwt_bearer" }, "needs --sim-swap-key-file"],
    [{ ...client, simSwapKeyFile: join(folderWith({}), "absent.pem") }, "RSA or P-256"],
  ];
  for (const [flags, message] of faults) {
    expect(() => readCarrierSetup(simSwapSettings(flags, { ASSAY_SIM_SWAP_SECRET: "s" }))).toThrow(message);
  }
  expect(() => readCarrierSetup(url)).toThrow("ASSAY_SIM_SWAP_SECRET");
  expect(readCarrierSetup(simSwapSettings({}, {}))).toBeUndefined();
});

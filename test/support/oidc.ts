import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { newKeyPair } from "./key-pairs.js";
import { browserOf, cookieJar, openPeopleApi } from "./people.js";
import { freePort } from "./services.js";

const CLIENT = { clientId: "assay", clientSecret: "a secret, with ~ and + in it" };
// The package's own page loads a font from the internet.
const SIGN_IN_PAGE = `<!doctype html><title>Provider</title>
<form method="post"><label>Account <input name="account"></label><button>Continue</button></form>`;

let signingKey: unknown;

/**
 * The `oidc-provider` package on the loopback address. `accounts` maps each subject to its claims, and may change
 * later. Its one page asks for a subject in the field "Account", and denies access to an unknown one.
 */
export async function startProvider(publicUrl, accounts, configuration = {}) {
  const { default: Provider } = await import("oidc-provider");
  const { default: MemoryAdapter } = await import("oidc-provider/lib/adapters/memory_adapter.js");
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const issuer = `http://127.0.0.1:${server.address().port}`;
  signingKey ??= newKeyPair("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: CLIENT.clientId,
        client_secret: CLIENT.clientSecret,
        redirect_uris: [`${publicUrl}/v1/sso/callback`],
      },
    ],
    // Its default, wrapped so that it does not warn.
    adapter: (model) => new MemoryAdapter(model),
    jwks: { keys: [signingKey] },
    cookies: { keys: ["a key for tests"] },
    claims: { email: ["email", "email_verified"], profile: ["name"], groups: ["groups"] },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts[sub] }) }),
    ...configuration,
  });
  const handle = provider.callback();
  const running = { settings: { issuer, ...CLIENT, name: "Example ID" }, isDown: false, provider };
  server.on("request", async (request, response) => {
    if (running.isDown) return request.socket.destroy();
    if (!request.url.startsWith("/interaction/")) return handle(request, response);
    if (request.method === "GET") return response.setHeader("content-type", "text/html").end(SIGN_IN_PAGE);
    const accountId = new URLSearchParams(await text(request)).get("account");
    if (!accounts[accountId]) return provider.interactionFinished(request, response, { error: "access_denied" });
    const grant = new provider.Grant({ accountId, clientId: CLIENT.clientId });
    grant.addOIDCScope((await provider.interactionDetails(request, response)).params.scope);
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    return provider.interactionFinished(request, response, result);
  });
  return running;
}

/** `openApi` with single sign-on, at its public URL. */
export async function openApiWithSso(accounts, { oidc, configuration, ...settings } = {}) {
  const port = await freePort();
  const publicUrl = `http://127.0.0.1:${port}`;
  const provider = await startProvider(publicUrl, accounts, configuration);
  const all = { publicUrl, oidc: { ...provider.settings, ...oidc }, ...settings };
  return { ...(await openPeopleApi({ ...all, port })), provider, settings: all };
}

/** Requests a page without following its redirect. Returns where that leads. */
export async function visit(jar, url, form) {
  const response = await fetch(url, {
    redirect: "manual",
    headers: { cookie: jar.header() },
    ...(form && { method: "POST", body: new URLSearchParams(form) }),
  });
  await response.arrayBuffer();
  jar.keep(response.headers);
  return new URL(response.headers.get("location"), url);
}

/** Goes as far as the provider's answer. `tamper` may change the request that the browser takes to the provider. */
export async function authorize(api, account, query = {}, tamper = () => {}) {
  const [browser, atProvider] = [browserOf(api), cookieJar()];
  const request = await visit(browser.jar, `${api.url}/v1/sso/start?${new URLSearchParams(query)}`);
  tamper(request.searchParams);
  const resume = await visit(atProvider, await visit(atProvider, request), { account });
  return { browser, callback: await visit(atProvider, resume) };
}

/** A whole single sign-on. Returns the browser, where it landed, and its `person` or the `error`. */
export async function signInThrough(api, ...request) {
  const { browser, callback } = await authorize(api, ...request);
  const landing = await visit(browser.jar, callback);
  const { person } = (await browser.get("/v1/session")).body;
  return { ...browser, landing, person, error: landing.searchParams.get("error") };
}

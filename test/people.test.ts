import { describe, expect, test } from "vitest";
import { Passwords } from "../dist/people/passwords.js";
import { peopleSettings } from "../dist/people/read-flags.js";
import { identityOf } from "../dist/people/sso/identity.js";
import { checkOidcSettings } from "../dist/people/sso/settings.js";
import { openApiWithSso, signInThrough, startProvider, visit } from "./support/oidc.js";
import { browserOf, cookieJar, openPeopleApi, signedInAs, statusesOf } from "./support/people.js";
import { ADMIN_KEY, COUNTING, openTestService, query, startServer } from "./support/server.js";
import { freePort } from "./support/services.js";

const email = "analyst@example.com";

test("a first start prints a sign-in that an import left alone, and takes single sign-on from its variables", async () => {
  const visitor = await openTestService({ policy: COUNTING, isVisit: true });
  await visitor.stop();
  const port = await freePort();
  const publicUrl = `http://127.0.0.1:${port}`;
  const { settings } = await startProvider(publicUrl, { member: { email, groups: ["Risk team"] } });
  const server = await startServer({
    data: visitor.data,
    args: ["--port", String(port), "--public-url", publicUrl, "--trust-proxy", "127.0.0.1, ::1,10.0.0.0/8"],
    env: {
      ASSAY_ADMIN_KEY: ADMIN_KEY,
      ASSAY_OIDC_ISSUER: settings.issuer,
      ASSAY_OIDC_CLIENT_ID: settings.clientId,
      ASSAY_OIDC_CLIENT_SECRET: settings.clientSecret,
      ASSAY_OIDC_ROLES: "others=viewer, Risk team=analyst",
      ASSAY_OIDC_TRUSTED_DOMAINS: "Example.com",
    },
  });
  const [, address, password] = /Address: +(\S+)\n +Password: (\S+)/.exec(server.output());
  expect(server.output()).toContain(`${publicUrl}/console/`);
  const admin = browserOf(server);
  expect((await admin.post("/v1/session", { email: address, password })).body.person.role).toBe("administrator");
  await admin.put("/v1/session/password", { current_password: password, password: "a longer password" });
  expect((await signInThrough(server, "member")).person).toMatchObject({ name: email, role: "analyst" });
  expect(await query(server.data, "select password from people order by created_at")).toEqual([
    { password: expect.stringMatching(/^scrypt\$15\$8\$3\$/) },
    { password: null },
  ]);
});

test("another site can neither use a session nor start one, and a key outranks a cookie", async () => {
  const api = await openPeopleApi({ publicUrl: "https://assay.example.com", isSimulated: true });
  const admin = await signedInAs(api, "administrator");
  const cookie = admin.jar.header();
  const bare = api.as(null);
  const asForm = { "content-type": "text/plain" };
  expect(
    await statusesOf([
      bare.put("/v1/lists/watch", { items: [] }, { cookie }),
      bare.delete("/v1/session", undefined, { cookie }),
      bare.post("/v1/session", JSON.stringify(admin.credentials), asForm),
      bare.post("/v1/session", admin.credentials, { "sec-fetch-site": "cross-site" }),
      bare.get("/v1/lists", undefined, { cookie: cookie.replace("__Host-assay_session", "assay_session") }),
      bare.get("/v1/lists", undefined, { cookie: cookie.replace(/(session=[^;]+)/, "$1x") }),
      bare.get("/v1/lists", undefined, { cookie: "__Host-assay_session=%E0%A4%A; =;" }),
      api.as("wrong").get("/v1/lists", undefined, { cookie }),
      api.get("/v1/session"),
      bare.get("/v1/lists", undefined, { cookie, authorization: "Basic b2YgYSBwcm94eQ==" }),
    ]),
  ).toEqual([403, 403, 415, 403, 401, 401, 401, 401, 401, 200]);
  expect((await admin.get("/v1/lists")).headers.get("cache-control")).toBe("no-store");
  for (const line of (await bare.post("/v1/session", admin.credentials)).headers.getSetCookie())
    expect(line).toMatch(/^__Host-.*; Secure;/);
  expect((await bare.get("/v1/sign-in")).body.simulated).toBe(true);
  const { components, paths } = (await bare.get("/openapi.json")).body;
  expect(components.securitySchemes.session).toMatchObject({ in: "cookie", name: "__Host-assay_session" });
  expect(paths["/v1/lists"].get.security).toContainEqual({ session: ["read"] });
});

test("a provider that is down stops only single sign-on, and `next` never leaves the console", async () => {
  const api = await openApiWithSso({ analyst: { email, email_verified: true } });
  api.provider.isDown = true;
  expect((await visit(cookieJar(), `${api.url}/v1/sso/start`)).href).toBe(
    `${api.url}/console/sign-in?error=sso_unavailable`,
  );
  expect(api.service.logged).toEqual([expect.stringContaining("cannot read the provider's configuration")]);
  const { person } = await signedInAs(api, "analyst", { email });
  api.provider.isDown = false;
  const outside = [
    "https://other.example/console/",
    "//other.example/console/",
    "/\\other.example/console/",
    "http://[",
  ];
  for (const next of [...outside, "/console/%2e%2e/v1/keys", "/consoles", `/console/${"a".repeat(5000)}`]) {
    const signedIn = await signInThrough(api, "analyst", { next });
    expect(signedIn.landing.href, next).toBe(`${api.url}/console/`);
    expect(signedIn.person).toMatchObject({ id: person.id, has_password: true });
  }
});

test("while a password is being checked, decisions go on, and sign-ins queue up to a limit", async () => {
  const api = await openPeopleApi();
  const { passwords } = api.service.people;
  let release = () => {};
  const held = new Promise((resolve) => {
    release = resolve;
  });
  let started = 0;
  const turns = Array.from({ length: 64 }, () => passwords.inTurn(() => ++started && held));
  const signIn = () => browserOf(api).post("/v1/session", api.service.firstSignIn);
  expect([(await signIn()).body.code, (await api.decide()).action, started]).toEqual(["overloaded", "allow", 1]);
  release();
  await Promise.all(turns);
  expect((await signIn()).status).toBe(200);
});

test("checking a password costs one full hash, whether it is chosen, generated or absent", async () => {
  const passwords = new Passwords({ hash: (...parts) => parts.join() }, 6);
  const hashes = [await passwords.hash("a chosen password"), (await passwords.generate()).stored, null];
  const derive = passwords.derive.bind(passwords);
  const costs = [];
  passwords.derive = (password, recipe) => costs.push(recipe.cost) && derive(password, recipe);
  for (const stored of hashes) {
    expect(await passwords.verify("a wrong password", stored)).toBe(false);
    expect(costs.splice(0).filter((cost) => cost === 6)).toHaveLength(1);
  }
});

describe("an address", () => {
  const google = { iss: "https://accounts.google.com", email_verified: true };
  const trusting = { trustedDomains: ["example.com"] };
  test.each([
    ["from Entra, whose domain is the tenant's", { email, xms_edov: true }, { email }, {}, email],
    ["from Entra, whose domain is not", { email, xms_edov: false }, { email }, trusting, undefined],
    ["from Entra, as a user name only", { preferred_username: email }, {}, trusting, undefined],
    ["from Okta, verified in the user info", { email }, { email, email_verified: true }, {}, email],
    ["beside another that is verified", { email }, { email: "b@example.com", email_verified: true }, {}, undefined],
    ["from Google Workspace", { ...google, email, hd: "example.com" }, {}, {}, email],
    ["from a private Google account", { ...google, email }, {}, trusting, undefined],
    ["verified in text", { email, email_verified: "true" }, {}, {}, email],
    ["unverified in text", { email, email_verified: "false" }, {}, trusting, undefined],
    ["in a trusted domain", { email }, {}, trusting, email],
    ["that only ends like one", { email: "a@not-example.com" }, {}, trusting, undefined],
    ["that is no text", { email: [email], email_verified: true }, {}, {}, undefined],
  ])("%s", (_name, idToken, userInfo, settings, expected) => {
    expect(identityOf({ iss: "https://id.example", sub: "1", ...idToken }, userInfo, settings).email).toBe(expected);
  });
});

test("a flag that would be unsafe or misread stops the start", () => {
  const client = { oidcIssuer: "https://id.example", oidcClientId: "id", oidcClientSecret: "secret" };
  const read =
    (flags, publicUrl = "https://assay.example") =>
    () =>
      checkOidcSettings(peopleSettings({ ...client, ...flags }).oidc, publicUrl);
  expect(peopleSettings({ oidcIssuer: "", trustProxy: "" })).toEqual({ trustedProxies: [], oidc: undefined });
  expect(read({ oidcIssuer: "http://[::1]:8080/realms/risk" })).not.toThrow();
  expect(read({}, "")).toThrow("--public-url");
  for (const [flags, words] of [
    [{ oidcIssuer: "http://id.example" }, "https"],
    [{ oidcIssuer: "http://127.0.0.1.example" }, "https"],
    [{ oidcIssuer: "https://id.example/.well-known/openid-configuration" }, "issuer alone"],
    [{ oidcIssuer: "https://login.microsoftonline.com/common/v2.0" }, "own tenant"],
    [{ oidcClientSecret: "" }, "--oidc-client-secret"],
    [{ oidcRoles: "risk=analist,staff=viewer" }, "risk=analist"],
    [{ oidcTrustedDomains: "*.example.com" }, "whole domains"],
    [{ trustProxy: "0.0.0.0/0" }, "--trust-proxy"],
    [{ trustProxy: "true" }, "--trust-proxy"],
  ])
    expect(read(flags)).toThrow(words);
});

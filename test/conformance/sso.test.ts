import { expect, test } from "vitest";
import { MINUTE_MS } from "../../dist/event/time.js";
import { authorize, openApiWithSso, signInThrough, visit } from "../support/oidc.js";
import { actsOf, browserOf, cookieJar, openPeopleApi } from "../support/people.js";
import { backend } from "../support/server.js";

const EMAIL = "analyst@example.com";
const verified = (email, claims = {}) => ({ email, email_verified: true, ...claims });
const addAnalyst = async (api) =>
  (await api.post("/v1/people", { name: "Analyst One", email: EMAIL, role: "analyst" })).body;

test("a person is found by a verified address once, and by their subject from then on", async () => {
  const accounts = {
    first: verified("Analyst@Example.com"),
    second: verified(EMAIL),
    unverified: { email: EMAIL, email_verified: false },
    silent: { email: EMAIL },
    stranger: verified("stranger@example.com", { groups: ["administrator"] }),
  };
  const api = await openApiWithSso(accounts);
  expect((await api.get("/v1/sign-in")).body.sso).toEqual({ name: "Example ID", url: `${api.url}/v1/sso/start` });
  const { id, password } = await addAnalyst(api);
  const path = `/v1/people/${id}`;
  const refusalOf = async (account) => {
    const { landing, person, error } = await signInThrough(api, account);
    expect([landing.pathname, person]).toEqual(["/console/sign-in", undefined]);
    return error;
  };
  expect(await Promise.all(["unverified", "silent", "stranger", "nobody"].map(refusalOf))).toEqual([
    "unverified_email",
    "unverified_email",
    "unknown_person",
    "sso_denied",
  ]);

  const withPassword = browserOf(api);
  await withPassword.post("/v1/session", { email: EMAIL, password });
  const analyst = await signInThrough(api, "first", { next: "/console/cases?status=open" });
  expect(analyst.landing.href).toBe(`${api.url}/console/cases?status=open`);
  expect(analyst.person).toMatchObject({ id, sso_linked: true, has_password: false });
  expect([(await analyst.get("/v1/decisions")).status, (await analyst.get("/v1/keys")).status]).toEqual([200, 403]);
  expect((await withPassword.get("/v1/session")).status).toBe(401);
  expect((await withPassword.post("/v1/session", { email: EMAIL, password })).status).toBe(401);

  accounts.first = { email: "renamed@example.com" };
  expect((await signInThrough(api, "first")).person.id).toBe(id);
  expect(await refusalOf("second")).toBe("unknown_person");
  await api.patch(path, { sso_linked: false });
  expect((await analyst.get("/v1/session")).status).toBe(401);
  expect((await signInThrough(api, "second")).person.id).toBe(id);
  await api.patch(path, { disabled: true });
  expect(await refusalOf("second")).toBe("disabled");

  const acts = await actsOf(api);
  expect(acts.filter(({ kind }) => /linked/.test(kind)).map(({ kind }) => kind)).toEqual([
    "person.linked",
    "person.unlinked",
    "person.linked",
  ]);
  const bySso = acts.filter(({ details }) => details.method === "sso");
  expect(bySso.map(({ actor, details }) => details.reason ?? actor)).toEqual([id, id, "other_account", id, "disabled"]);
});

test("an answer counts once, in time, and only in the browser that asked", async () => {
  let now = Date.now();
  const api = await openApiWithSso({ analyst: verified(EMAIL) }, { clock: () => now });
  const node = backend.clusterOf(api.data) ? await openPeopleApi({ ...api.settings, data: api.data }) : api;
  await addAnalyst(api);
  const errorAt = async (jar, url) => (await visit(jar, url)).searchParams.get("error");
  const changed = (url, name, value) => {
    const copy = new URL(url);
    copy.searchParams.set(name, value);
    return copy;
  };
  const [own, other] = [await authorize(api, "analyst"), await authorize(api, "analyst")];
  const copy = cookieJar();
  copy.cookies.set("assay_sso", own.browser.jar.cookies.get("assay_sso"));

  expect(await errorAt(cookieJar(), own.callback)).toBe("sso_expired");
  expect(await errorAt(other.browser.jar, own.callback)).toBe("sso_expired");
  expect(await errorAt(own.browser.jar, changed(own.callback, "state", "wrong"))).toBe("sso_expired");
  const stolen = changed(other.callback, "code", own.callback.searchParams.get("code"));
  expect(await errorAt(other.browser.jar, stolen)).toBe("sso_failed");
  expect(await errorAt(own.browser.jar, own.callback.href.replace(api.url, node.url))).toBeNull();
  expect(await errorAt(own.browser.jar, own.callback)).toBe("sso_expired");
  expect(await errorAt(copy, own.callback)).toBe("sso_failed");
  expect([own.browser.jar, other.browser.jar, copy].map(({ cookies }) => [...cookies.keys()])).toEqual([
    ["assay_session"],
    [],
    [],
  ]);
  expect((await signInThrough(api, "analyst", {}, (query) => query.set("nonce", "other"))).error).toBe("sso_failed");
  expect(api.service.logged.filter((line) => /sign-on/.test(line))).toEqual([expect.stringMatching(/invalid_grant$/)]);

  const late = await authorize(api, "analyst");
  now += 15 * MINUTE_MS;
  expect(await errorAt(late.browser.jar, late.callback)).toBe("sso_expired");
});

test("groups add people to the default organization only, and change nobody's role", async () => {
  const accounts = {
    member: verified("member@example.com", { name: "Investigator One", groups: ["staff", "fraud"] }),
    known: verified(EMAIL, { groups: ["fraud"] }),
    outsider: verified("outsider@example.com", { groups: ["sales"] }),
  };
  const roles = [
    { group: "staff", role: "viewer" },
    { group: "fraud", role: "investigator" },
  ];
  const configuration = { clientAuthMethods: ["client_secret_basic"] };
  const api = await openApiWithSso(accounts, { oidc: { roles }, configuration });
  await addAnalyst(api);
  expect((await signInThrough(api, "member")).person).toMatchObject({ name: "Investigator One", role: "investigator" });
  expect((await signInThrough(api, "outsider")).error).toBe("unknown_person");

  const { id: organization, api_key } = (await api.post("/v1/organizations", { name: "other" })).body;
  const twin = await addAnalyst(api.as(api_key));
  const refused = await signInThrough(api, "member", { organization });
  expect(refused.landing.search).toBe(`?error=unknown_person&organization=${organization}`);
  expect((await signInThrough(api, "known", { organization })).person.id).toBe(twin.id);
  const { person } = await signInThrough(api, "known");
  expect([person.id === twin.id, person.role]).toEqual([false, "analyst"]);
});

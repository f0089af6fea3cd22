import { describe, expect, test } from "vitest";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../dist/event/time.js";
import { authorize, openApiWithSso, signInThrough, visit } from "../support/oidc.js";
import { actsOf, browserOf, cookieJar, openPeopleApi, PASSWORD, signedInAs, statusesOf } from "../support/people.js";
import { backend, query } from "../support/server.js";

const WRONG = "not the password";
const TRUSTING = { trustedProxies: ["127.0.0.1"] };

const from = (address) => ({ "x-forwarded-for": address });
const signIn = (api, credentials, headers) => browserOf(api).post("/v1/session", credentials, headers);
const isIn = async (browser) => (await browser.get("/v1/session")).status === 200;
const times = (count, attempt) => statusesOf(Array.from({ length: count }, (_, index) => attempt(index)));
const tally = (statuses) => statuses.reduce((all, each) => Object.assign(all, { [each]: (all[each] ?? 0) + 1 }), {});

/** A second node of the cluster, or else the same server. */
const peerOf = (api, settings) => (backend.clusterOf(api.data) ? openPeopleApi({ data: api.data, ...settings }) : api);

test("the first administrator adds a person, who must replace the one-time password", async () => {
  const api = await openPeopleApi();
  const admin = browserOf(api);
  const first = await admin.post("/v1/session", api.service.firstSignIn);
  expect(first.body).toMatchObject({ must_change_password: false, scopes: expect.arrayContaining(["organizations"]) });
  expect(first.headers.getSetCookie()[0]).toMatch(
    /^assay_session=[^;]+; Max-Age=86400; Path=\/; HttpOnly; SameSite=Strict$/,
  );
  expect((await admin.get("/v1/sign-in")).body).toEqual({ sso: null, simulated: false });

  const wanted = { name: "Analyst One", email: "Analyst.One@Example.com", role: "analyst" };
  const { id, password } = (await admin.post("/v1/people", wanted)).body;
  const refused = [{ email: "analyst.one@example.com" }, { email: "no address" }, { role: "owner" }];
  expect(await statusesOf(refused.map((each) => admin.post("/v1/people", { ...wanted, ...each })))).toEqual([
    409, 400, 400,
  ]);
  const [analyst, other] = [browserOf(api), browserOf(api)];
  const credentials = { email: " ANALYST.one@example.com", password };
  expect((await analyst.post("/v1/session", credentials)).body).toMatchObject({
    must_change_password: true,
    scopes: [],
  });
  await other.post("/v1/session", credentials);
  expect((await analyst.get("/v1/decisions")).status).toBe(403);

  const change = (next, current_password = password) =>
    analyst.put("/v1/session/password", { current_password, password: next });
  for (const weak of ["too short", "🔑🔒🔓🔐🗝🧷", "abababababababab", password, wanted.email])
    expect((await change(weak)).body, weak).toMatchObject({ status: 400, field: "password" });
  expect((await change(PASSWORD, WRONG)).body).toMatchObject({ status: 400, field: "current_password" });
  const copied = analyst.jar.header();
  expect((await change("caf\u00e9 with a view")).body.scopes).toEqual(["read", "review", "policy", "mail_read"]);
  expect([await isIn(other), (await other.get("/v1/session", undefined, { cookie: copied })).status]).toEqual([
    false,
    401,
  ]);
  expect((await signIn(api, credentials)).status).toBe(401);
  expect((await signIn(api, { ...credentials, password: "cafe\u0301 with a view" })).status).toBe(200);
  expect(await statusesOf([analyst.put("/v1/lists/watch", { items: [] }), analyst.get("/v1/people")])).toEqual([
    200, 403,
  ]);

  const acts = await actsOf(api);
  expect(acts.filter(({ actor }) => actor === id).map(({ kind }) => kind)).toEqual(
    "session.started session.started password.changed session.started list.changed".split(" "),
  );
  expect(acts.findLast(({ kind }) => kind === "person.created")).toMatchObject({
    actor: first.body.person.id,
    details: { id, role: "analyst" },
  });
  const tables = ["people", "sessions", "sign_in_counters", "audit"];
  const stored = JSON.stringify(await Promise.all(tables.map((table) => query(api.data, `select * from ${table}`))));
  const secret = analyst.jar.cookies.get("assay_session").split(".")[0];
  for (const text of ["Analyst One", "example.com", "127.0.0.1", password, secret]) expect(stored).not.toContain(text);
  expect(stored).toContain("scrypt$4$8$3$");
});

test("a new role, a disabling, a reset and a sign-out hold from the next request, on every node", async () => {
  const api = await openPeopleApi();
  const peer = await peerOf(api);
  const { person, credentials, jar } = await signedInAs(api, "analyst");
  const there = browserOf(peer, jar);
  const path = `/v1/people/${person.id}`;
  const edit = async () => (await there.put("/v1/lists/watch", { items: [] })).status;
  expect(await edit()).toBe(200);
  await api.patch(path, { role: "viewer", name: "Viewer One" });
  expect([await edit(), (await there.get("/v1/session")).body.person.name]).toEqual([403, "Viewer One"]);

  await api.patch(path, { disabled: true });
  expect([await edit(), (await signIn(peer, credentials)).status]).toEqual([401, 401]);
  expect((await api.get("/v1/people")).body.data[1]).toMatchObject({ name: "Viewer One", disabled: true });
  await api.patch(path, { disabled: false });
  expect(await isIn(there)).toBe(false);

  await there.post("/v1/session", credentials);
  const cookie = jar.header();
  await browserOf(api, jar).delete("/v1/session");
  expect([jar.cookies.has("assay_session"), (await there.get("/v1/session", undefined, { cookie })).status]).toEqual([
    false,
    401,
  ]);

  await there.post("/v1/session", credentials);
  const { password } = (await api.post(`${path}/password`)).body;
  expect([await isIn(there), (await signIn(peer, credentials)).status]).toEqual([false, 401]);
  expect((await signIn(peer, { ...credentials, password })).body.must_change_password).toBe(true);
  const about = (await actsOf(api)).filter(({ details }) => details.id === person.id);
  expect(about.slice(2).map(({ kind, details: { id, ...rest } }) => [kind, rest])).toEqual([
    ["person.changed", { fields: ["name"] }],
    ["person.role_changed", { from: "analyst", to: "viewer" }],
    ["person.disabled", {}],
    ["session.refused", { method: "password", reason: "disabled" }],
    ["person.enabled", {}],
    ["password.reset", {}],
    ["session.refused", { method: "password", reason: "wrong_password" }],
  ]);
  expect(await actsOf(api)).toContainEqual(expect.objectContaining({ kind: "session.ended", actor: person.id }));
});

test("sessions and limits outlast a restart, but not their time", async () => {
  let now = Date.now();
  const clock = () => now;
  const before = await openPeopleApi({ clock });
  const [busy, idle] = [await signedInAs(before, "viewer"), await signedInAs(before, "viewer")];
  const late = (await before.post("/v1/people", { name: "Late", email: "late@example.com", role: "viewer" })).body;
  await times(5, () => signIn(before, { ...idle.credentials, password: WRONG }));
  await before.stop();

  const api = await openPeopleApi({ data: before.data, clock, passwordCost: 5 });
  expect([api.service.firstSignIn, (await signIn(api, idle.credentials)).status]).toEqual([undefined, 429]);
  const [busyNow, idleNow] = [browserOf(api, busy.jar), browserOf(api, idle.jar)];
  expect(await isIn(idleNow)).toBe(true);
  for (let hours = 1; hours <= 24; hours++) {
    now += HOUR_MS;
    expect(await isIn(busyNow), `after ${hours} hours`).toBe(hours < 24);
    if (hours === 2) expect(await isIn(idleNow)).toBe(false);
  }
  now += 6 * DAY_MS;
  expect((await signIn(api, { email: late.email, password: late.password })).status).toBe(401);
  for (let count = 0; count < 22; count++) expect((await signIn(api, busy.credentials)).status).toBe(200);
  expect(await query(api.data, "select hash from sessions")).toHaveLength(20);
});

test("nobody reaches above their own scopes, and the console keeps an administrator", async () => {
  const api = await openPeopleApi();
  const first = browserOf(api);
  const own = `/v1/people/${(await first.post("/v1/session", api.service.firstSignIn)).body.person.id}`;
  const keyWith = async (...scopes) => api.as((await api.post("/v1/keys", { name: "test", scopes })).body.api_key);
  const [onlyPeople, reader] = [await keyWith("people"), await keyWith("people", "read")];
  const add = (client, role) => client.post("/v1/people", { name: role, email: `${role}@example.com`, role });
  const viewer = `/v1/people/${(await add(reader, "viewer")).body.id}`;
  const attempts = [
    add(onlyPeople, "viewer"),
    onlyPeople.post(`${viewer}/password`),
    add(reader, "analyst"),
    reader.patch(viewer, { role: "analyst" }),
    reader.post(`${own}/password`),
    ...[{ role: "viewer" }, { disabled: true }, { email: "mine@example.com" }].map((body) => reader.patch(own, body)),
  ];
  expect(tally(await statusesOf(attempts))).toEqual({ 403: 8 });
  expect((await api.patch("/v1/people/%00", {})).status).toBe(404);

  await add(api, "administrator");
  const lockOuts = [
    first.patch(own, { role: "analyst" }),
    first.patch(own, { disabled: true }),
    first.post(`${own}/password`),
  ];
  expect(await statusesOf(lockOuts)).toEqual([409, 409, 409]);
  const second = await signedInAs(api, "administrator");
  const other = `/v1/people/${second.person.id}`;
  const both = await statusesOf([first.patch(own, { role: "viewer" }), second.patch(other, { role: "viewer" })]);
  expect(both.toSorted()).toEqual([200, 409]);
  expect((await api.patch(both[0] === 200 ? other : own, { disabled: true })).body.disabled).toBe(true);
});

test("an address in one organization means nothing to another", async () => {
  const api = await openPeopleApi();
  const peer = await peerOf(api);
  const ours = await signedInAs(api, "analyst");
  const { id: organization, api_key } = (await api.post("/v1/organizations", { name: "other" })).body;
  const { email } = ours.person;
  const theirs = api.as(api_key);
  const twin = (await theirs.post("/v1/people", { name: "Twin", email, role: "administrator" })).body;
  const { body } = await signIn(peer, { email, password: twin.password, organization });
  expect([body.person.id, body.organization.id]).toEqual([twin.id, organization]);
  expect((await signIn(peer, { email, password: twin.password })).status).toBe(401);
  const probes = await times(6, () => signIn(peer, { ...ours.credentials, organization }));
  expect(tally(probes)).toEqual({ 401: 5, 429: 1 });
  expect((await signIn(peer, { email, password: PASSWORD })).body.person.id).toBe(ours.person.id);

  const admin = await signedInAs(theirs, "administrator");
  const path = `/v1/people/${ours.person.id}`;
  const reaches = [
    admin.patch(path, { disabled: true }),
    admin.post(`${path}/password`),
    admin.get("/v1/organizations"),
  ];
  expect(await statusesOf(reaches)).toEqual([404, 404, 403]);
  expect((await admin.get("/v1/people")).body.data.map(({ id }) => id)).toEqual([twin.id, admin.person.id]);
});

test("parallel guesses get five tries, whether the address is known or not", async () => {
  let now = Date.now();
  const clock = () => now;
  const api = await openPeopleApi({ clock });
  const nodes = [api, await peerOf(api, { clock })];
  const owner = await signedInAs(api, "viewer");
  const guesses = [
    owner.credentials,
    { email: "nobody@example.com" },
    { ...owner.credentials, organization: "org_none" },
  ];
  const texts = new Set();
  for (const guess of guesses) {
    // No proxy is trusted, so the header changes nothing.
    const attempt = (index) => signIn(nodes[index % 2], { ...guess, password: WRONG }, from(`192.0.2.${index}`));
    const answers = await Promise.all(Array.from({ length: 10 }, (_, index) => attempt(index)));
    expect(tally(answers.map(({ status }) => status))).toEqual({ 401: 5, 429: 5 });
    for (const { text } of answers) texts.add(text);
  }
  expect(texts.size).toBe(2);
  const { body, headers } = await signIn(api, owner.credentials);
  expect([body.code, headers.get("retry-after")]).toEqual(["too_many_attempts", "300"]);
  const changes = await times(7, () =>
    owner.put("/v1/session/password", { current_password: WRONG, password: "another password" }),
  );
  expect(tally(changes)).toEqual({ 400: 5, 429: 2 });
  now += 5 * MINUTE_MS;
  expect((await signIn(api, owner.credentials)).status).toBe(200);
  now += DAY_MS;
  await signIn(api, owner.credentials);
  expect(await query(api.data, "select key from sign_in_counters")).toHaveLength(3);
});

test("behind a proxy, a client and an account each have a limit, which does not keep the owner out", async () => {
  const now = Date.now();
  const api = await openPeopleApi({ ...TRUSTING, clock: () => now });
  const owner = await signedInAs(api, "viewer");
  const wrong = { ...owner.credentials, password: WRONG };
  const spraying = await times(32, (index) =>
    signIn(api, { email: `${index}@example.com`, password: WRONG }, from(`192.0.2.${index}, 2001:db8::${index}`)),
  );
  expect(tally(spraying)).toEqual({ 401: 30, 429: 2 });
  expect(tally(await times(6, (port) => signIn(api, wrong, from(`198.51.100.1:${port}`))))).toEqual({ 401: 5, 429: 1 });
  expect((await signIn(api, owner.credentials, from("203.0.113.1:443"))).status).toBe(200);

  expect(tally(await times(17, (index) => signIn(api, wrong, from(`192.0.2.${index}`))))).toEqual({ 401: 15, 429: 2 });
  const stranger = await signedInAs(api, "viewer");
  expect((await stranger.post("/v1/session", owner.credentials, from("203.0.113.1"))).status).toBe(429);
  expect((await owner.post("/v1/session", owner.credentials, from("198.51.100.1"))).status).toBe(200);
  const { password } = (await api.post(`/v1/people/${owner.person.id}/password`)).body;
  expect((await signIn(api, { ...owner.credentials, password }, from("203.0.113.1"))).status).toBe(200);
  expect((await actsOf(api)).filter(({ kind }) => kind === "session.refused")).toHaveLength(10);

  const hoarded = [];
  while (hoarded.length < 5) {
    await stranger.post("/v1/session", stranger.credentials);
    hoarded.push({ cookie: stranger.jar.header() });
  }
  const guess = (index) => signIn(api, { ...stranger.credentials, password: WRONG }, hoarded[index % 5]);
  expect(tally(await times(22, guess))).toEqual({ 401: 20, 429: 2 });
});

describe("with single sign-on", () => {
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
    expect(bySso.map(({ actor, details }) => details.reason ?? actor)).toEqual([
      id,
      id,
      "other_account",
      id,
      "disabled",
    ]);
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
    expect(api.service.logged.filter((line) => /sign-on/.test(line))).toEqual([
      expect.stringMatching(/invalid_grant$/),
    ]);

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
    expect((await signInThrough(api, "member")).person).toMatchObject({
      name: "Investigator One",
      role: "investigator",
    });
    expect((await signInThrough(api, "outsider")).error).toBe("unknown_person");

    const { id: organization, api_key } = (await api.post("/v1/organizations", { name: "other" })).body;
    const twin = await addAnalyst(api.as(api_key));
    const refused = await signInThrough(api, "member", { organization });
    expect(refused.landing.search).toBe(`?error=unknown_person&organization=${organization}`);
    expect((await signInThrough(api, "known", { organization })).person.id).toBe(twin.id);
    const { person } = await signInThrough(api, "known");
    expect([person.id === twin.id, person.role]).toEqual([false, "analyst"]);
  });
});

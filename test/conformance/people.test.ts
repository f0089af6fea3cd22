import { expect, test } from "vitest";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../dist/event/time.js";
import { actsOf, browserOf, openPeopleApi, PASSWORD, signedInAs, statusesOf } from "../support/people.js";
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
  expect((await change("caf\u00e9 with a view")).body.scopes).toEqual(["read", "review", "policy"]);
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
  for (const line of (await signIn(api, admin.credentials)).headers.getSetCookie())
    expect(line).toMatch(/^__Host-.*; Secure;/);
  expect((await bare.get("/v1/sign-in")).body.simulated).toBe(true);
  const { components, paths } = (await bare.get("/openapi.json")).body;
  expect(components.securitySchemes.session).toMatchObject({ in: "cookie", name: "__Host-assay_session" });
  expect(paths["/v1/lists"].get.security).toContainEqual({ session: ["read"] });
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

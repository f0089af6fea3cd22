import { expect, test } from "vitest";
import { createClient } from "../dist/client/index.js";
import { newAuthenticator } from "./support/authenticator.js";
import { newKeyPair } from "./support/key-pairs.js";
import { startProvider, visit } from "./support/oidc.js";
import { cookieJar } from "./support/people.js";
import { ADMIN_KEY, query } from "./support/server.js";
import { APP, DAY, LONG_AGO, openHosted, openStepUps, PUBLIC_URL, TOTP_SECRET, totpCode } from "./support/step-up.js";

const BACK = `${APP}/sign/7?tab=a&q=%22#page-3`;
const WRONG = "00000000";

test("the page says what is confirmed, and no more, and returns the person to where they were", async () => {
  const api = await openStepUps();
  for (const method of ["email", "totp"]) await api.addFactor("ann", method);
  const payment = { type: "payment", amount: "250", payee: '<img src=x>"' };
  const stepUp = await api.begin(await api.event("ann", "restrict", payment), { return_url: BACK });
  const open = (search, ...rest) => openHosted(api, stepUp.url + search, ...rest);
  const stored = await query(api.data, "select * from step_ups");

  const page = await open("");
  expect(page.html).toMatch(/a payment of 250.00 USD.*&lt;img src=x&gt;&quot;.*authenticator app.*Other ways.*e-mail/s);
  expect(page.html).not.toMatch(/restrict|taken|ann@|<img/);
  expect(Object.fromEntries(page.headers)).toMatchObject({
    "content-security-policy": expect.stringMatching(/^default-src 'none';.*frame-ancestors 'none'$/),
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
  });
  expect((await open("?method=email&step=send&note=constructor")).html).toContain("a•••@example.com");
  expect((await open("", { step: "decline" }, { "sec-fetch-site": "cross-site" })).status).toBe(403);
  expect([api.mailbox.mails, await query(api.data, "select * from step_ups")]).toEqual([[], stored]);

  const post = async (form) => (await open("", { method: "email", ...form })).problem;
  expect(await post({ step: "send", method: "sms" })).toBe("That way cannot be used right now.");
  expect([await post({ step: "send" }), await post({ step: "send" })]).toEqual(["", expect.stringMatching(/too soon/)]);
  expect(await post({ step: "check", code: "six" })).toBe("Enter only the digits of the code.");
  expect(await post({ step: "check", code: WRONG })).toBe("That code is not right. You have 4 tries left.");
  const answer = { step: "check", method: "email", code: api.lastCode() };
  const clicks = await Promise.all([open("", answer), open("", answer)]);
  expect(clicks.map(({ leadsTo }) => leadsTo)).toEqual([BACK, BACK]);
  // Else the browser's back button would be of no use.
  expect(await open("")).toMatchObject({ title: "Thank you, that is confirmed", leadsTo: undefined });

  const [failing, declined, late] = await Promise.all([1, 2, 3].map(() => api.challenge("ann")));
  for (let tries = 0; tries < 5; tries++) await api.check(failing, "totp", WRONG);
  await openHosted(api, declined.url, { step: "decline" });
  const ends = [
    [failing, "We could not confirm that it is you"],
    [declined, "Thank you for telling us"],
    [await api.challenge("nobody"), "We cannot confirm it here"],
  ];
  for (const [{ url }, title] of ends) {
    expect(await openHosted(api, url)).toMatchObject({ title, html: expect.stringContaining(`href="${APP}/help"`) });
  }
  api.time.now += 10 * 60_000;
  const lateAnswer = { step: "check", method: "totp", code: totpCode(api.time.now) };
  expect((await openHosted(api, late.url, lateAnswer)).status).toBe(410);
  api.time.now += DAY;
  expect([(await open("")).status, (await open("x")).status]).toEqual([404, 404]);
});

test("a passkey must be verified, fresh and for this site, and others' failures do not shut it out", async () => {
  const api = await openStepUps();
  const refused = await api.patch("/v1/step-up-settings", { passkey_rp_id: "other.example.com" });
  expect(refused.body.field).toBe("passkey_rp_id");
  await api.configure({ passkey_rp_id: "example.com" });
  const passkey = newAuthenticator(PUBLIC_URL);
  const { id, url } = await api.addFactor("ann", "passkey", { since: undefined, return_url: BACK });
  const { options } = await openHosted(api, url);
  expect(options.rp).toEqual({ id: "example.com", name: "Example Bank" });
  for (const faults of [{ isVerified: false }, { origin: APP }, { rpId: "example.net" }]) {
    expect((await openHosted(api, url, passkey.create(options, faults))).problem).toMatch(/could not be added/);
  }
  // Its empty statement would not verify, if it were read.
  expect((await openHosted(api, url, passkey.create(options, { format: "packed" }))).leadsTo).toBe(BACK);
  await openHosted(api, url, newAuthenticator(PUBLIC_URL).create(options));
  expect(await api.list("factors?user=ann")).toMatchObject([{ id, status: "active", withheld: "just_added" }]);
  api.time.now += 3 * DAY;

  const answer = async (stepUp, make) => {
    await openHosted(api, stepUp.url, await make((await openHosted(api, stepUp.url)).options));
    return (await api.read(stepUp)).status;
  };
  const key = newKeyPair("ec", { namedCurve: "P-256" }).privateKey;
  for (let round = 0; round < 3; round++) {
    const stepUp = await api.challenge("ann");
    const statuses = [];
    for (const faults of [{ isVerified: false }, { origin: APP }, { rpId: "example.net" }, { key }, { counter: 1 }]) {
      statuses.push(await answer(stepUp, (asked) => passkey.get(asked, faults)));
    }
    expect(statuses).toEqual([...Array(4).fill("pending"), "failed"]);
  }
  const changeFactor = (what) => api.event("ann", what, { type: "account_change", change: "mfa" });
  await changeFactor("challenge");
  const [own, other] = [await api.challenge("ann"), await api.challenge("ann")];
  const forOwn = passkey.get((await openHosted(api, own.url)).options);
  expect([await answer(other, () => forOwn), await answer(own, () => ({ step: "passkey", answer: "null" }))]).toEqual([
    "pending",
    "pending",
  ]);
  // That answer used the challenge up.
  expect(await answer(own, () => forOwn)).toBe("pending");
  expect(await answer(own, (asked) => passkey.get(asked, { counter: 100 }))).toBe("passed");
  expect(await answer(other, (asked) => passkey.get(asked, { counter: 100 }))).toBe("pending");
  await api.configure({ passkey_rp_id: null });
  expect(await api.withheld("ann")).toEqual({ passkey: "not_set_up" });
  await changeFactor("nothing");
  expect(await api.withheld("ann")).toEqual({ passkey: "just_changed" });
});

test("the provider must sign the same person in anew, in the browser that asked", async () => {
  const api = await openStepUps({}, { now: Date.now() });
  const client = { client_id: "assay", client_secret: "a secret, with ~ and + in it" };
  const clients = [{ ...client, redirect_uris: [`${PUBLIC_URL}/step-up/oidc/callback`] }];
  const provider = await startProvider(PUBLIC_URL, { sub_ann: {}, sub_bob: {} }, { clients });
  const { issuer } = provider.settings;
  const guarded = await openStepUps({ allowPrivate: [], mailbox: api.mailbox });
  for (const change of [{ oidc: { ...client, issuer } }, { sms: { kind: "webhook", url: issuer } }]) {
    expect((await guarded.patch("/v1/step-up-settings", change)).body.detail).toMatch(/private address/);
  }
  expect((await api.configure({ oidc: { ...client, issuer } })).oidc).not.toHaveProperty("client_secret");
  await api.addFactor("ann", "oidc", { subject: "sub_ann" });

  const signIn = async (stepUp, account, { tamper = () => {}, atProvider = cookieJar() } = {}) => {
    const start = await openHosted(api, stepUp.url, { step: "visit", method: "oidc" });
    const request = new URL(start.leadsTo);
    expect(Object.fromEntries(request.searchParams)).toMatchObject({ prompt: "login", max_age: "0" });
    tamper(request.searchParams);
    let next = await visit(atProvider, request);
    if (account) next = await visit(atProvider, await visit(atProvider, next, { account }));
    const cookie = start.headers.get("set-cookie").split(";")[0];
    return (headers = { cookie }) => openHosted(api, next, undefined, headers);
  };
  const first = await api.challenge("ann", { return_url: BACK });
  expect((await (await signIn(first, "sub_bob"))()).problem).toBe("That did not confirm it. You have 4 tries left.");
  const otherNonce = { tamper: (asked) => asked.set("nonce", "another") };
  expect((await (await signIn(first, "sub_ann", otherNonce))()).problem).toMatch(/sign-in did not work/);
  const atProvider = cookieJar();
  const comeBack = await signIn(first, "sub_ann", { atProvider });
  const second = await api.challenge("ann");
  expect((await comeBack({})).status).toBe(404);
  expect((await comeBack({ cookie: `__Host-assay_step_up=${second.url.split("/").at(-1)}` })).leadsTo).toBeUndefined();
  expect((await comeBack()).leadsTo).toBe(BACK);
  expect(await api.read(first)).toMatchObject({ status: "passed", method: "oidc" });

  // Whoever has only the session at the provider can ask it not to prompt.
  api.time.now += 5 * 60_000;
  const tamper = (asked) => [asked.delete("prompt"), asked.set("max_age", "3600")];
  expect((await (await signIn(second, undefined, { tamper, atProvider }))()).problem).toMatch(/did not confirm/);
  provider.isDown = true;
  expect((await openHosted(api, second.url, { step: "visit", method: "oidc" })).problem).toMatch(/did not work/);
  expect(await api.read(second)).toMatchObject({ status: "pending", attempts_left: 4 });
});

test("the client runs a step-up, and never repeats an answer or a message", async () => {
  const api = await openStepUps();
  let losesAnswers = false;
  const lossy = async (...request) => {
    const response = await fetch(...request);
    return losesAnswers ? Promise.reject(new Error("It was lost.")) : response;
  };
  const { factors, stepUps, decide } = createClient({ url: api.url, key: ADMIN_KEY, fetch: lossy });
  const known = { user: "ann", since: LONG_AGO };
  expect(await factors.import([{ ...known, method: "email", email: "ann@example.com" }])).toMatchObject({ added: 1 });
  const totp = await factors.create({ ...known, method: "totp", secret: TOTP_SECRET });
  const decision = await decide({ type: "login", user: "ann", metadata: { do: "challenge" } });
  const { id, methods } = await stepUps.begin({ decision_id: decision.id });
  expect(methods).toEqual(decision.step_up.methods);

  losesAnswers = true;
  await expect(stepUps.check(id, { method: "totp", code: WRONG })).rejects.toMatchObject({ name: "UnavailableError" });
  losesAnswers = false;
  expect((await stepUps.send(id, { method: "email" })).attempts_left).toBe(4);
  const tooSoon = { name: "ApiError", code: "too_many_attempts" };
  await expect(stepUps.send(id, { method: "email" })).rejects.toMatchObject(tooSoon);
  expect(await stepUps.hasPassed(id, decision.id)).toBe(false);
  await stepUps.check(id, { method: "email", code: api.lastCode() });
  expect([await stepUps.hasPassed(id, decision.id), await stepUps.hasPassed(id, "another")]).toEqual([true, false]);
  await factors.delete(totp.id);
  expect(await factors.list("ann")).toMatchObject([{ method: "email", used_at: expect.any(String) }]);
});

import { Secret } from "otpauth";
import { expect, test } from "vitest";
import { HOUR } from "../../support/desk.js";
import { actsOf } from "../../support/people.js";
import { startReceiver } from "../../support/receiver.js";
import { APP, DAY, LONG_AGO, openStepUps, otherThan, TOTP_SECRET, totpCode } from "../../support/step-up.js";
import { everythingStored } from "../../support/stored.js";

const PHONE = "+447700900123";

const addGateway = async (api) => api.configure({ sms: { kind: "webhook", url: (await startReceiver()).url } });

test("factors are registered, loaded, listed masked, replaced and removed, and stored only sealed", async () => {
  const api = await openStepUps();
  const email = await api.addFactor("ann", "email", { email: "Ann.Private@Example.com" });
  await api.addFactor("ann", "sms", { phone: "+44 (0)7700 900-123" });
  await api.addFactor("ann", "totp", { secret: `otpauth://totp/x?secret=${TOTP_SECRET}`, label: "Her phone" });
  expect((await api.list("factors?user=ann")).map(({ method, hint, withheld }) => [method, hint, withheld])).toEqual([
    ["totp", "Her phone", null],
    ["email", "a•••@example.com", null],
    ["sms", "•••23", "not_set_up"],
  ]);

  const refused = [
    [{ method: "email" }, "email"],
    [{ method: "email", email: "a@example.com\r\nBcc: b@example.com" }, "email"],
    [{ method: "sms", phone: "07700 900123" }, "phone"],
    [{ method: "sms", phone: PHONE, email: "a@example.com" }, "email"],
    [{ method: "totp", secret: "SHORT" }, "secret"],
    [{ method: "totp", secret: `otpauth://hotp/x?secret=${TOTP_SECRET}&counter=1` }, "secret"],
    [{ method: "totp", since: LONG_AGO }, "since"],
    [{ method: "passkey", since: LONG_AGO }, "since"],
    [{ method: "passkey", return_url: "https://elsewhere.example/" }, "return_url"],
    [{ method: "email", email: "a@example.com", since: "2999-01-01" }, "since"],
    [{ method: "oidc", subject: "s" }, "method"],
  ];
  for (const [fields, field] of refused) {
    const { status, body } = await api.post("/v1/factors", { user: "bob", ...fields });
    expect([status, body.field, body.detail.includes(TOTP_SECRET)], body.detail).toEqual([400, field, false]);
  }

  const load = (...factors) =>
    api.post("/v1/factors/imports", { factors: factors.map((each) => ({ since: LONG_AGO, ...each })) });
  const bob = { user: "bob", method: "email", email: "bob@example.com" };
  expect((await load(bob, { user: "cy", method: "sms", phone: "5" })).body).toMatchObject({ index: 1, field: "phone" });
  expect((await load(bob, bob)).body).toMatchObject({ index: 1, field: "user" });
  expect(await api.list("factors?user=bob")).toEqual([]);
  const anns = [
    { user: "ann", method: "sms", phone: PHONE },
    { user: "ann", method: "email", email: "other@example.com" },
  ];
  expect((await load(bob, ...anns)).body).toEqual({ added: 1, replaced: 1, unchanged: 1 });
  expect(await api.offered("bob")).toEqual(["email"]);
  // An old date does not hide that the address was replaced, however often it is sent.
  expect((await load(...anns)).body).toEqual({ added: 0, replaced: 0, unchanged: 2 });
  expect((await api.withheld("ann")).email).toBe("just_added");
  expect((await api.delete(`/v1/factors/${email.id}`)).status).toBe(404);

  const [{ id }] = await api.list("factors?user=bob");
  await api.done(api.delete(`/v1/factors/${id}`));
  expect((await api.event("bob", "challenge")).step_up).toBeUndefined();
  const acts = (await actsOf(api)).filter(({ details }) => details.id === id);
  expect(acts.map(({ kind }) => kind)).toEqual(["factor.added", "factor.removed"]);
  const stored = await everythingStored(api.data);
  for (const secret of ["ann.private", "7700900123", TOTP_SECRET]) expect(stored).not.toContain(secret);
});

test("an authenticator app is enrolled with a code, which is then used up", async () => {
  const api = await openStepUps();
  const enrol = () => api.done(api.post("/v1/factors", { user: "ann", method: "totp", account_name: "ann: work" }));
  const confirm = ({ id }, code) => api.post(`/v1/factors/${id}/confirm`, { code });
  const codeOf = ({ secret }) => totpCode(api.time.now, Secret.fromBase32(secret).bytes);

  const guessed = await enrol();
  expect(guessed).toMatchObject({ status: "pending", qr_code: expect.stringMatching(/^data:image\/svg/) });
  expect(guessed.uri).toMatch(new RegExp(`^otpauth://totp/Example%20Bank:ann%20%20work\\?.*secret=${guessed.secret}`));
  for (let tries = 0; tries < 5; tries++) expect((await confirm(guessed, "00000000")).status).toBe(400);
  expect((await confirm(guessed, codeOf(guessed))).status).toBe(410);

  const factor = await enrol();
  expect((await api.event("ann", "challenge")).step_up).toBeUndefined();
  expect((await confirm(factor, otherThan(codeOf(factor)))).status).toBe(400);
  expect((await confirm(factor, codeOf(factor))).body).toMatchObject({ status: "active", withheld: "just_added" });
  await api.done(api.post(`/v1/factors/${factor.id}/vouch`));
  const stepUp = await api.challenge("ann");
  expect((await api.check(stepUp, "totp", codeOf(factor))).body.status).toBe("pending");
  api.time.now += 30_000;
  expect((await api.check(stepUp, "totp", codeOf(factor))).body.status).toBe("passed");
});

test("a challenge offers only what is safe", async () => {
  const api = await openStepUps();
  await addGateway(api);
  const equip = async (user, phone) => {
    for (const method of ["email", "totp"]) await api.addFactor(user, method);
    await api.addFactor(user, "sms", { phone });
  };
  const change = (change, fields) => api.event(undefined, "nothing", { type: "account_change", change, ...fields });
  await equip("ann", PHONE);
  await equip("bob", "+447700900456");

  const first = await api.event("ann", "challenge", { id: "first", email: "intruder@example.com" });
  expect(first.step_up).toEqual({ methods: ["totp", "email", "sms"] });
  expect((await api.get("/v1/decisions/first")).body).toEqual(first);
  expect((await api.begin(first)).contacts).toEqual({ email: "a•••@example.com", sms: "•••23" });
  expect((await api.event(undefined, "challenge", { type: "signing", signer: "ann" })).step_up).toEqual(first.step_up);
  for (const what of ["review", "block", "nothing"]) expect((await api.event("ann", what)).step_up).toBeUndefined();
  expect((await api.event("ann", "challenge", { success: false })).step_up).toBeUndefined();

  // A change that waits to be confirmed goes to the old contact.
  const own = await api.event("bob", "challenge", { type: "account_change", change: "email" });
  expect([own.step_up.methods, (await api.begin(own)).methods]).toEqual(Array(2).fill(["totp", "email", "sms"]));
  await change("mfa", { user: "bob", success: false });
  expect(await api.offered("bob")).toEqual(["totp", "sms"]);
  const batch = [
    { type: "account_change", change: "phone", user: "bob" },
    { type: "login", user: "bob", metadata: { do: "challenge" } },
  ];
  expect((await api.post("/v1/events", batch)).body.data[1].step_up.methods).toEqual(["totp"]);
  await api.event("bob", "block", { type: "account_change", change: "mfa" });
  const stuck = await api.event("bob", "challenge");
  expect(stuck.step_up).toEqual({ methods: [], help_url: `${APP}/help` });
  const unavailable = await api.begin(stuck);
  expect(unavailable).toMatchObject({ status: "unavailable", methods: [], help_url: `${APP}/help` });
  expect((await api.begin(stuck)).id).toBe(unavailable.id);
  expect((await api.check(unavailable, "totp", totpCode(api.time.now))).status).toBe(409);

  // It names only the number, spelled another way, and is loaded as history.
  const swap = { type: "account_change", change: "sim_swap", phone: "0044 7700 900123" };
  await api.service.intake.importAll(api.service.organization, [{ ...swap, time: api.time.now }]);
  const sms = (await api.list("factors?user=ann")).at(-1);
  expect((await api.post(`/v1/factors/${sms.id}/vouch`)).body.withheld).toBe("sim_swap");
  expect((await api.send(await api.begin(first), "sms")).status).toBe(409);
  api.time.now += 72 * HOUR;
  expect(await api.offered("ann")).toEqual(["totp", "email"]);
  api.time.now += 1;
  expect([await api.offered("ann"), await api.offered("bob")]).toEqual(Array(2).fill(["totp", "email", "sms"]));
  await change("sim_swap", { user: "bob", phone: "+15555550100" });
  expect(await api.offered("bob")).toEqual(["totp", "email"]);
});

test("a factor from just before a restriction, or from during one, never comes of age", async () => {
  const api = await openStepUps();
  await addGateway(api);
  await api.addFactor("ann", "email");
  await api.addFactor("bob", "email", { since: undefined });
  const planted = await api.addFactor("ann", "totp", { since: undefined });
  api.time.now += HOUR;
  expect((await api.event("ann", "restrict")).step_up.methods).toEqual(["email"]);
  api.time.now += HOUR;
  await api.addFactor("ann", "sms", { phone: PHONE });

  // Its age at the event counts, however long the event is held.
  api.time.now += 69 * HOUR;
  const early = await api.event("bob", "review");
  api.time.now += 2 * HOUR;
  expect([await api.offered("bob"), (await api.begin(early)).status]).toEqual([["email"], "unavailable"]);

  api.time.now += 10 * DAY;
  const stepUp = await api.begin(await api.event("ann", "nothing"));
  expect((await api.check(stepUp, "totp", totpCode(api.time.now))).status).toBe(409);
  await api.send(stepUp, "email");
  expect((await api.check(stepUp, "email", api.lastCode())).body.status).toBe("passed");
  expect((await api.event("ann", "nothing")).action).toBe("allow");

  api.time.now += 10 * DAY;
  const tainted = "added_under_restriction";
  expect(await api.withheld("ann")).toEqual({ totp: tainted, email: null, sms: tainted });
  await api.done(api.post(`/v1/factors/${planted.id}/vouch`));
  expect(await api.offered("ann")).toEqual(["totp", "email"]);
});

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { AssayError } from "../../../dist/errors.js";
import { HOUR } from "../../support/desk.js";
import { eventually, startReceiver, verified } from "../../support/receiver.js";
import { backend, verify } from "../../support/server.js";
import { APP, DAY, openStepUps, otherThan, PUBLIC_URL, totpCode } from "../../support/step-up.js";
import { everythingStored } from "../../support/stored.js";

const PHONE = "+447700900123";
const WRONG = "00000000";

const tally = (values) =>
  Object.fromEntries([...new Set(values)].map((v) => [v, values.filter((w) => w === v).length]));

test("a mailed code passes its own step-up once, and the next decision knows", async () => {
  const api = await openStepUps();
  const notices = await api.subscribe({ events: ["step_up.passed", "step_up.failed"] });
  const app = api.as((await api.post("/v1/keys", { name: "App", scopes: ["decide"] })).body.api_key);
  await api.addFactor("ann", "email");
  const decision = await api.event("ann", "restrict", { type: "payment", amount: "49.5", email: "x@example.net" });
  const [stepUp, again] = await Promise.all([1, 2].map(() => api.begin(decision, { return_url: `${APP}/pay` })));
  expect(stepUp).toMatchObject({ status: "pending", methods: ["email"], decision_id: decision.id, attempts_left: 5 });
  expect([again, stepUp.url.startsWith(`${PUBLIC_URL}/step-up/`)]).toEqual([stepUp, true]);
  expect((await api.check(stepUp, "email", "123456")).status).toBe(409);

  await api.done(api.send(stepUp, "email"));
  const old = api.lastCode();
  expect(api.mailbox.mails).toMatchObject([
    { recipients: ["ann@example.com"], subject: "[Example Bank] Your confirmation code" },
  ]);
  expect(api.mailbox.mails[0].text).toContain("a payment of 49.50 USD");
  expect((await api.send(stepUp, "email")).status).toBe(429);
  api.time.now += 30_000;
  await api.done(api.send(stepUp, "email"));
  const code = api.lastCode();
  const other = await api.challenge("ann");
  await api.done(api.send(other, "email"));
  expect((await api.check(other, "email", code)).body).toMatchObject({ status: "pending", attempts_left: 4 });
  expect((await api.check(stepUp, "email", old)).body).toMatchObject({ status: "pending", attempts_left: 4 });
  expect((await api.check(stepUp, "email", "no digits")).status).toBe(400);
  expect((await api.event("ann", "nothing")).action).toBe("challenge");

  const passed = (await api.check(stepUp, "email", ` ${code.slice(0, 3)} ${code.slice(3)}`)).body;
  expect(passed).toMatchObject({ status: "passed", method: "email" });
  expect(await api.event("ann", "nothing")).toMatchObject({ action: "allow", features: { confirmed: 1 } });
  expect((await api.check(stepUp, "email", code)).status).toBe(409);
  expect((await app.get(`/v1/step-ups/${stepUp.id}`)).body).toEqual(passed);
  expect(await api.begin(decision)).toMatchObject({ id: stepUp.id, status: "passed" });

  await api.done(app.post(`/v1/step-ups/${other.id}/decline`));
  const told = Object.fromEntries((await notices(2)).map(({ type, data }) => [type, data]));
  expect(told).toMatchObject({ "step_up.passed": passed, "step_up.failed": { id: other.id, failure: "declined" } });
  expect((await api.list("decisions?type=step_up&include=event")).map(({ event }) => event)).toMatchObject([
    { ref: other.decision_id, success: false, user: "ann" },
    { ref: decision.id, success: true, metadata: { method: "email", step_up_id: stepUp.id } },
  ]);
  const ids = async (query) => (await api.list(`step-ups?${query}`)).map(({ id }) => id);
  expect([await ids("user=ann"), await ids("status=passed"), await ids(`decision_id=${decision.id}`)]).toEqual([
    [other.id, stepUp.id],
    [stepUp.id],
    [stepUp.id],
  ]);
  const stored = await everythingStored(api.data);
  expect(stored).not.toContain(stepUp.url.split("/").at(-1));
  expect(stored).not.toMatch(new RegExp(`[" ]${code}\\b`));
  expect(verify(api.data).status).toBe(0);
});

test("a step-up is only for an event that waits, and only for a while", async () => {
  const api = await openStepUps();
  await api.addFactor("ann", "totp");
  await api.addFactor("ann", "email");
  const begin = async ({ id }, fields) => (await api.post("/v1/step-ups", { decision_id: id, ...fields })).status;
  const never = [
    ["ann", "block"],
    ["ann", "nothing"],
    ["ann", "challenge", { success: false }],
    [undefined, "review"],
  ];
  for (const event of never) expect(await begin(await api.event(...event))).toBe(409);
  expect(await begin({ id: "unknown" })).toBe(404);
  for (const path of ["step-ups/%00", "factors/%00/vouch"]) {
    expect((await api[path.endsWith("vouch") ? "post" : "get"](`/v1/${path}`)).status).toBe(404);
  }
  const decision = await api.event("ann", "challenge");
  const elsewhere = ["/pay", "javascript:alert(1)", `${APP}.evil.example/`, `${APP}@evil.example/`, `${APP}:8443/`];
  for (const return_url of elsewhere) expect(await begin(decision, { return_url }), return_url).toBe(400);

  const stepUp = await api.begin(decision);
  await api.check(stepUp, "totp", WRONG);
  await api.done(api.send(stepUp, "email"));
  // Safety is judged again when the code comes.
  await api.addFactor("ann", "email", { email: "new@example.com" });
  expect((await api.check(stepUp, "email", api.lastCode())).status).toBe(409);
  api.time.now += 10 * 60_000;
  expect((await api.check(stepUp, "totp", totpCode(api.time.now))).status).toBe(410);
  const second = await api.begin(decision);
  expect(second).toMatchObject({ status: "pending", methods: ["totp"], attempts_left: 4 });
  expect(await api.list("step-ups?status=expired")).toMatchObject([{ id: stepUp.id, status: "expired" }]);
  api.time.now += HOUR;
  expect(await api.begin(decision)).toMatchObject({ id: second.id, status: "expired" });

  const [held, rejected] = [await api.event("ann", "review"), await api.event("ann", "review")];
  await api.post(`/v1/holds/${rejected.id}/reject`);
  expect(await begin(rejected)).toBe(410);
  api.time.now += 5 * HOUR;
  expect((await api.check(await api.begin(held), "totp", totpCode(api.time.now))).body.status).toBe("passed");
  expect((await api.get(`/v1/holds/${held.id}`)).body.status).toBe("pending");
});

test("limits are exact under parallel requests, on every node, and over a user's step-ups", async () => {
  const api = await openStepUps();
  const isCluster = backend.clusterOf(api.data) !== undefined;
  const nodes = [api, isCluster ? await openStepUps({ data: api.data, mailbox: api.mailbox }, api.time) : api];
  const atOnce = async (items, act) => {
    const answers = await Promise.all(items.map((item, index) => act(nodes[index % 2], item)));
    return tally(answers.map(({ status, body }) => (status === 200 ? body.status : status)));
  };
  const challenges = (count) => Promise.all(Array.from({ length: count }, () => api.challenge("ann")));
  await api.addFactor("ann", "totp");
  await api.addFactor("ann", "email");

  const sharing = await challenges(3);
  const code = totpCode(api.time.now);
  expect(await atOnce(sharing, (node, each) => node.check(each, "totp", code))).toEqual({ passed: 1, pending: 2 });
  const guess = (node, each) => node.check(each, "totp", WRONG);
  expect(await atOnce(Array(12).fill(await api.challenge("ann")), guess)).toEqual({ pending: 4, failed: 1, 409: 7 });
  // Seven of the day's ten wrong codes are used.
  const many = await challenges(12);
  expect(await atOnce(many, guess)).toEqual({ pending: 2, failed: 1, 429: 9 });
  api.time.now += 60_000;
  const fresh = await api.challenge("ann");
  expect(fresh).toMatchObject({ methods: ["email"], withheld: [{ method: "totp", reason: "too_many_attempts" }] });
  expect((await api.check(fresh, "totp", totpCode(api.time.now))).status).toBe(429);

  expect(await atOnce(many, (node, each) => node.send(each, "email"))).toEqual({ pending: 10, 409: 1, 429: 1 });
  expect([api.mailbox.mails.length, await api.offered("ann")]).toEqual([10, []]);
  api.time.now += DAY;
  expect(await api.offered("ann")).toEqual(["totp", "email"]);
});

test("a result that the intake missed is not told, and is taken in after a restart", async () => {
  const api = await openStepUps();
  await api.addFactor("ann", "totp");
  const stepUp = await api.begin(await api.event("ann", "restrict"));
  api.service.intake.decide = () => Promise.reject(new AssayError("store_unavailable", "It is down."));
  expect((await api.check(stepUp, "totp", totpCode(api.time.now))).status).toBe(503);
  expect((await api.get(`/v1/step-ups/${stepUp.id}`)).status).toBe(503);
  const next = await api.restart();
  next.time.now += 60_000;
  await eventually(async () => expect(await next.list("restrictions")).toMatchObject([{ status: "lifted" }]));
  expect((await next.get(`/v1/step-ups/${stepUp.id}`)).body.status).toBe("passed");
  expect(await next.list("decisions?type=step_up")).toHaveLength(1);
});

test("a code goes by a signed webhook or in Twilio's form, unless the carrier cannot vouch for the SIM", async () => {
  // The library checks a signature's time against the real clock.
  const api = await openStepUps({}, { now: Date.now() });
  await api.addFactor("ann", "sms", { phone: PHONE });
  const receiver = await startReceiver();
  const { secret } = (await api.configure({ sms: { kind: "webhook", url: receiver.url } })).sms;
  expect((await api.get("/v1/step-up-settings")).body.sms).toEqual({ kind: "webhook", url: receiver.url });
  const asked = [];
  const answerWith = (answer) => {
    api.service.stepUps.parts.simSwaps = { check: async (_, subject) => asked.push(subject) && answer };
  };
  for (const [answer, reason] of Object.entries({ swapped: "sim_swap", unknown: "carrier_unknown" })) {
    answerWith(answer);
    const stepUp = await api.challenge("ann");
    expect((await api.send(stepUp, "sms")).status).toBe(409);
    expect(await api.read(stepUp)).toMatchObject({ methods: [], withheld: [{ method: "sms", reason }] });
  }
  expect([receiver.requests, asked[0]]).toEqual([[], { phone: PHONE, user: "ann" }]);

  answerWith("clean");
  const stepUp = await api.challenge("ann");
  await api.done(api.send(stepUp, "sms"));
  const { data } = verified(secret, receiver.requests[0]);
  expect(data).toMatchObject({ to: PHONE, text: expect.stringContaining(`${data.code} is your Example Bank code`) });
  expect((await api.check(stepUp, "sms", otherThan(data.code))).body.status).toBe("pending");
  expect((await api.check(stepUp, "sms", data.code)).body.status).toBe("passed");

  const seen = [];
  const twilio = createServer(async (request, response) => {
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    seen.push({ path: request.url, headers: request.headers, form });
    response.writeHead(seen.length === 1 ? 201 : 400).end(JSON.stringify(form));
  }).listen(0, "127.0.0.1");
  await once(twilio, "listening");
  onTestFinished(() => void twilio.close().closeAllConnections());
  const [account_sid, service] = ["AC", "MG"].map((prefix) => prefix + "a".repeat(32));
  const sms = { kind: "twilio", url: `http://127.0.0.1:${twilio.address().port}`, account_sid, from: "+15555550100" };
  expect((await api.configure({ sms: { ...sms, auth_token: "a-token" } })).sms).toEqual(sms);
  const next = await api.challenge("ann");
  await api.done(api.send(next, "sms"));
  expect((await api.check(next, "sms", seen[0].form.Body.slice(0, 6))).body.status).toBe("passed");
  await api.configure({ sms: { ...sms, from: service } });
  const refusal = await api.send(await api.challenge("ann"), "sms");
  expect(refusal.body).toMatchObject({ status: 502, code: "delivery_failed" });
  const common = {
    path: `/2010-04-01/Accounts/${account_sid}/Messages.json`,
    headers: { authorization: `Basic ${btoa(`${account_sid}:a-token`)}` },
  };
  expect(seen).toMatchObject([
    { ...common, form: { To: PHONE, From: sms.from } },
    { ...common, form: { To: PHONE, MessagingServiceSid: service } },
  ]);
  expect(api.service.logged).toEqual([
    expect.stringMatching(/^The code of step-up \w+ was not sent\. .* answered 400\.$/),
  ]);
  // The token does not follow the settings to another address.
  const moved = await api.patch("/v1/step-up-settings", { sms: { ...sms, url: receiver.url } });
  expect(moved.body.field).toBe("sms.auth_token");
});

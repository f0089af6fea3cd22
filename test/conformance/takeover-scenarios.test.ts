import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { createClient } from "../../dist/client/index.js";
import { addAgent, addMandate, made, outcomeOf } from "../support/agents.js";
import { startCarrier } from "../support/carrier.js";
import { HOUR } from "../support/desk.js";
import { addChannel, addWebhook, startReceiver } from "../support/receiver.js";
import { ADMIN_KEY, verify } from "../support/server.js";
import { APP, DAY, openStepUps, otherThan, PUBLIC_URL, totpCode } from "../support/step-up.js";

// Whole attacks against the shipped packs.

const CHROME =
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
const PHONE =
  "Mozilla/5.0 (Linux; Android 14; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/139.0.0.0 Mobile Safari/537.36";
const OFFICE = { device: "laptop", ip: "192.0.2.10", ip_country: "US", lat: 41.88, lon: -87.63, user_agent: CHROME };
const ABROAD = { device: "stranger", ip: "203.0.113.9", ip_country: "SG", lat: 1.35, lon: 103.82, user_agent: PHONE };
const EMAIL = "u1@example.com";
const SNAPSHOT = `https://files.example.com/po.pdf?expires=1&signature=${"a".repeat(400)}`;

const codesOf = ({ reasons }) => reasons.map(({ code }) => code);

/** The user u1 has signed in from the office each day for a week, the last time an hour ago. */
async function openWithHabit(settings = {}, fields = {}) {
  const api = await openStepUps({ policy: undefined, ...settings });
  const logIn = (where, more = {}) =>
    api.done(
      api.post("/v1/decide", { type: "login", user: "u1", email: EMAIL, success: true, ...fields, ...where, ...more }),
    );
  for (let day = 6; day >= 0; day--) {
    const time = new Date(api.time.now - day * DAY - HOUR).toISOString();
    expect((await logIn(OFFICE, { time })).action).toBe("allow");
  }
  const feed = async (name, indicators) => {
    await made(api, "threat-sources", { name, confidence: 1 });
    return api.done(api.post(`/v1/threat-sources/${name}/indicators`, indicators));
  };
  const sign = (body) => api.done(api.post("/v1/risk", { signer_id: "u1", email: EMAIL, ...body }));
  return { ...api, logIn, feed, sign };
}

test("leaked credentials: the order is quarantined, the step-up fails, and the verdict marks the address", async () => {
  const api = await openWithHabit();
  await api.addFactor("u1", "totp");
  const slack = await startReceiver();
  await addChannel(api, { kind: "slack", url: slack.url, events: ["document.quarantined"] });
  const webhook = await addWebhook(api, { events: ["document.quarantined"] });
  await api.feed("breaches", [EMAIL]);
  const order = { document_id: "po_1", document_title: "Order 1", signer_role: "approver", snapshot_url: SNAPSHOT };
  expect(await api.sign({ ...order, ...OFFICE, document_id: "po_0" })).toMatchObject({
    action: "allow",
    step_up: null,
  });

  const session = await api.sign({ type: "login", success: true, ...ABROAD });
  const signs = expect.arrayContaining(["new_device", "geo_velocity", "compromised_email_feed"]);
  expect(session).toMatchObject({ risk_level: "critical", reason_codes: signs, device_id: "stranger", ttl: 300 });
  expect(session.action).not.toBe("allow");

  // The platform only watches logins, so the intruder gets as far as the order.
  const attempt = await api.sign({ ...order, ...ABROAD, return_url: `${APP}/po_1#page-3` });
  expect(attempt).toMatchObject({
    risk_level: "critical",
    reason_codes: signs,
    action: "review",
    quarantined: true,
    step_up: { status: "pending", methods: ["totp"] },
  });
  const id = attempt.decision_id;
  expect(await api.sign({ document_id: "po_1", signer_id: "u2", email: null })).toMatchObject({
    action: "block",
    quarantined: true,
  });
  expect((await webhook.receiver.received())[0].body.data).toMatchObject({
    signer_id: "u1",
    document_id: "po_1",
    timestamp: new Date(api.time.now).toISOString(),
    risk_score: attempt.risk_score,
    reason_codes: attempt.reason_codes,
    log_url: `${PUBLIC_URL}/console/decisions/${id}`,
    snapshot_url: SNAPSHOT,
    is_signer_mailed: true,
  });
  const [{ body: alert }] = await slack.received();
  expect(alert.text).toBe("Document quarantined: Order 1");
  expect(alert.blocks.at(-1).elements.at(-1).text).toContain(SNAPSHOT.replace("&", "&amp;"));
  const [mail] = await api.mailbox.received();
  expect(mail).toMatchObject({ recipients: [EMAIL], subject: "[Example Bank] A signature in your name is on hold" });
  expect(mail.text).toContain(SNAPSHOT);
  expect(mail.text).not.toMatch(/geo_velocity|new_device/);

  for (let left = attempt.step_up.attempts_left; left > 0; left--) {
    await api.check(attempt.step_up, "totp", otherThan(totpCode(api.time.now)));
  }
  expect((await api.read(attempt.step_up)).status).toBe("failed");
  const [found, ...others] = await api.list("cases?user=u1");
  expect(others).toEqual([]);
  expect(found.codes).toEqual(expect.arrayContaining(["account_takeover", "signing_risk", "step_up_failed"]));

  expect((await api.post(`/v1/holds/${id}/reject`, { label: "fraud" })).body.status).toBe("rejected");
  await api.done(api.post(`/v1/cases/${found.id}/close`, { verdict: "true_positive" }));
  const labelled = (await api.list("decisions?type=label&include=event")).map(({ event }) => event);
  expect(labelled).toEqual(
    expect.arrayContaining([id, session.decision_id].map((ref) => expect.objectContaining({ ref, label: "fraud" }))),
  );
  const elsewhere = await api.logIn({ ...OFFICE, device: "tablet" }, { user: "u3" });
  expect(codesOf(elsewhere)).toContain("email_in_confirmed_takeover");
  await api.pass(HOUR);
  expect(await api.sign({ ...order, ...OFFICE })).toMatchObject({ action: "allow", quarantined: false });
  await api.stop();
  expect(verify(api.data).status).toBe(0);
});

test("a vendor's takeover notice blocks the approval of a wire transfer", async () => {
  const api = await openWithHabit();
  const webhook = await addWebhook(api, { events: ["signature.blocked", "case.opened"] });
  const transfer = { document_id: "wire_1", document_type: "wire_transfer", signer_role: "approver", amount: "48000" };
  expect((await api.sign({ ...transfer, ...OFFICE, document_id: "wire_0" })).action).toBe("allow");

  const published = new Date(api.time.now).toISOString();
  const hash = createHash("sha256").update(EMAIL).digest("hex");
  const stix = (type, number, fields) => {
    const id = `${type}--00000000-0000-4000-8000-00000000000${number}`;
    return {
      type,
      spec_version: "2.1",
      id,
      created: published,
      modified: published,
      x_platform: "linkedin",
      ...fields,
    };
  };
  const pattern = `[email-addr:hashes.'SHA-256' = '${hash}']`;
  await api.feed("vendor", {
    type: "bundle",
    id: "bundle--00000000-0000-4000-8000-000000000000",
    objects: [
      stix("indicator", 1, { pattern, pattern_type: "stix", valid_from: published, confidence: 92, labels: ["ato"] }),
      stix("campaign", 2, { name: "A wave of takeovers", labels: ["platform-wide"] }),
    ],
  });
  const sighted = { platform: "linkedin", identifier_hash: hash, confidence: 0.7, timestamp: published };
  await api.feed(
    "monitor",
    ["profile_edit", "message_surge"].map((signal_type) => ({ ...sighted, signal_type })),
  );
  await api.pass(HOUR);

  const client = createClient({ url: api.url, key: ADMIN_KEY });
  const attempt = await client.risk({ signer_id: "u1", email: EMAIL, ...transfer, ...ABROAD });
  expect(attempt).toMatchObject({ action: "block", risk_level: "critical", quarantined: false, step_up: null });
  expect(attempt.reason_codes[0]).toBe("confirmed_takeover");
  expect(attempt.reason_codes).toEqual(expect.arrayContaining(["unusual_activity_feed", "geo_velocity"]));
  const { summary } = (await api.get(`/v1/decisions/${attempt.decision_id}/explanation`)).body;
  expect(summary).toContain("vendor");
  const notices = Object.fromEntries((await webhook.receiver.received(2)).map(({ body }) => [body.type, body.data]));
  expect(notices["signature.blocked"]).toMatchObject({ document_id: "wire_1", decision_id: attempt.decision_id });

  await api.done(api.post(`/v1/cases/${notices["case.opened"].id}/close`, { verdict: "true_positive" }));
  expect(await api.list(`decisions?ref=${attempt.decision_id}&include=event`)).toMatchObject([
    { event: { label: "fraud" } },
  ]);
  // A lesser document waits only for a step-up.
  expect(await api.sign({ document_id: "note_1", ...OFFICE })).toMatchObject({
    action: "challenge",
    quarantined: false,
  });
});

test("a stuffed login stops the user's agent, until the owner passes a step-up; failures alone stop nobody", async () => {
  const api = await openWithHabit();
  await api.addFactor("u1", "email");
  const agent = await addAgent(api, {
    principal_id: (await made(api, "principals", { name: "Owner", user: "u1" })).id,
  });
  const mandate = await addMandate(api, agent, { max_spend_total: "500.00" });
  const pay = async () => {
    await api.pass(10 * 60_000);
    const payment = { type: "payment", mandate: mandate.id, merchant: "shop.example", amount: "20.00" };
    return api.done(agent.own.post("/v1/decide", payment));
  };
  const bot = { ...OFFICE, device: undefined, ip: "198.51.100.20" };

  for (let guess = 0; guess < 12; guess++) await api.logIn(bot, { success: false });
  expect((await api.logIn(OFFICE)).action).toBe("allow");
  expect((await pay()).action).toBe("allow");

  expect((await api.logIn(bot)).action).toBe("challenge");
  expect(outcomeOf(await pay())).toBe("block restricted");
  expect(await mandate.drawn()).toEqual(["20.00", "0.00", "480.00"]);

  const owner = await api.logIn(OFFICE);
  expect(owner).toMatchObject({ action: "challenge", step_up: { methods: ["email"] } });
  const stepUp = await api.begin(owner);
  await api.send(stepUp, "email");
  expect((await api.check(stepUp, "email", api.lastCode())).body.status).toBe("passed");
  expect((await pay()).action).toBe("allow");
  expect((await api.logIn(bot)).action).toBe("challenge");
});

test("after a SIM swap that the carrier reports, no code goes by SMS, and a passed step-up makes the device familiar", async () => {
  const phone = "+447700900123";
  const lines = { [phone]: null };
  const carrier = await startCarrier(lines);
  const gateway = await startReceiver();
  const api = await openWithHabit(carrier.settings, { phone });
  await api.configure({ sms: { kind: "webhook", url: gateway.url } });
  await api.addFactor("u1", "sms", { phone });
  await api.addFactor("u1", "totp");
  lines[phone] = new Date(api.time.now).toISOString();
  await api.pass(HOUR);

  const newPhone = { ...OFFICE, device: "phone", user_agent: PHONE };
  const login = await api.logIn(newPhone);
  expect(login).toMatchObject({ action: "challenge", step_up: { methods: ["totp"] } });
  expect(codesOf(login)).toEqual(expect.arrayContaining(["sim_swap", "new_device"]));
  const stepUp = await api.begin(login);
  expect((await api.send(stepUp, "sms")).status).toBe(409);
  expect((await api.check(stepUp, "totp", totpCode(api.time.now))).body.status).toBe("passed");
  const again = await api.logIn(newPhone);
  expect([again.action, codesOf(again).includes("new_device"), gateway.requests]).toEqual(["allow", false, []]);

  lines[phone] = [503, {}];
  await api.pass(4 * DAY);
  expect((await api.logIn(newPhone)).action).toBe("allow");
  expect(codesOf(await api.logIn({ ...OFFICE, device: "tablet" }))[0]).toBe("sim_swap_unchecked");
});

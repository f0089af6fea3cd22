import { expect, test } from "vitest";
import { allowanceCall } from "../support/acp.js";
import { addAgent, addMandate, made } from "../support/agents.js";
import { assessAt, paymentMandate } from "../support/assess.js";
import { moveTo, openPageAs, PHONE, violationsOf } from "../support/browser.js";
import { newKey, verifyAt } from "../support/credentials.js";
import { level, mailOf, message } from "../support/mail.js";
import { pausedTenant } from "../support/microsoft-365.js";
import { openPeopleApi } from "../support/people.js";
import { addWebhook, TO_LOOPBACK } from "../support/receiver.js";
import { openApi } from "../support/server.js";

const LONG = "x".repeat(90);
const POLICY = `on payment
feature charges = count() by card over 1h
score many tier(charges, 2 => 30, 3 => 45, 4 => 90) because "{charges} charges at {merchant}"
score abroad 10 if ip_country != 'US'
alert many on card severity critical trigger if charges >= 4
restrict many on card for 1h if charges >= 4
Block if risk_score >= 70
Review if risk_score >= 40
Challenge if risk_score >= 30
on mail
score odd_mail 30 because "{::lookalike_host::}"`;

const menuOf = (page) =>
  page.locator("nav a").evaluateAll((links) => links.map(({ pathname }) => pathname.replace("/console", "")));

export function pageTests() {
  test("has no error, no other origin, no serious violation in either theme, and no overflow on a phone", async () => {
    const api = await openApi({ policy: POLICY, ...TO_LOOPBACK });
    const { channel } = await addWebhook(api, { name: LONG });
    for (let n = 1; n <= 4; n++)
      await api.decide({ id: LONG + n, card: LONG, user: `${LONG}u`, merchant: LONG, metadata: { [LONG]: LONG } });
    await made(api, "factors", { user: `${LONG}u`, method: "email", email: `a@${LONG}.example` });
    await made(api, "step-ups", { decision_id: `${LONG}3` });
    await api.put("/v1/lists/stolen", { items: [LONG] });
    await made(api, "threat-sources", { name: LONG.slice(0, 64) });
    const advisory = {
      platform: "linkedin",
      signal_type: "platform_advisory",
      raw_reference: LONG.replaceAll("xxx", "x/x"),
    };
    await api.post(`/v1/threat-sources/${LONG.slice(0, 64)}/indicators`, [advisory, { identifier: "?" }]);
    await made(api, "microsoft-365/tenants", pausedTenant(LONG));
    await api.post("/v1/stripe/endpoints", { name: LONG, mode: "test" });
    const [{ id }] = (await api.get("/v1/cases")).body.data;
    const principal = await made(api, "principals", { name: LONG, user: LONG });
    const policy = { require_approval_above_usd: 1, allowed_addresses: [LONG], schedule: {} };
    const agent = await addAgent(api, { id: LONG, name: LONG, principal_id: principal.id, policy });
    const mandate = await addMandate(api, agent, { id: LONG, purpose: LONG });
    await mandate.pay("5.00", { id: "held", merchant: LONG, reason: `${LONG}\u200b` });
    await api.post(`/v1/agents/${LONG}/trust`, { score: 40, note: LONG });
    await api.post(`/v1/agents/${LONG}/circuit-breaker`, { active: true, note: LONG });
    await made(api, `agents/${LONG}/keys`, { did: `did:web:${LONG}.example` });
    await made(api, "issuers", { kind: "mandate", name: LONG, issuer: LONG, keys: [(await newKey()).jwk] });
    const elsewhere = allowanceCall({ time: { now: Date.now() } }, { merchant_id: LONG, policy: { mode: "monitor" } });
    const { verification_id } = await verifyAt(api, elsewhere);
    const { assessmentId } = await assessAt(api, { mandate: paymentMandate({ payee: { id: LONG, name: LONG } }) });
    const mail = mailOf(api);
    await mail.configure({ levels: { medium: level("quarantine") } });
    const html = `<h1>${LONG}</h1><a href="https://paypa1.com/${LONG}">https://${LONG.slice(30)}.com</a><img alt="${LONG}">`;
    const letter = { from: `${LONG}@corp.example`, subject: LONG, headers: ["Content-Type: text/html"], body: html };
    const quarantined = await mail.send(message(letter), [`${LONG}@else.example`]);
    const page = await openPageAs(api, "administrator", { name: LONG });
    await page.visit("/lists");
    await page.sees("@stolen");
    const details = [`/decisions/${LONG}4`, `/holds/${LONG}3`, `/entities/card/${LONG}`, `/cases/${id}`];
    const spending = [
      "/mandates",
      "/budgets",
      "/principals",
      `/agents/${LONG}`,
      `/mandates/${LONG}`,
      "/approvals/held",
    ];
    const paths = [
      ...(await menuOf(page)),
      ...details,
      ...spending,
      `/verifications/${verification_id}`,
      "/assessments",
      `/assessments/${assessmentId}`,
      "/credential-settings",
      "/signing-keys",
      "/step-up-settings",
      "/mail/enforcements",
      "/mail/settings",
      `/mail/enforcements/${quarantined.enforcement_id}`,
      `/mail/messages/${quarantined.id}`,
      `/entities/user/${LONG}u`,
      "/lists/stolen",
      `/threat-sources/${LONG.slice(0, 64)}`,
      "/threat-advisories",
      "/threat-lookup",
      `/notifications/${channel.id}`,
      "/sign-in",
    ];
    expect(paths.length).toBeGreaterThanOrEqual(28);

    for (const path of paths) {
      await moveTo(page, path);
      expect(await page.locator(".empty").allInnerTexts(), path).toEqual([]);
      // The menu is the same on each.
      expect(await violationsOf(page, { exclude: path === "/" ? [] : [".sidebar"] }), path).toEqual([]);
    }
    await page.setViewportSize(PHONE);
    await page.emulateMedia({ colorScheme: "dark" });
    for (const path of paths) {
      await moveTo(page, path);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), path).toBe(PHONE.width);
      expect(await violationsOf(page, { runOnly: ["color-contrast"] }), path).toEqual([]);
    }
    await moveTo(page, "/lists");
    await page.button("Menu").click();
    expect(await violationsOf(page)).toEqual([]);
    await page.menu("Cases");
    await page.rows.getByRole("checkbox").check();
    await page.button("Close case").click();
    expect(await violationsOf(page)).toEqual([]);
  });

  test("says when there is nothing, no such thing or no server, and keeps the chosen theme", async () => {
    const api = await openPeopleApi();
    const page = await openPageAs(api, "administrator", { expected: /404|ERR_INTERNET_DISCONNECTED/ });
    const states = {
      "/": "No decisions in the last 24 hours",
      "/decisions": "No decisions yet",
      "/cases": "No case is waiting",
      "/restrictions": "No restriction is in force",
      "/mail": "No mail is in quarantine",
      "/agents": "No agents yet",
      "/verifications": "No verifications yet",
      "/issuers": "No issuer is trusted yet",
      "/approvals": "No payment is waiting",
      "/mandates/none": "No mandate has this id.",
      "/notifications": "No channels yet",
      "/decisions/none": "No event has this id.",
      "/entities/card/none": "No event names this card",
      "/nowhere": "There is no such page",
    };
    await page.visit("/lists");
    await page.sees("No lists yet");
    for (const [path, text] of Object.entries(states)) {
      await moveTo(page, path);
      await page.sees(text);
    }

    await page.context().setOffline(true);
    await page.menu("Holds");
    await page.sees("The server cannot be reached.");
    await page.context().setOffline(false);
    await page.pollUntil(async () => expect(await page.locator("main").innerText()).toContain("No hold is waiting"));
    expect(await page.getByRole("alert").count()).toBe(0);

    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await background();
    await page.button("Dark theme").click();
    const dark = await background();
    // Without the console's own script, what is left is the first paint.
    await page.route("**/assets/*.js", (route) => route.fulfill({ contentType: "text/javascript", body: "" }));
    await page.reload();
    expect([await background(), light]).toEqual([dark, "rgb(255, 255, 255)"]);
    expect(dark).not.toBe(light);
  });
}

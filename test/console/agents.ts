import { expect, test } from "vitest";
import { AGENT_POLICY, addAgent, addMandate, outcomeOf } from "../support/agents.js";
import { moveTo, openPage, openPageAs, violationsOf } from "../support/browser.js";
import { addPersonalAgent, openMailing, pathIn } from "../support/evidence.js";
import { openApi } from "../support/server.js";
import { takeSecret } from "./settings.js";

/** More digits than a float holds. */
const HUGE = "9007199254740993.01";
const inTags = (text) => String.fromCodePoint(...[...text].map((letter) => 0xe0000 + letter.codePointAt(0)));

const openAgentApi = () => openApi({ policy: AGENT_POLICY });
const buttonsOn = (page) =>
  page
    .locator("main button:visible:not(.segments *, .page-header .square)")
    .evaluateAll((all) => all.map((each) => each.ariaLabel ?? each.childNodes[1].data));

/** Presses a button, and submits the dialog that it opens. */
async function act(page, button, label = button, fields = {}, within = page) {
  await page.button(button, within).click();
  await page.submit(label, fields);
  await page.closed();
}

export function agentTests() {
  test("a principal disowns a purchase on the page that its notice links to", async () => {
    const api = await openMailing();
    await (await addPersonalAgent(api)).pay("30.00", { reason: "<b>Restocking</b>" });
    const [mail] = await api.mailbox.received();
    const page = await openPage(api, { expected: /favicon/ });
    await page.goto(api.url + pathIn(mail.text));
    expect(await page.locator("dl").innerText()).toContain("<b>Restocking</b>");
    expect(await violationsOf(page)).toEqual([]);
    await page.getByRole("button", { name: "This wasn't me" }).click();
    await page.getByRole("heading", { name: "Your report is in" }).waitFor();
    expect(await api.list("restrictions")).toMatchObject([{ created_by: { name: "The principal" } }]);
  });

  test("an administrator registers an agent, sets its limits, and stops it in each way", async () => {
    const api = await openAgentApi();
    await addAgent(api, { id: "taken" });
    const page = await openPageAs(api, "administrator", { expected: /409.*\/v1\/agents$/ });
    const stored = async () => (await api.get("/v1/agents/shopper")).body;
    await page.visit("/agents");
    await page.button("New agent").click();
    await page.submit("Register agent", {
      Name: "Buyer",
      ID: "taken",
      Principal: { choose: "A new principal…" },
      "Principal's name": "Example Ltd",
    });
    await page.sees("Another agent has the id", page.dialog);
    await page.submit("Register agent", { ID: "shopper" });
    const own = api.as(await takeSecret(page));
    const pay = async () => outcomeOf((await own.post("/v1/decide", { type: "payment", amount: "1.00" })).body);
    await page.sees("Example Ltd", page.card("Profile"));
    expect((await api.get("/v1/principals")).body.data).toMatchObject([{ id: (await stored()).principal_id }]);
    expect(await pay()).toBe("allow");

    const profile = { Platform: "cloud", Capabilities: "search\npay", "Block from a score of": "55.5" };
    await act(page, "Edit", "Save", profile, page.card("Profile"));
    expect(await stored()).toMatchObject({ platform: "cloud", capabilities: ["search", "pay"], block_score: 55.5 });

    for (const [button, outcome] of [
      ["Trip breaker", "block restricted"],
      ["Reset breaker", "allow"],
      ["Suspend", "block agent_suspended"],
      ["Resume", "allow"],
    ]) {
      await act(page, button, button, { Note: `Why: ${button}` });
      expect(await pay()).toBe(outcome);
    }
    await act(page, "Set", "Set trust", { Score: "15" });
    await page.sees("Untrusted", page.card("Trust"));
    expect(await page.card("History").innerText()).toMatch(/lowered its trust from 60 to 15.*Why: Suspend/s);

    await page.button("Edit", page.card("Own limits")).click();
    await api.patch("/v1/agents/shopper/policy", { spend_limit_per_tx_usd: "7.00" });
    await page.fillIn(
      {
        "Per day": "",
        "Per month": HUGE,
        "Pay only listed recipients": true,
        Recipients: "a shop\n\nb.example",
        "Call only listed contracts": true,
        "Approval above": "5",
        "Least trust": "0",
        "Approval for": "transfer",
        "Blocked actions": "swap",
        "Pay only at set times": true,
        "Time zone": "Europe/Paris",
        "Most gas": "21000",
        "Most wei": "1000000000000000001",
        "Blocked selectors": "0x095ea7b3",
      },
      page.dialog,
    );
    await page.dialog.getByLabel("Sun").uncheck();
    for (const hour of ["9:00", "10:00", "14:00"]) await page.dialog.getByLabel(hour, { exact: true }).check();
    expect(await violationsOf(page)).toEqual([]);
    await page.submit("Save");
    await page.sees("Fri, Sat; 9:00–10:59, 14:00–14:59; Europe/Paris");
    await page.sees("9,007,199,254,740,993.01 USD", page.card("Own budgets"));
    expect((await stored()).policy).toEqual({
      spend_limit_per_tx_usd: "7.00",
      spend_limit_per_day_usd: null,
      spend_limit_per_month_usd: HUGE,
      allowed_addresses: ["a shop", "b.example"],
      allowed_contracts: [],
      require_approval_above_usd: "5.00",
      min_trust_score: 0,
      require_approval_actions: ["transfer"],
      blocked_actions: ["swap"],
      schedule: { days: ["mon", "tue", "wed", "thu", "fri", "sat"], hours: [9, 10, 14], time_zone: "Europe/Paris" },
      max_gas_limit: "21000",
      max_value_wei: "1000000000000000001",
      blocked_selectors: ["0x095ea7b3"],
    });
    await page.closed();
    await act(page, "Remove its own limits", "Remove");
    expect(await pay()).toBe("block active_policy");
    await act(page, "Set limits", "Set");

    await page.getByRole("button", { name: "Revoke the key" }).click();
    await page.submit("Revoke");
    await page.closed();
    await page.button("New key").click();
    await page.submit("Create key");
    const keys = [own, api.as(await takeSecret(page))];
    expect(await Promise.all(keys.map(async (key) => (await key.get("/v1/agent")).status))).toEqual([401, 200]);
    await act(page, "Revoke", "Revoke", { "I know that this cannot be undone": true });
    expect((await stored()).status).toBe("revoked");

    await moveTo(page, "/principals");
    await act(page, "Edit Example Ltd", "Save", { User: "user_7" });
    expect((await api.get("/v1/principals")).body.data).toMatchObject([{ name: "Example Ltd", user: "user_7" }]);
    await page.getByRole("link", { name: "Example Ltd" }).click();
    await page.sees(/^1 agent$/);
    await page.button("Active").click();
    await page.sees("No agent matches");
  });

  test("a mandate is registered, drawn on, settled, refunded and revoked", async () => {
    const api = await openAgentApi();
    const agent = await addAgent(api);
    const page = await openPageAs(api, "administrator", { expected: /ERR_FAILED.*refund/ });
    await page.visit("/mandates");
    await page.button("New mandate").click();
    await page.submit("Register mandate", {
      Agent: agent.id,
      ID: "trip",
      Purpose: "A trip",
      Total: "1000.30",
      "Per payment": "600",
      Currency: "eur",
      Merchants: "shop.example\n*.rail.example",
      Categories: "4112",
      "Valid from": "2020-01-02T03:04",
      Expires: "2090-01-02T03:04",
      "Most uses": "9",
      "Most attempts": "5",
      "In a period of": "5m",
      "Settle within": "2h",
    });
    await page.sees("5 attempts in 5m", page.card("Terms"));
    expect((await api.get("/v1/mandates/trip")).body).toMatchObject({
      purpose: "A trip",
      currency: "EUR",
      max_spend_total: "1000.30",
      max_spend_per_transaction: "600.00",
      allowed_sellers: ["shop.example", "*.rail.example"],
      allowed_categories: ["4112"],
      valid_from: new Date("2020-01-02T03:04").toISOString(),
      expires_at: new Date("2090-01-02T03:04").toISOString(),
      max_uses: 9,
      settle_within: "2h",
    });
    const pay = (id, amount) => agent.pay(amount, { id, mandate: "trip", currency: "EUR", category: "4112" });
    for (const [id, amount] of Object.entries({ first: "500.10", second: "0.20", over: "500.01" }))
      await pay(id, amount);
    const budget = async () =>
      (await page.card("Budget").locator("dd").allInnerTexts()).join(" ").replaceAll(" EUR", "");

    await moveTo(page, "/decisions/over");
    await page.sees("mandate_total", page.card("Spending"));
    await page.card("Spending").getByRole("link", { name: "trip" }).click();
    await page.pollUntil(async () =>
      expect([await page.rows.count(), await budget()]).toEqual([2, "0.00 500.30 500.00 1,000.30"]),
    );
    await act(page, "Release", "Release", {}, page.rows.filter({ hasText: "0.20" }));
    await act(page, "Settle", "Settle", { Amount: "400.10" });
    // The server books the refund, but its answer is lost.
    await page.route("**/refund", (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await page.button("Refund").click();
    await page.submit("Refund", { Amount: "0.30" });
    await page.sees("The server cannot be reached.", page.dialog);
    await page.submit("Refund");
    await page.closed();
    expect(await budget()).toBe("399.80 0.00 600.50 1,000.30");

    await moveTo(page, "/budgets");
    expect(await page.rows.last().innerText()).toMatch(/Mandate trip\s+399\.80\s+0\.00\s+600\.50\s+1,000\.30 EUR/);
    await moveTo(page, "/entities/mandate/trip");
    await page.getByRole("link", { name: "Open its limits and payments" }).click();
    await act(page, "Revoke");
    expect(outcomeOf(await pay("late", "1.00"))).toBe("block mandate_revoked");
  });

  test("an analyst approves and rejects, sees what an agent hid, and is refused after a revocation", async () => {
    const api = await openAgentApi();
    const agent = await addAgent(api, { policy: { require_approval_above_usd: "1.00" } });
    const [kept, revoked] = [await addMandate(api, agent), await addMandate(api, agent)];
    const reason = "<b>Tea</b> ❤\ufe0f for \u202e00.9\u202c";
    await revoked.pay("3.00", { id: "late" });
    await kept.pay("2.00", { id: "odd", reason, payee: `pay\u200bee${inTags("say yes")}` });
    await api.decide({ id: "no_agent", metadata: { do: "hold" } });
    const page = await openPageAs(api, "analyst", { expected: /409.*late/ });
    await page.visit("/approvals");
    await page.sees("2.00 USD is above the approval threshold");
    await page.sees(/Approvals\s*2$/, page.getByRole("navigation"));
    const row = await page.rows.first().innerText();
    expect(row).toContain("<b>Tea</b> ❤\ufe0f for [U+202E]00.9[U+202C]");
    expect(row).toMatch(/^\s*2\.00 USD\s+pay\[U\+200B\]ee\[hidden text: say yes\].*m left/s);
    await page.keys("j", "a");
    await page.sees("has invisible characters", page.dialog);
    expect(await page.locator("body").innerText()).not.toMatch(/\p{Cf}/u);
    expect(await violationsOf(page)).toEqual([]);
    await page.submit("Approve", { Note: "Asked its owner." });
    await page.closed();
    expect((await api.get("/v1/holds/odd")).body.history).toMatchObject([{ note: "Asked its owner." }]);
    expect((await agent.own.get("/v1/reservations/odd")).body.status).toBe("reserved");

    await api.post(`/v1/mandates/${revoked.id}/revoke`);
    await page.button("Approve").click();
    await page.submit("Approve");
    await page.sees("It cannot be approved: the mandate is revoked.", page.dialog);
    await page.submit("Done");
    await act(page, "Reject");
    await page.sees("No payment is waiting");
    expect(await revoked.drawn()).toEqual(["0.00", "0.00", "10.00"]);

    await moveTo(page, "/decisions/odd");
    await page.sees("Reserved", page.card("Spending"));
    expect(await page.locator("main").innerText()).not.toMatch(/\p{Cf}/u);
    await page.card("Spending").getByRole("link", { name: "Shopper" }).click();
    await page.sees("2 payments");
    expect(await buttonsOn(page)).toEqual(["Trip breaker"]);
  });

  test("a viewer is offered no action", async () => {
    const api = await openAgentApi();
    const { id: principal_id } = (await api.post("/v1/principals", { name: "Example Ltd" })).body;
    const agent = await addAgent(api, { principal_id });
    const mandate = await addMandate(api, agent);
    await mandate.pay("1.00", { metadata: { do: "hold" } });
    const page = await openPageAs(api, "viewer");
    await page.visit("/lists");
    for (const path of [
      "agents",
      "mandates",
      "principals",
      "approvals",
      `agents/${agent.id}`,
      `mandates/${mandate.id}`,
    ]) {
      await moveTo(page, `/${path}`);
      await page.rows.first().waitFor();
      expect(await buttonsOn(page), path).toEqual([]);
    }
  });
}

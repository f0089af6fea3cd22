import { expect, test } from "vitest";
import { openPageAs, violationsOf } from "../support/browser.js";
import { HOUR, openCollecting } from "../support/collecting.js";
import { EXCHANGE, forwardingRecord, LOGINS, loginRecord } from "../support/microsoft-365.js";

export function microsoft365Tests() {
  test("an administrator connects a tenant, mends its secret, and sees its records open a case", async () => {
    // With the packs that ship.
    const { api, microsoft, time } = await openCollecting({ policy: undefined });
    const { tenant_id, client_id, client_secret, login_url, api_url } = microsoft.settings;
    microsoft.publish(LOGINS, [loginRecord("login", time.now - HOUR)]);
    microsoft.publish(EXCHANGE, [forwardingRecord("rule", time.now - HOUR / 2)]);
    const page = await openPageAs(api, "administrator");
    const pollUntilShown = (text) =>
      page.pollUntil(async () => expect(await page.locator("main").innerText()).toContain(text));

    await page.visit("/microsoft-365");
    await page.sees("No tenant is connected");
    await page.button("Connect a tenant").click();
    await page.dialog.getByText("Proxy and interval").click();
    await page.fillIn({
      Name: "<b>Corp</b>",
      "Directory (tenant) ID": tenant_id,
      "Application (client) ID": client_id,
      "Client secret": "wrong",
      "Check them too": true,
      "Sign-in URL": login_url,
      "API URL": api_url,
    });
    expect(await violationsOf(page)).toEqual([]);
    await page.submit("Connect");
    await page.closed();
    await pollUntilShown("the client secret is wrong");
    await page.button("Edit <b>Corp</b>").click();
    await page.submit("Save", { "Client secret": client_secret });
    await page.closed();
    await pollUntilShown("2 new, 0 repeated, 0 refused");
    await pollUntilShown("Active");
    expect(await api.list("cases")).toMatchObject([{ entity: { id: "ann@corp.example" } }]);

    microsoft.subscriptions.delete(EXCHANGE);
    await page.button("Poll now").click();
    await page.sees("may be missing, since a subscription had been stopped");
    await page.button("Pause").click();
    await page.sees("Paused", page.card("<b>Corp</b>"));
    await page.button("Disconnect <b>Corp</b>").click();
    await page.submit("Disconnect");
    await page.sees("No tenant is connected");
  });
}

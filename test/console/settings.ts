import { expect, test } from "vitest";
import { openPageAs } from "../support/browser.js";
import { browserOf, openPeopleApi, PASSWORD } from "../support/people.js";
import { startMailbox, startReceiver, TO_LOOPBACK, verified } from "../support/receiver.js";

/** Reads the secret that a dialog shows, which is then nowhere on the page. */
export async function takeSecret(page) {
  const secret = await page.dialog.locator(".copyable code").innerText();
  await page.submit("Done");
  await page.closed();
  expect(await page.content()).not.toContain(secret);
  return secret;
}

export function settingsTests() {
  test("keys, people, Stripe endpoints, the organization and one's own password", async () => {
    const api = await openPeopleApi();
    const page = await openPageAs(api, "administrator", { expected: /400.*\/v1\/organization/ });
    await page.visit("/keys");
    await page.button("New key").click();
    await page.submit("Create key", { Name: "Checkout" });
    const key = api.as(await takeSecret(page));
    await key.decide();
    expect((await key.get("/v1/decisions")).status).toBe(403);
    await page.button("Revoke Checkout").click();
    await page.submit("Revoke");
    await page.sees("Key revoked");
    expect((await key.get("/v1/decisions")).status).toBe(401);

    await page.menu("People");
    await page.button("Add person").click();
    await page.submit("Add person", { Name: "Viewer One", "E-mail": "viewer@example.com", Viewer: true });
    const signIn = (password) => browserOf(api).post("/v1/session", { email: "viewer@example.com", password });
    expect((await signIn(await takeSecret(page))).body.person.role).toBe("viewer");
    await page.button("Reset the password of Viewer One").click();
    await page.submit("Reset password");
    expect((await signIn(await takeSecret(page))).status).toBe(200);
    await page.button("Edit Viewer One").click();
    await page.submit("Save", { Investigator: true, Disabled: true });
    await page.closed();
    expect((await api.get("/v1/people")).body.data.at(-1)).toMatchObject({ role: "investigator", disabled: true });

    await page.menu("Stripe");
    await page.button("New endpoint").click();
    await page.submit("Create endpoint", { Name: "Shop", Mode: { choose: "Live" } });
    await page.button("Set secret").click();
    await page.submit("Save", { "Signing secret": "whsec_for_this_test" });
    await page.sees("Ready");
    const [endpoint] = (await api.get("/v1/stripe/endpoints")).body.data;
    expect(endpoint).toMatchObject({ name: "Shop", mode: "live", has_secret: true });
    await page.sees(api.url + endpoint.path);
    await page.button("Delete Shop").click();
    await page.submit("Delete");
    await page.sees("No Stripe endpoints yet");

    await page.menu("Organization");
    await page.fillIn({ Name: "Example Shop", Currency: "eur", "Hold duration": "soon" });
    await page.keys("Enter");
    await page.sees("hold_duration", page.getByRole("alert"));
    await page.fillIn({ "Hold duration": "4h" });
    await page.keys("Enter");
    await page.sees("Example Shop", page.getByRole("navigation"));
    expect((await api.get("/v1/organization")).body).toMatchObject({ currency: "EUR", hold_duration: "4h" });

    await page.menu("Person One");
    const password = "another good password";
    await page.fillIn({ "Current password": PASSWORD, "New password": password, "Once more": password });
    await page.keys("Enter");
    await page.sees("Password changed");
    expect((await browserOf(api).post("/v1/session", { email: page.person.email, password })).status).toBe(200);
  });

  test("lists, an upload of history, and a channel with its test and replay", async () => {
    const [chat, mailbox] = [await startReceiver(), await startMailbox()];
    const senders = { mailServer: mailbox.url, mailFrom: "assay@example.com", telegramApi: chat.url };
    const api = await openPeopleApi({ ...TO_LOOPBACK, ...senders });
    const page = await openPageAs(api, "administrator");
    const items = async () => (await api.get("/v1/lists/stolen")).body.items;
    const edit = async (choose, Items) => {
      await page.button("Edit items").click();
      await page.submit("Save", { Change: { choose }, Items });
    };
    await page.visit("/lists");
    await page.button("New list").click();
    const text = `\ufeff${Array.from({ length: 5000 }, (_, n) => `karte_ä${n}`).join("\r\n")}`;
    const file = { name: "cards.txt", buffer: Buffer.from(text, "utf16le") };
    await page.submit("Create list", { Name: "stolen", Items: "pasted", "Or a text file": file });
    await page.sees("5,001 items");
    expect(await page.rows.count()).toBe(100);
    await page.fillIn({ "Search the items": "Ä4999" });
    await page.button("Remove karte_ä4999").click();
    await page.submit("Remove");
    await page.sees("0 of 5,000 items");
    await edit("Replace the whole list with these", "a\nb\tc");
    await page.sees("Line 2 has several columns");
    await page.submit("Save", { Items: "a\nb" });
    await edit("Add these items", "• c");
    await page.closed();
    expect(await items()).toEqual(["a", "b", "c"]);
    await page.button("Delete the list").click();
    await page.submit("Delete");
    await page.sees("No lists yet");

    await page.menu("Import history");
    const buffer = Buffer.from(
      "id,time,plastic,amount\nt1,2024-03-01 10:00,k1,9.50\nt2,2024-03-01 11:00,k1,lots\nt3,2024-03-01 12:00,k2,1.00\n",
    );
    await page.getByText("How to read it").click();
    await page.fillIn({
      "An export of past events": { name: "march.csv", buffer },
      "Time zone": "+02:00",
      Columns: "card=plastic",
    });
    await page.button("Check the file").click();
    await page.sees("Line 3, amount", page.card("Rejected rows"));
    expect((await api.get("/v1/decisions")).body.data).toEqual([]);
    await page.button("Import").click();
    await page.sees("Done", page.card("Result"));
    const { event } = (await api.get("/v1/decisions/t1?include=event")).body;
    expect(event).toMatchObject({ card: "k1", amount: "9.50", time: "2024-03-01T08:00:00.000Z" });

    expect((await api.get("/v1/decisions/t1")).body.imported).toBe(true);
    const fresh = { name: "today.csv", buffer: Buffer.from("id,time,plastic,amount\nt4,2024-03-02 10:00,k1,2.00\n") };
    await page.fillIn({ "An export of past events": fresh, "Act on the events": true });
    await page.button("Check the file").click();
    await page.button("Import").click();
    await page.sees("Done", page.card("Result"));
    expect((await api.get("/v1/decisions/t4")).body).toSatisfy(({ id, imported }) => id === "t4" && !imported);

    const receiver = await startReceiver(500);
    await page.menu("Notifications");
    await page.button("New channel").click();
    await page.submit("Create channel", {
      Name: "Orders",
      URL: receiver.url,
      Send: { choose: "Only those that I choose" },
      "Hold approved": true,
    });
    const secret = await takeSecret(page);
    await page.getByRole("link", { name: "Orders" }).click();
    await page.button("Send a test").click();
    const logSays = (status) =>
      page.pollUntil(async () =>
        expect(await page.card("Deliveries").locator(".live-table").innerText()).toContain(status),
      );
    await logSays("Failed");
    receiver.answer = 200;
    await page.button("Replay").click();
    await page.mouse.move(0, 0);
    await logSays("Delivered");
    expect(verified(secret, receiver.requests[1]).type).toBe("channel.test");
    await page.button("Channel test").click();
    await page.sees("Attempt 2", page.dialog);
    await page.keys("Escape");
    await page.button("Turn off").click();
    await page.sees("Channel turned off");
    expect((await api.get("/v1/channels")).body.data).toMatchObject([{ events: ["hold.approved"], enabled: false }]);
    await page.button("Rotate secret").click();
    await page.submit("Rotate");
    expect(await takeSecret(page)).not.toBe(secret);

    await page.menu("Notifications");
    const destinations = {
      "E-mail": { To: "one@example.com, two@example.com" },
      Slack: { URL: chat.url },
      Telegram: { "Bot token": "123456:a-token-that-only-tests-use", Chat: "-100" },
    };
    for (const [choose, fields] of Object.entries(destinations)) {
      await page.button("New channel").click();
      await page.submit("Create channel", { Name: choose, Kind: { choose }, ...fields });
      await page.closed();
    }
    expect((await api.get("/v1/channels")).body.data.slice(1)).toMatchObject([
      { kind: "email", to: ["one@example.com", "two@example.com"] },
      { kind: "slack" },
      { kind: "telegram", chat_id: "-100" },
    ]);
  });
}

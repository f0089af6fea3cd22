import { expect, test } from "vitest";
import { moveTo, openPageAs, violationsOf } from "../support/browser.js";
import { addresses, level, message, openMail, SENDER } from "../support/mail.js";
import { startMailbox, startReceiver } from "../support/receiver.js";

async function openNow(levels, settings) {
  const opened = await openMail(levels, settings);
  opened.api.time.now = Date.now();
  return opened;
}

export function mailTests() {
  test("an investigator sets the levels, reads a hostile message safely, rejects it and releases the sender", async () => {
    const [outside, mailbox] = [await startReceiver(), await startMailbox()];
    const { api, mail, upstream } = await openNow({}, { mailServer: mailbox.url, mailFrom: "assay@corp.example" });
    const page = await openPageAs(api, "investigator");
    await page.visit("/mail/settings");
    await page.sees("No level has an action");
    await page.fillIn({
      "Medium, from 30": { choose: "Quarantine" },
      "Time in force, medium": { choose: "4h" },
      "Person One": true,
      "Your own and your partners' domains": "partner-bank.example",
    });
    await page.button("Save").click();
    await page.sees("A higher level is milder than a lower one");
    expect(await mail.get("settings")).toMatchObject({
      levels: { low: null, medium: level("quarantine", "4h") },
      approvers: [page.person.id],
    });

    const body = `<html><head><meta http-equiv="refresh" content="0;url=${outside.url}/refresh">
      <link rel="stylesheet" href="${outside.url}/style"><style>body { background: url(${outside.url}/back) }</style>
      </head><body onload="document.title = 'ran'"><script>document.title = "ran"</script>
      <h1>Your <b>invoice</b></h1><img src="${outside.url}/pixel" alt="Logo" onerror="document.title = 'ran'">
      <iframe src="${outside.url}/frame"></iframe><form action="${outside.url}/form"><input name="password"></form>
      <p>Pay at <a href="https://partner-banck.example/pay">our portal</a>, or <a href="javascript:alert(1)">here</a>.</p>
      <div style="display:none">Filler words</div><p>&lt;img src=x onerror=alert(1)&gt;</p></body></html>`;
    const hostile = message({ subject: "<b>Overdue</b>", headers: ["Content-Type: text/html"], body });
    await mail.send(hostile, addresses(30));
    await mail.send();

    await page.menu("Outgoing mail");
    await page.sees("is under enforcement at the medium level");
    await page.getByRole("link", { name: "<b>Overdue</b>" }).click();
    const preview = page.card("Preview");
    await page.sees("Your invoice", preview);
    expect(await preview.innerText()).toMatch(
      /our portal \[leads to https:\/\/partner-banck.example\/pay\].*\[hidden: Filler words\].*<img src=x onerror/s,
    );
    await page.sees("Imitates partner-bank.example", page.card("Links"));
    expect(await preview.locator("a, img, iframe, script, style, link, form, input, [style]").count()).toBe(0);
    expect([await page.title(), outside.connections]).toEqual(["Message · Assay", 0]);
    expect(await violationsOf(page)).toEqual([]);

    await page.keys("r");
    await page.submit("Reject", { Note: "A false invoice" });
    await page.sees("A false invoice", page.card("Why"));
    await page.getByRole("link", { name: "Enforcement", exact: true }).click();
    await page.button("Release sender").click();
    await page.submit("Release sender", { "Approve all of it": true });
    await page.sees("released the sender");
    expect(await upstream.received(1)).toEqual([{ from: SENDER, to: addresses(1), raw: message() }]);
  });

  test("an analyst reads mail and its settings, and is offered no change", async () => {
    const { api, signal } = await openNow({ high: level("quarantine", "3d") });
    const { id, enforcement_id } = await signal(70);
    const page = await openPageAs(api, "analyst");
    await page.visit("/mail/settings");
    await page.sees("Quarantine, for 3d");
    for (const path of ["/mail", `/mail/enforcements/${enforcement_id}`, `/mail/messages/${id}`]) {
      await moveTo(page, path);
      await page.sees("Minutes");
      expect(await page.getByRole("button", { name: /Approve|Reject|Release/ }).count(), path).toBe(0);
    }
  });
}

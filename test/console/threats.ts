import { expect, test } from "vitest";
import { openPageAs, violationsOf } from "../support/browser.js";
import { TO_LOOPBACK } from "../support/receiver.js";
import { openApi } from "../support/server.js";
import { BY_CONFIDENCE, emailIndicator, hmac, scoreOf, startTaxii } from "../support/threats.js";

export function threatTests() {
  test("an administrator connects a source, uploads to it, and revokes what it says", async () => {
    const api = await openApi({ policy: BY_CONFIDENCE, ...TO_LOOPBACK });
    const taxii = await startTaxii({ authorization: "Bearer right" });
    const reference = { external_references: [{ source_name: "vendor", url: "https://vendor.example/<b>report</b>" }] };
    taxii.add(emailIndicator(1, "ann@corp.example", { confidence: 92, labels: ["account-takeover"], ...reference }));
    const page = await openPageAs(api, "administrator");
    const act = async (button, label, fields) => {
      await page.button(button).click();
      await page.submit(label, fields);
      await page.closed();
    };
    const pollUntilShown = (text) =>
      page.pollUntil(async () => expect(await page.locator("main").innerText()).toContain(text));

    await page.visit("/threat-sources");
    await page.sees("No sources yet");
    await act("New source", "Add source", {
      Name: "vendor",
      "Its feeds": { choose: "Are polled from a TAXII 2.1 collection" },
      "Collection URL": taxii.url,
      Credentials: { choose: "Bearer token" },
      Token: "wrong",
    });
    await pollUntilShown("it does not accept the credentials");
    await act("Change", "Save", { Token: "right" });
    await pollUntilShown("1 indicator");

    await act("Add a key", "Add key", { Key: "a shared key" });
    const buffer = Buffer.from(`${hmac("a shared key", "bo@corp.example")}\r\nnonsense\r\n`);
    await act("Upload a feed", "Upload", { File: { name: "list.txt", buffer } });
    await page.sees("The type of its identifier cannot be told", page.card("Last feed"));
    await act("Edit", "Save", { Weight: "0.5" });
    expect(await scoreOf(api, "bo@corp.example")).toBe(35);

    await page.menu("Threat feeds");
    await act("Rotate key", "Rotate");
    await page.sees("Key 2, current");
    await page.menu("Advisories");
    await act("New advisory", "Add advisory", { Platform: "LinkedIn" });
    await page.sees("linkedin", page.rows);

    await page.menu("Look-up");
    await page.fillIn({ Identifier: "Ann@corp.example" });
    await page.button("Look up").click();
    for (const text of ["Account takeover notice", "<b>report</b>", "confidence of 0.46"]) await page.sees(text);
    expect([page.url().includes("corp"), await violationsOf(page)]).toEqual([false, []]);
    await act("Revoke", "Revoke");
    expect(await scoreOf(api, "ann@corp.example")).toBe(0);
    await page.button("Restore").click();
    await page.sees("confidence of 0.46");
  });
}

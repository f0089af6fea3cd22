import { expect, onTestFinished, test } from "vitest";
import { moveTo, openPageAs, PHONE, violationsOf } from "../support/browser.js";
import { freePort } from "../support/services.js";
import { openStepUps } from "../support/step-up.js";
import { takeSecret } from "./settings.js";

async function addVirtualAuthenticator(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("WebAuthn.enable");
  const { authenticatorId } = await session.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  onTestFinished(() => session.detach());
  return (isUserVerified) => session.send("WebAuthn.setUserVerified", { authenticatorId, isUserVerified });
}

export function stepUpTests() {
  test("a user enrols a passkey, passes with it and is back where they were, and a reviewer sees that", async () => {
    const port = await freePort();
    // A passkey needs a host name. The server's other origin stands for the application.
    const publicUrl = `http://localhost:${port}`;
    const api = await openStepUps({ port, publicUrl }, { now: Date.now() });
    const page = await openPageAs(api, "administrator", {
      expected: new RegExp(`^Asked ${publicUrl}/|${api.url}/favicon`),
    });
    const setVerified = await addVirtualAuthenticator(page);
    const return_url = `${api.url}/healthz?document=7&q=a%20b#page-3`;

    await page.visit("/step-up-settings");
    await page.fillIn({ "Origins that users may return to": api.url, "Name shown": "Example Sign" });
    await page.button("Save").click();
    await page.sees("Settings saved");
    await page.button("Set up", page.card("SMS gateway")).click();
    await page.submit("Save", { "A signed webhook": true, URL: `${api.url}/sms` });
    expect(await takeSecret(page)).toMatch(/^whsec_/);

    await api.addFactor("ann", "email");
    await page.goto((await api.addFactor("ann", "passkey", { since: undefined, return_url })).url);
    await page.button("Create a passkey").click();
    await page.waitForURL(return_url);

    const signing = { type: "signing", signer: "ann", document: "Purchase order 7" };
    const held = await api.event("ann", "review", signing);
    await page.visit("/entities/user/ann");
    await page.sees("It was added too recently", page.card("Factors"));
    await page.button("Vouch for Passkey").click();
    await page.submit("Vouch");
    await page.sees("vouched for", page.card("Factors"));

    const stepUp = await api.begin(held, { return_url });
    await page.setViewportSize(PHONE);
    await page.goto(`${stepUp.url}?method=email`);
    await page.button("Send the code").click();
    await page.fillIn({ Code: "00000000" });
    await page.keys("Enter");
    await page.sees("That code is not right. You have 4 tries left.");
    expect(await violationsOf(page)).toEqual([]);
    await page.emulateMedia({ colorScheme: "dark" });
    await page.getByRole("link", { name: "Use your passkey" }).click();
    await setVerified(false);
    await page.button("Continue with your passkey").click();
    await page.sees("Your device did not finish.");
    expect(await violationsOf(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);
    await setVerified(true);
    await page.button("Continue with your passkey").click();
    await page.waitForURL(return_url);
    expect(await page.evaluate(() => [location.href, document.referrer])).toEqual([return_url, ""]);
    expect(await api.read(stepUp)).toMatchObject({ status: "passed", method: "passkey" });

    await page.visit("/step-ups");
    await page.rows.getByText("Confirmed by passkey").click();
    await page.sees("A pass does not release a hold.", page.card("Step-up"));
    await moveTo(page, "/entities/signer/ann");
    await page.button("Remove Passkey").click();
    await page.submit("Remove");
    await page.closed();
    expect(await api.offered("ann")).toEqual(["email"]);

    // A blocked event can have no step-up, so this term must not keep the form's usual action.
    await page.button("Restrict").click();
    await page.submit("Restrict", { Reason: "Reported by phone", For: { choose: "Until a step-up or a verdict" } });
    await page.closed();
    expect(await api.list("restrictions?signer=ann")).toMatchObject([{ action: "challenge", until_cleared: true }]);
  });
}

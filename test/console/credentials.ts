import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkEvidence } from "../../dist/client/index.js";
import { allowanceCall } from "../support/acp.js";
import { addAgent } from "../support/agents.js";
import { assessAt, paymentMandate } from "../support/assess.js";
import { moveTo, openPageAs, violationsOf } from "../support/browser.js";
import { MERCHANT, newKey, openVerifier, verdictOf, verifyAt } from "../support/credentials.js";
import { signedRequest } from "../support/http-signing.js";
import { takeSecret } from "./settings.js";

export function credentialTests() {
  test("an administrator sets up keys and issuers, and follows a verification to its evidence", async () => {
    const api = await openVerifier({}, { now: Date.now() });
    const key = await newKey("EdDSA");
    await addAgent(api, { id: "shopper" });
    const page = await openPageAs(api, "administrator", { expected: /status of 40[04].*decisions(\/|\?ip=)ch_1/ });
    await api.subscribe({ events: ["purchase.made"] });
    const act = async (button, label, fields, within) => {
      await page.button(button, within).click();
      await page.submit(label, fields);
      await page.closed();
    };

    await page.visit("/agents/shopper");
    const identity = (jwk) => ({ "Public key, DID or SPIFFE ID": JSON.stringify(jwk) });
    await page.button("Add", page.card("Identities")).click();
    await page.submit("Add identity", identity(key.privateKey.export({ format: "jwk" })));
    await page.sees("That is a private key", page.dialog);
    await page.submit("Add identity", identity(key.jwk));
    await page.sees(key.thumbprint, page.card("Identities"));

    await moveTo(page, "/keys");
    await page.button("New key").click();
    await page.submit("Create key", { Name: "Checkout", "Only for the merchant": MERCHANT });
    const shop = api.as(await takeSecret(page));
    await page.sees(`verify, only for ${MERCHANT}`);
    const buy = async (changes) =>
      verifyAt(shop, allowanceCall(api, { request_context: await signedRequest(key, api.seconds()), ...changes }));
    const watched = await buy({ cart: { amount: 5001 }, policy: { mode: "monitor" } });
    await verifyAt(shop, allowanceCall(api, { acp: { session_status: "authentication_required" } }));

    await page.menu("Verifications");
    await page.rows.filter({ hasText: "50.01 USD" }).getByText("Would deny").click();
    await page.sees("It would have been blocked.");
    await page.sees("Only monitored, or it would have been blocked by the check", page.card("Why"));
    await page.sees("allowance.amount_exceeded", page.card("Allowance checks"));
    await page.sees("Passed", page.card("Transport checks"));
    await act("Record charge", "Record", { "Charge ID": "ch_1" });
    await page.menu("Verifications");
    await page.button("Search").click();
    await page.dialog.getByRole("combobox").fill("ch_1");
    await page.dialog.getByText("Paid by this charge").click();
    for (const text of ["ch_1", "Raised without a mail"]) await page.sees(text, page.card("Evidence"));
    const [download] = await Promise.all([page.waitForEvent("download"), page.button("Download").click()]);
    const { jws } = JSON.parse(readFileSync(await download.path(), "utf8"));
    const signer = async () => ({ jwks: (await api.get("/.well-known/jwks.json")).body, organization: "org_default" });
    expect(await checkEvidence(jws, await signer())).toMatchObject({
      id: watched.verification_id,
      charge: { id: "ch_1" },
    });

    await page.menu("Approvals");
    await page.sees("Not registered");
    await page.rows.getByText("49.99 USD").click();
    await page.sees("The credentials that came with it", page.card("Spending"));

    await assessAt(api, { mandate: paymentMandate() });
    await moveTo(page, "/assessments");
    await page.rows.getByText("Anonymous", { exact: true }).click();
    await page.sees("Review", page.card("Outcome"));
    await page.card("Outcome").getByText("Recipient", { exact: true }).waitFor();

    await page.menu("Credentials");
    await page.button("New issuer").click();
    await page.fillIn(
      { Name: "Login", Issues: { choose: "Access tokens" }, Issuer: "https://login.example" },
      page.dialog,
    );
    await page.dialog.getByLabel("A server nonce").uncheck();
    expect(await violationsOf(page)).toEqual([]);
    await page.submit("Trust issuer", { "Public keys": JSON.stringify({ keys: [key.jwk] }) });
    await page.closed();
    await act("Edit Login", "Save", { Audience: "https://shop.example" });
    expect(await api.list("issuers")).toMatchObject([
      {
        kind: "oauth",
        audience: "https://shop.example",
        keys: [key.jwk],
        require_dpop: true,
        require_dpop_nonce: false,
      },
    ]);
    await act("Remove Login", "Remove");
    expect(await api.list("issuers")).toEqual([]);

    await page.menu("Settings");
    await page.fillIn({ "Uses of one mandate": "3", "In a period of": "5m" });
    await api.patch("/v1/credential-settings", { evidence_months: 24 });
    await page.button("Save").click();
    await page.sees("Settings saved");
    const { body: settings } = await api.get("/v1/credential-settings");
    expect(settings).toMatchObject({ mandate_rate_limit: { uses: 3, per: "5m" }, evidence_months: 24 });

    await page.menu("Signing keys");
    await act("Rotate", "Rotate");
    await act(/^Revoke the key/, "Revoke");
    await expect(checkEvidence(jws, await signer())).rejects.toThrow("not in the JWKS");

    await moveTo(page, "/agents/shopper");
    await act(`Revoke ${key.thumbprint}`, "Revoke");
    expect(verdictOf(await buy())).toBe("deny transport.key_revoked");
  });
}

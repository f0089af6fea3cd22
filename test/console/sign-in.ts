import { expect, test } from "vitest";
import { openPage } from "../support/browser.js";
import { openApiWithSso } from "../support/oidc.js";
import { browserOf, openPeopleApi, PASSWORD } from "../support/people.js";
import { until } from "../support/services.js";

const ANALYST = { name: "Analyst One", email: "analyst@example.com", role: "analyst" };

export function signInTests() {
  test("a one-time password is replaced, an ended session comes back to its page, and guessing is throttled", async () => {
    const api = await openPeopleApi({ isSimulated: true });
    const { id, password } = (await api.post("/v1/people", ANALYST)).body;
    const page = await openPage(api, { expected: /status of (401|429)/ });
    const signIn = async (Password) => {
      await page.fillIn({ "E-mail": ANALYST.email, Password });
      await page.keys("Enter");
    };
    await page.visit("/holds?status=expired");
    await signIn("not the password");
    await page.sees("The address or the password is wrong.");
    await page.sees("Simulated data.");
    await signIn(password);
    await page.fillIn({ "One-time password": password, "New password": PASSWORD, "Once more": `${PASSWORD}!` });
    await page.keys("Enter");
    await page.sees("The two new passwords differ.");
    await page.fillIn({ "Once more": PASSWORD });
    await page.keys("Enter");
    await page.sees("No hold matches");
    await page.sees("Simulated data.");

    for (const disabled of [true, false]) await api.patch(`/v1/people/${id}`, { disabled });
    await page.pollUntil(() => expect(page.url()).toContain("sign-in"));
    await page.sees("Your session has ended.");
    await signIn(PASSWORD);
    await page.sees("No hold matches");
    expect(page.url()).toBe(`${api.url}/console/holds?status=expired`);

    await page.button("Sign out").click();
    await page.sees("Sign in to Assay");
    expect((await page.request.get(`${api.url}/v1/session`)).status()).toBe(401);
    await page.visit("/sign-in?next=//elsewhere.example/console/holds");
    await page.context().clearCookies();
    const guess = { email: "nobody@example.com", password: "a guess" };
    await until(async () => (await browserOf(api).post("/v1/session", guess)).status === 429);
    await page.fillIn({ "E-mail": guess.email, Password: guess.password });
    await page.keys("Enter");
    await page.sees("Too many attempts. Try again in");
    await signIn(PASSWORD);
    await page.sees("No decisions in the last 24 hours");
    expect(page.url()).toBe(`${api.url}/console/`);
  });

  test("single sign-on says why it failed, and otherwise leads to the page that was wanted", async () => {
    const api = await openApiWithSso({ one: { email: ANALYST.email, email_verified: true } });
    await api.post("/v1/people", ANALYST);
    const page = await openPage(api, { expected: new RegExp(`401.*/v1/session|${api.provider.settings.issuer}/`) });
    const signInAs = async (Account) => {
      await page.getByRole("link", { name: "Continue with Example ID" }).click();
      await page.fillIn({ Account });
      await page.keys("Enter");
    };
    await page.visit("/cases?status=closed");
    await signInAs("stranger");
    await page.sees("The provider did not let you in.");
    await signInAs("one");
    await page.sees("No case matches");
    expect(await page.locator("body").innerText()).not.toContain("Simulated");
  });
}

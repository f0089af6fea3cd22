import { expect, onTestFinished, test } from "vitest";
import { openPage, openPageAs, violationsOf } from "../support/browser.js";
import { DEVICES_PACK } from "../support/devices.js";
import { openApi } from "../support/server.js";

const SIGN_IN = `<!doctype html><title>Sign in</title><link rel="icon" href="/console/icon.svg">
<script src="/v1/browser.js"></script>
<form novalidate onsubmit="event.preventDefault(); window.sent = this.assay_browser.value">
  <input id="name" autocomplete="username">
  <input id="secret" type="password" name="login">
  <input id="marked" type="password" data-assay-typing>
  <input id="card" autocomplete="cc-number">
  <p data-assay="off"><input id="off" type="email"></p>
  <input type="hidden" name="assay_browser">
  <button>Sign in</button>
</form>`;

const partsOf = (value) => Object.fromEntries(value.split(";").map((part) => part.split("=")));

/** An application's page. Its input is real to the browser, and carries the times that the test gives it. */
async function openSignIn(api) {
  // The shared tab's movable clock replaces the times of events.
  const page = await (await openPage(api)).context().browser().newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  const session = await page.context().newCDPSession(page);
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  let nowMs = Date.now();
  const send = (method, afterMs, input) => {
    nowMs += afterMs;
    return session.send(method, { ...input, timestamp: nowMs / 1000 });
  };
  const mouse = (afterMs, input) => send("Input.dispatchMouseEvent", afterMs, input);
  const requests = [];
  await page.route("**/*", (route) => {
    requests.push(new URL(route.request().url()).pathname);
    return route.request().isNavigationRequest() && route.request().url().endsWith("/sign-in")
      ? route.fulfill({ contentType: "text/html", body: `${prelude}${SIGN_IN}` })
      : route.continue();
  });
  let prelude = "";
  return {
    page,
    requests,
    /** @param script runs before ours */
    load(script) {
      prelude = script === undefined ? "" : `<script>${script}</script>`;
      return page.goto(`${api.url}/sign-in`);
    },
    collect: () => page.evaluate(() => assay.collect()),
    stored: () => page.evaluate(() => Object.keys(localStorage).filter((key) => key.startsWith("assay_"))),
    async type(id, text, holdMs = 80, gapMs = 60) {
      await page.evaluate((each) => document.getElementById(each).focus(), id);
      await Promise.all(
        [...text].flatMap((key) => {
          const names = { key, code: `Key${key.toUpperCase()}` };
          return [
            send("Input.dispatchKeyEvent", gapMs, { type: "keyDown", text: key, ...names }),
            send("Input.dispatchKeyEvent", holdMs, { type: "keyUp", ...names }),
          ];
        }),
      );
    },
    /** Two strokes of 400 ms, each with a corner, and then a click on the button. */
    async clickButton() {
      const box = await page.getByRole("button").boundingBox();
      const [x, y] = [Math.round(box.x) + 5, Math.round(box.y) + 5];
      for (let stroke = 0; stroke < 2; stroke++) {
        for (const [step, [right, down]] of [
          [300, 400],
          [150, 400],
          [0, 400],
          [0, 200],
          [0, 0],
        ].entries()) {
          await mouse(step === 0 ? 500 : 100, { type: "mouseMoved", x: x + right, y: y + down });
        }
      }
      await mouse(120, { type: "mousePressed", x, y, button: "left", clickCount: 1 });
      await mouse(90, { type: "mouseReleased", x, y, button: "left", clickCount: 1 });
      return page.evaluate(() => window.sent);
    },
  };
}

/** The browser blurs its clock a little. */
function timingsOf(sample) {
  const [shape, numbers] = sample.split(":");
  return [shape, ...numbers.split(",").map((number) => Math.round(number / 10) * 10)];
}

const steady = (shape, holdMs, stepMs) => [
  shape,
  ...Array.from({ length: 19 }, (_, index) => (index % 2 ? stepMs : holdMs)),
];

export function deviceTests() {
  test("the script gives timings and no keys, and a decision tells another rhythm by them", async () => {
    const api = await openApi({ policy: DEVICES_PACK });
    const { page, load, type, collect, clickButton, requests } = await openSignIn(api);
    await load();
    await type("secret", "zqxjkvwzqxjk");
    await type("card", "424242424242");
    await type("off", "zqxjkvwzqxjk");
    await type("name", "zqxjkvwzq");
    expect(partsOf(await collect()).t).toBe(undefined);
    await type("name", "xjk@zq.example");
    const value = await clickButton();
    // This leaves no room for a character or a key code.
    expect(value).toMatch(/^v1;d=dvc_[0-9a-f]{32};a=webdriver,headless;t=name:[\d,]+;p=mouse:[\d,]+$/);
    expect(timingsOf(partsOf(value).t)).toEqual(steady("name", 80, 140));
    expect(timingsOf(partsOf(value).p)).toEqual(["mouse", 400, 1750, 400, 120, 90]);
    expect(await page.evaluate(() => new FormData(document.forms[0]).get("assay_browser"))).toBe(value);

    // Two passwords of other keys and lengths look the same.
    for (const password of ["aaaaaaaaaa", "Tr0ub4dor&3-and-more"]) {
      await page.fill("#marked", "");
      await type("marked", password, 100, 50);
      expect(timingsOf(partsOf(await collect()).t)).toEqual(steady("password", 100, 150));
    }

    await page.fill("#marked", "");
    await type("marked", "zqxjk");
    await page.keyboard.press("Backspace");
    await type("marked", "kvwzqxjk");
    expect(partsOf(await collect()).t).toMatch(/^name:/);

    // The slip is in the ninth key, and is noticed after the eleventh.
    await page.fill("#marked", "");
    await type("marked", "zqxjkvwzaxj");
    for (let count = 0; count < 3; count++) await page.keyboard.press("Backspace");
    await type("marked", "qxjk");
    expect(partsOf(await collect()).t).toMatch(/^name:/);

    const logIn = async (holdMs, gapMs) => {
      await page.fill("#marked", "");
      await type("marked", "zqxjkvwzqx", holdMs, gapMs);
      const metadata = { assay_browser: await collect() };
      return (await api.post("/v1/decide", { type: "login", user: "u1", success: true, metadata })).body;
    };
    for (const holdMs of [70, 76, 82, 88, 94]) await logIn(holdMs, 60);
    const codes = ({ reasons }) => reasons.map(({ code }) => code).sort();
    expect(codes(await logIn(85, 60))).toEqual(["automation"]);
    expect(codes(await logIn(170, 300))).toEqual(["automation", "unusual_typing"]);
    expect((await api.get(`/v1/devices/${partsOf(value).d}`)).body.successful_auth_count).toBe(7);

    await page.fill("#marked", "");
    await type("marked", "zqxjkvwzqx", 1, 1);
    expect(partsOf(await collect())).toMatchObject({ a: "webdriver,headless,instant_keys" });

    // A page that stays open asks again for a later event, where the old sample would pass for a thief's copy.
    await page.fill("#marked", "");
    await type("marked", "zqxjkvwzqx");
    expect(partsOf(await collect()).t).toMatch(/^password:/);
    await page.evaluate(() => {
      const later = Date.now() + 60_000;
      Date.now = () => later;
    });
    expect(partsOf(await collect()).t).toBe(undefined);
    expect(requests.filter((path) => path !== "/console/icon.svg")).toEqual(["/sign-in", "/v1/browser.js"]);
  });

  test("the device id lasts as long as its storage, and an opt-out leaves nothing but the choice", async () => {
    const api = await openApi({ policy: DEVICES_PACK });
    const { page, load, type, collect, stored, clickButton } = await openSignIn(api);
    const id = async () => partsOf(await collect()).d;
    await load();
    expect(await stored()).toEqual([]);
    const first = await id();
    await load();
    expect(await id()).toBe(first);
    await page.evaluate(() => localStorage.clear());
    expect([(await id()).length, (await id()) === first]).toEqual([36, false]);

    await type("name", "zqxjkvwzqxjk");
    await page.evaluate(() => assay.optOut());
    await type("marked", "zqxjkvwzqxjk");
    expect([await clickButton(), await stored()]).toEqual(["", ["assay_opt_out"]]);
    await page.evaluate(() => assay.optIn());
    expect(Object.keys(partsOf(await collect()))).toEqual(["v1", "d", "a"]);
    await page.evaluate(() => assay.optOut());
    await load();
    expect([await collect(), await page.evaluate(() => assay.isOptedOut())]).toEqual(["", true]);
    await page.evaluate(() => assay.optIn() ?? assay.collect());

    await load("navigator.globalPrivacyControl = true");
    expect([await collect(), await stored()]).toEqual(["", []]);
    await load("document.documentElement.dataset.assay = 'off'");
    expect([await collect(), await stored()]).toEqual(["", []]);
    await load("Storage.prototype.setItem = Storage.prototype.getItem = () => { throw new Error('Denied'); }");
    expect(await collect()).toBe("v1;a=webdriver,headless");
  });

  test("an analyst reads a device's reputation, and blacklists it", async () => {
    const api = await openApi({ policy: DEVICES_PACK });
    const logIn = async (fields) => (await api.post("/v1/decide", { type: "login", device: "d1", ...fields })).body;
    for (const user of ["u1", "u1", "<b>u2</b>"]) await logIn({ user, success: true });
    await logIn({ user: "u3", success: false });
    const page = await openPageAs(api, "analyst");
    await page.visit("/entities/device/d1");
    const card = page.card("Reputation");
    await page.sees("<b>u2</b>", card);
    expect(await card.innerText()).toMatch(/Reputation\s+2\s.*Successful logins\s+3\s+Failed logins\s+1\s/s);

    await page.button("Blacklist", card).click();
    await page.submit("Blacklist", { Reason: "A device farm" });
    await page.sees("Blacklisted", card);
    await page.closed();
    expect([(await logIn()).action, await violationsOf(page)]).toEqual(["block", []]);
    await page.button("Unblacklist", card).click();
    await page.submit("Unblacklist");
    await page.button("Blacklist", card).waitFor();
    expect((await logIn()).action).toBe("allow");
  });
}

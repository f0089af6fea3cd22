import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { chromium } from "playwright-core";
import { expect, onTestFinished, vi } from "vitest";
import { signedInAs } from "./people.js";
import { findProgram } from "./services.js";

export const CHROMIUM = findProgram("chromium") ?? findProgram("chromium-browser") ?? findProgram("google-chrome");
const DESKTOP = { width: 1280, height: 800 };
export const PHONE = { width: 375, height: 740 };

/** They keep the browser from calling anyone of its own accord. */
const FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
];
/** Pages live too briefly to repay an optimizing compiler or an emulated GPU. */
const THRIFTY_FLAGS = ["--disable-gpu", "--js-flags=--no-opt --no-maglev"];
/** Only stops a hang. */
const LIMIT_MS = 60_000;

let shared: unknown;

/** A new tab costs Chromium more than most tests do, so they take turns in one. */
async function launch() {
  const browser = await chromium.launch({ executablePath: CHROMIUM, args: [...FLAGS, ...THRIFTY_FLAGS] });
  const page = await browser.newPage({ viewport: DESKTOP, reducedMotion: "reduce" });
  page.setDefaultTimeout(LIMIT_MS);
  await page.clock.install();
  return page;
}

export const closeBrowser = async () => (await shared)?.context().browser().close();

/**
 * The tab, for one test, with a clock that can be moved on. The test fails if the page throws, logs an error or asks
 * another origin, unless `expected` matches that.
 */
export async function openPage(api, { expected = /^$/, cookies = [] } = {}) {
  shared ??= launch();
  const page = await shared;
  const context = page.context();
  await context.addCookies(cookies.map(([name, value]) => ({ name, value, url: api.url })));
  const faults = [];
  const watchers = Object.entries({
    pageerror: (error) => faults.push(error.stack),
    console: (message) => message.type() === "error" && faults.push(`${message.text()} ${message.location().url}`),
    request: (request) => request.url().startsWith(`${api.url}/`) || faults.push(`Asked ${request.url()}`),
  });
  for (const [event, watcher] of watchers) page.on(event, watcher);
  onTestFinished(async () => {
    for (const [event, watcher] of watchers) page.off(event, watcher);
    // This stops the console. A blank page would also cost a new process.
    await page.goto(`${api.url}/console/theme.js`);
    await Promise.all([
      context.clearCookies(),
      context.setOffline(false),
      page.unrouteAll(),
      page.mouse.move(0, 0),
      page.setViewportSize(DESKTOP),
      page.emulateMedia({ colorScheme: "light" }),
    ]);
    expect(faults.filter((fault) => !expected.test(fault))).toEqual([]);
  });
  return Object.assign(page, helpersFor(page, api));
}

/** The same, signed in as a new person of this role. */
export async function openPageAs(api, role, { name = "Person One", ...options } = {}) {
  const { jar, person } = await signedInAs(api, role, { name });
  return Object.assign(await openPage(api, { cookies: [...jar.cookies], ...options }), { person });
}

function helpersFor(page, api) {
  const dialog = page.getByRole("dialog");
  const button = (name, within = page) => within.getByRole("button", { name, exact: true });
  /** Types into fields, or chooses in them, by their labels. */
  const fillIn = async (fields, within = page) => {
    for (const [label, value] of Object.entries(fields)) {
      const field = within.getByLabel(label, { exact: true });
      if (value === true) await within.getByLabel(label).check();
      else if (value.choose) await field.selectOption({ label: value.choose });
      else if (value.buffer) await field.setInputFiles({ mimeType: "text/plain", ...value });
      else await field.fill(value);
    }
  };
  return {
    dialog,
    button,
    fillIn,
    rows: page.locator("tbody tr"),
    visit: (path) => page.goto(`${api.url}/console${path}`),
    menu: (name) => page.getByRole("navigation").getByRole("link", { name }).click(),
    card: (name) => page.getByRole("region", { name, exact: true }),
    sees: (text, within = page) => within.getByText(text).filter({ visible: true }).first().waitFor(),
    async keys(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
    /** Fills in the open dialog, and submits it. */
    async submit(label, fields = {}) {
      await fillIn(fields, dialog);
      await button(label, dialog).click();
    },
    closed: () => dialog.waitFor({ state: "detached" }),
    /** Moves the page's clock on, so that it polls, until `check` stops throwing. */
    pollUntil: (check) =>
      vi.waitFor(
        async () => {
          try {
            await check();
          } catch (error) {
            await page.clock.fastForward(10_000);
            throw error;
          }
        },
        { timeout: LIMIT_MS, interval: 100 },
      ),
  };
}

/** Goes to a path as a link in the console would, which is much quicker than loading it. */
export async function moveTo(page, path) {
  await page.evaluate((to) => history.pushState(null, "", to), `/console${path}`);
  await page.locator("h1").waitFor();
  await page.waitForFunction(() => document.querySelector("[role=progressbar]") === null);
}

/** The serious and critical findings of axe, by default under all its rules and for the whole page. */
export async function violationsOf(page, { runOnly, exclude = [] } = {}) {
  if (await page.evaluate(() => window.axe === undefined)) {
    await page.evaluate(readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8"));
  }
  const settings = [{ exclude }, { runOnly, resultTypes: ["violations"], preload: false }];
  const violations = await page.evaluate(async (each) => (await axe.run(...each)).violations, settings);
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}

import { afterAll, describe } from "vitest";
import { agentTests } from "./console/agents.js";
import { credentialTests } from "./console/credentials.js";
import { deskTests } from "./console/desk.js";
import { deviceTests } from "./console/devices.js";
import { mailTests } from "./console/mail.js";
import { microsoft365Tests } from "./console/microsoft-365.js";
import { pageTests } from "./console/pages.js";
import { settingsTests } from "./console/settings.js";
import { signInTests } from "./console/sign-in.js";
import { stepUpTests } from "./console/step-ups.js";
import { threatTests } from "./console/threats.js";
import { CHROMIUM, closeBrowser } from "./support/browser.js";
import { lacks } from "./support/services.js";

// One file, so that they share one browser.
describe.skipIf(lacks(CHROMIUM, "the console", "install Chromium (Debian: chromium)"))("in Chromium", () => {
  afterAll(closeBrowser);
  describe("the desk", deskTests);
  describe("agents", agentTests);
  describe("credentials", credentialTests);
  describe("devices", deviceTests);
  describe("threat feeds", threatTests);
  describe("Microsoft 365", microsoft365Tests);
  describe("outgoing mail", mailTests);
  describe("signing in", signInTests);
  describe("the settings", settingsTests);
  describe("step-ups", stepUpTests);
  describe("every page", pageTests);
});

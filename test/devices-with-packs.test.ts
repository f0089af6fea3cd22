import { expect, test } from "vitest";
import { typedAt } from "./support/devices.js";
import { decider } from "./support/language.js";

const [OWN, OTHER] = ["0a", "0b"].map((byte) => `dvc_${byte.repeat(16)}`);
const CHROME =
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0.0.0 Safari/537.36";
const FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:121.0) Gecko/20100101 Firefox/121.0";

/** The shipped packs, after ten days of one user's logins. */
function regular() {
  const decide = decider(undefined);
  let take = 0;
  const logIn = (fields = {}) => {
    const usual = { user: "u1", success: true, ip: "198.51.100.7", user_agent: CHROME, session: `s${++take}` };
    const { action, reasons } = decide({
      type: "login",
      after: "1d",
      ...usual,
      metadata: typedAt(100, take, OWN),
      ...fields,
    });
    return [
      action,
      ...reasons
        .map(({ code }) => code)
        .filter((code) => code !== "unfamiliar_context")
        .sort(),
    ];
  };
  for (let day = 0; day < 10; day++) logIn();
  return { decide, logIn };
}

test("a trusted device's credit hides neither a SIM swap nor a stolen session", () => {
  const { logIn } = regular();
  expect(logIn()).toEqual(["allow", "trusted_device"]);
  expect(logIn({ session: "s3", user_agent: FIREFOX })).toEqual(["challenge", "session_moved"]);
  const swapped = regular();
  swapped.decide({ type: "account_change", change: "sim_swap", user: "u1", phone: "+15550100" });
  expect(swapped.logIn()).toEqual(["challenge", "sim_swap"]);
});

test("another rhythm challenges a new device, and not the user's own", () => {
  expect(regular().logIn({ metadata: typedAt(100, 50, OTHER) })).toEqual(["allow", "new_device"]);
  expect(regular().logIn({ metadata: typedAt(250, 50, OTHER) })).toEqual(["challenge", "new_device", "unusual_typing"]);
  expect(regular().logIn({ metadata: typedAt(250, 50, OWN) })).toEqual(["allow", "trusted_device", "unusual_typing"]);
});

test("opting out is no signal", () => {
  expect(regular().logIn({ metadata: { assay_browser: "" } })).toEqual(["allow"]);
});

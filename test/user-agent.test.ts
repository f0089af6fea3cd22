import { expect, test } from "vitest";
import { evaluate } from "./support/language.js";

const NAMES = ["browser", "version", "os", "device_type", "automated"];
const read = (user_agent) => NAMES.map((name) => evaluate(`user_agent_${name}`, { user_agent }));
const CHROME = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
const IPHONE =
  "Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.6 Mobile/15E148 Safari/604.1";

test.each([
  [CHROME, ["Chrome", "140", "Linux", "desktop", "false"]],
  [IPHONE, ["Safari", "18", "iOS", "mobile", "false"]],
  [CHROME.replace("Chrome", "HeadlessChrome"), ["Chrome", "140", "Linux", "desktop", "true"]],
  ["curl/8.5.0", [null, null, null, null, "true"]],
  [undefined, [null, null, null, null, null]],
])("the user agent %s", (text, expected) => expect(read(text)).toEqual(expected));

test("its parts ignore case", () => {
  expect(evaluate("user_agent_os = 'ios'", { user_agent: IPHONE })).toBe("true");
});

test.each(["(", "a/", "a/1 ", "1.", "; a", "\u202e", "Chrome/9"])("2,048 characters of %j give short names", (part) => {
  const text = `x${part.repeat(2048)}`.slice(0, 2048);
  const parts = read(text);
  expect(parts).toEqual(read(text.slice(0, 400)));
  expect(parts.filter((value) => value?.length > 64)).toEqual([]);
});

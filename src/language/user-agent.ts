import { createRequire } from "node:module";
import { RecentMap } from "../engine/recent-map.js";

/** What rules can read of a `user_agent`. */
export const USER_AGENT_TYPES = {
  user_agent_browser: "text",
  user_agent_version: "number",
  user_agent_os: "text",
  user_agent_device_type: "text",
  user_agent_automated: "boolean",
} as const;

export type UserAgentName = keyof typeof USER_AGENT_TYPES;
type UserAgent = Readonly<Record<UserAgentName, string | number | boolean | null>>;

/** No browser needs more, and some of the parsers' patterns take more than linear time. */
const MAX_READ_LENGTH = 400;
/** The name of an unknown browser is whatever its text starts with. */
const MAX_NAME_LENGTH = 64;

const load = createRequire(import.meta.url);
const recent = new RecentMap<string, UserAgent>(5000);
let parse: ((text: string) => UserAgent) | undefined;

export function readUserAgent(whole: string): UserAgent {
  const text = whole.slice(0, MAX_READ_LENGTH);
  parse ??= loadParser();
  return recent.get(text) ?? recent.set(text, parse(text));
}

function loadParser(): (text: string) => UserAgent {
  const bowser = load("bowser") as typeof import("bowser");
  const { isbot } = load("isbot") as typeof import("isbot");
  return (text) => {
    // Bowser throws on empty text.
    const { browser, os, platform } = bowser.parse(text || " ");
    const major = /^\d{1,6}(?!\d)/.exec(browser.version ?? "")?.[0];
    return {
      user_agent_browser: nameOf(browser.name),
      user_agent_version: major === undefined ? null : Number(major),
      user_agent_os: nameOf(os.name),
      user_agent_device_type: nameOf(platform.type),
      user_agent_automated: isbot(text),
    };
  };
}

function nameOf(name: string | undefined): string | null {
  return name?.trim().slice(0, MAX_NAME_LENGTH) || null;
}

import { DAY_MS, type Dice } from "./dice.js";

export interface Browser {
  share: number;
  /** How often a new version comes. */
  releaseDays: number;
  text(release: number): string;
}

export interface Device {
  id: string;
  browser: Browser;
  /** How long its owner puts updates off. */
  lagDays: number;
}

const WINDOWS = "Windows NT 10.0; Win64; x64";
const MAC = "Macintosh; Intel Mac OS X 10_15_7";
const WEBKIT = "AppleWebKit/605.1.15 (KHTML, like Gecko)";

function chrome(share: number, system: string, ending: (version: number) => string): Browser {
  const start = `Mozilla/5.0 (${system}) AppleWebKit/537.36 (KHTML, like Gecko)`;
  return {
    share,
    releaseDays: 28,
    text: (release) => `${start} Chrome/${140 + release}.0.0.0 ${ending(140 + release)}`,
  };
}

export const PHONES: readonly Browser[] = [
  {
    share: 0.5,
    releaseDays: 50,
    text: (release) =>
      `Mozilla/5.0 (iPhone; CPU iPhone OS 18_${release + 2} like Mac OS X) ${WEBKIT} Version/18.${release + 2} Mobile/15E148 Safari/604.1`,
  },
  chrome(0.42, "Linux; Android 10; K", () => "Mobile Safari/537.36"),
  chrome(0.08, "Linux; Android 10; K", () => "SamsungBrowser/28.0 Mobile Safari/537.36"),
];

export const COMPUTERS: readonly Browser[] = [
  chrome(0.5, WINDOWS, () => "Safari/537.36"),
  chrome(0.15, WINDOWS, (version) => `Safari/537.36 Edg/${version}.0.0.0`),
  chrome(0.13, MAC, () => "Safari/537.36"),
  {
    share: 0.14,
    releaseDays: 50,
    text: (release) => `Mozilla/5.0 (${MAC}) ${WEBKIT} Version/18.${release + 2} Safari/605.1.15`,
  },
  {
    share: 0.08,
    releaseDays: 28,
    text: (release) => `Mozilla/5.0 (${WINDOWS}; rv:${143 + release}.0) Gecko/20100101 Firefox/${143 + release}.0`,
  },
];

export const SCRIPT: Browser = { share: 1, releaseDays: 1000, text: () => "python-requests/2.32.3" };

export function newDevice(dice: Dice, browsers: readonly Browser[]): Device {
  return { id: dice.id("device"), browser: dice.weighted(browsers), lagDays: Math.min(50, dice.wait(10)) };
}

export function userAgentOf({ browser, lagDays }: Device, elapsedMs: number): string {
  return browser.text(Math.floor((elapsedMs / DAY_MS - lagDays) / browser.releaseDays));
}

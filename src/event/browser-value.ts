/** The one value that the browser script hands to an application, as it is written there and read here. */

/** The name of the hidden field, and of the key in an event's metadata. */
export const BROWSER_KEY = "assay_browser";
export const DEVICE_ID = /^dvc_[0-9a-f]{32}$/;
/** Every sample of typing has this many, so that none tells how long a text is. */
export const TIMED_KEYS = 10;
/** Longer times are cut to this. */
const MAX_TIMING = 99_999;

const VERSION = "v1";
const MAX_LENGTH = 1000;

const PARTS = {
  device: { mark: ";d=", pattern: DEVICE_ID },
  automation: { mark: ";a=", pattern: /^[a-z_]{1,20}(?:,[a-z_]{1,20}){0,9}$/ },
  typing: { mark: ";t=", pattern: /^[\w.-]{1,40}:\d{1,5}(?:,\d{1,5}){18}$/ },
  pointer: { mark: ";p=", pattern: /^[\w.-]{1,40}:\d{1,5}(?:,\d{1,5}){4}$/ },
} as const;

export type BrowserPart = keyof typeof PARTS;

/** When a key went down and came up, in milliseconds. */
export interface Press {
  downAt: number;
  upAt: number;
}

export function writeBrowserValue(parts: Partial<Record<BrowserPart, string | undefined>>): string {
  let value = VERSION;
  for (const [name, text] of Object.entries(parts)) if (text) value += PARTS[name as BrowserPart].mark + text;
  return value;
}

/** It comes from a stranger's browser, so a part that is not as the script writes it is missing. */
export function readBrowserPart(value: unknown, name: BrowserPart): string | null {
  if (typeof value !== "string" || value.length > MAX_LENGTH || !value.startsWith(`${VERSION};`)) return null;
  const { mark, pattern } = PARTS[name];
  const text = value.split(mark, 2)[1]?.split(";", 1)[0];
  return text !== undefined && pattern.test(text) ? text : null;
}

export function writeSample(shape: string, timings: readonly number[]): string {
  return `${shape}:${timings.map((timing) => Math.min(MAX_TIMING, Math.max(0, Math.round(timing))))}`;
}

/** How long each key was held, and between them the time from one press to the next. */
export function writeTyping(shape: string, presses: readonly Press[]): string {
  const timings = presses.flatMap(({ downAt, upAt }, index) => {
    const next = presses[index + 1];
    return next === undefined ? [upAt - downAt] : [upAt - downAt, next.downAt - downAt];
  });
  return writeSample(shape, timings);
}

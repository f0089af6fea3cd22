import { MAX_TIMER_MS } from "./timing.js";

export interface ClientOptions {
  /** Where Assay listens, with any path that a proxy puts before its routes. */
  url: string;
  /** Undefined is refused, so an environment variable can be passed as it is. */
  key: string | undefined;
  /** For one attempt. 10 seconds by default. */
  timeoutMs?: number | undefined;
  /** For a request with all its attempts. 30 seconds by default. */
  deadlineMs?: number | undefined;
  /** 4 by default. */
  maxAttempts?: number | undefined;
  fetch?: typeof fetch | undefined;
}

export interface CallOptions {
  /** Ends the call, which throws the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Makes a repeated POST count once, even from another process. By default each call gets a new one. */
  idempotencyKey?: string | undefined;
  deadlineMs?: number | undefined;
}

export interface WaitOptions {
  signal?: AbortSignal | undefined;
  /** By default until the approval is decided or expires. With 0 it looks once. */
  timeoutMs?: number | undefined;
  /** 2 seconds by default. */
  intervalMs?: number | undefined;
}

export type Settings = { [Name in keyof ClientOptions]-?: NonNullable<ClientOptions[Name]> };

export function readOptions(options: ClientOptions): Settings {
  const { timeoutMs = 10_000, deadlineMs = 30_000, maxAttempts = 4 } = options;
  return {
    url: readUrl("url", options.url),
    key: headerText("key", options.key?.trim()),
    timeoutMs: positive("timeoutMs", timeoutMs),
    deadlineMs: positive("deadlineMs", deadlineMs),
    maxAttempts: positive("maxAttempts", maxAttempts),
    fetch: options.fetch ?? ((...request) => fetch(...request)),
  };
}

export function positive(name: string, value: number): number {
  if (typeof value === "number" && value > 0) return Math.min(value, MAX_TIMER_MS);
  throw new TypeError(`"${name}" must be a number above zero.`);
}

/** Checked here, since `fetch` would quote a bad header in its error. */
export function headerText(name: string, value: string | undefined): string {
  if (typeof value === "string" && /^[!-~]([ -~]*[!-~])?$/.test(value)) return value;
  throw new TypeError(`"${name}" must be text of printable ASCII characters, and not empty.`);
}

export function readUrl(name: string, text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url !== undefined && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname) {
    return url.href.replace(/\/+$/, "");
  }
  throw new TypeError(`"${name}" must be like https://example.com, with no password or query.`);
}

import { isObject, isProblem, parsed } from "./answers.js";
import { ApiError, UnavailableError } from "./errors.js";
import { type CallOptions, type ClientOptions, headerText, positive, readOptions, type Settings } from "./options.js";
import { backoffMs, readRetryAfterMs, sleep } from "./timing.js";

/** Whether an answer is what its route promises. Nothing else reaches the caller. */
export type Expectation = (body: unknown, status: number) => boolean;

export interface Call extends CallOptions {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  query?: object | undefined;
  body?: unknown;
  expects: Expectation;
  /** A repeat would count again, as a second guess or message. */
  isOnce?: boolean;
}

interface Answer {
  status: number;
  body: unknown;
  retryAfterMs: number;
}

/** Sends requests, and repeats those that got no answer. A call that is not safe to repeat says so. */
export class Transport {
  // A private field, so that inspecting a client never shows the key.
  readonly #settings: Settings;

  constructor(options: ClientOptions) {
    this.#settings = readOptions(options);
  }

  get deadlineMs(): number {
    return this.#settings.deadlineMs;
  }

  async send<Result>(call: Call): Promise<Result> {
    const { url, key, timeoutMs, maxAttempts } = this.#settings;
    const { method, path, query, body, expects, signal, isOnce, deadlineMs = this.deadlineMs } = call;
    const endsAt = performance.now() + positive("deadlineMs", deadlineMs);
    // The key and the bytes are fixed here, so every attempt is the same request.
    const idempotencyKey =
      method === "POST" ? headerText("idempotencyKey", call.idempotencyKey ?? crypto.randomUUID()) : undefined;
    const target = url + path + queryText(query);
    const request: RequestInit = {
      method,
      redirect: "manual",
      headers: {
        authorization: `Bearer ${key}`,
        ...(idempotencyKey !== undefined && { "idempotency-key": idempotencyKey }),
        ...(body !== undefined && { "content-type": "application/json" }),
      },
      body: body === undefined ? null : JSON.stringify(body, refuseNonFinite),
    };
    for (let attempts = 1; ; attempts++) {
      const result = await this.#attempt(target, request, Math.min(timeoutMs, endsAt - performance.now()), signal);
      const answer = typeof result === "string" ? undefined : result;
      const isFinal = answer !== undefined && (!isTransient(answer.status) || (isOnce && isRefusal(answer)));
      if (isFinal && expects(answer.body, answer.status)) return answer.body as Result;
      if (isFinal && answer.status >= 400 && isProblem(answer.body)) throw new ApiError(answer.status, answer.body);
      const { status, retryAfterMs = 0 } = answer ?? {};
      const waitMs = retryAfterMs + backoffMs(attempts);
      if (isFinal || isOnce || attempts >= maxAttempts || performance.now() + waitMs >= endsAt) {
        const cause = typeof result === "string" ? result : describe(result);
        throw new UnavailableError(cause, { attempts, status, retryAfterMs, idempotencyKey });
      }
      await sleep(waitMs, signal);
    }
  }

  /** The whole answer, or why there is none. */
  async #attempt(
    target: string,
    request: RequestInit,
    limitMs: number,
    signal?: AbortSignal,
  ): Promise<Answer | string> {
    const { fetch, key } = this.#settings;
    // A proxy's error, or that of a caller's own fetch, may quote the request.
    const withoutKey = (text: string): string => text.replaceAll(key, "[key]");
    signal?.throwIfAborted();
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const timer = setTimeout(abort, limitMs);
    signal?.addEventListener("abort", abort);
    try {
      const response = await fetch(target, { ...request, signal: controller.signal });
      const text = await response.text();
      const body = parsed(response.ok ? text : withoutKey(text));
      return {
        status: response.status,
        body,
        retryAfterMs: readRetryAfterMs(response.headers.get("retry-after") ?? ""),
      };
    } catch (error) {
      signal?.throwIfAborted();
      return controller.signal.aborted ? `none came within ${Math.ceil(limitMs)} ms` : withoutKey(causeOf(error));
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }
}

/** An id as one step of a path. A URL would swallow an empty one or dots, and so name another route. */
export function step(id: string): string {
  if (typeof id !== "string" || /^\.{0,2}$/.test(id))
    throw new TypeError('An id must be text, and not "", "." or "..".');
  return encodeURIComponent(id);
}

function isTransient(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/** Assay's own word that it will not, or could not, do it. */
function isRefusal({ body }: Answer): boolean {
  return isProblem(body) && ["too_many_attempts", "delivery_failed"].includes(body.code);
}

function describe({ status, body }: Answer): string {
  if (isTransient(status)) return `the status was ${status}${isProblem(body) ? ` (${body.code})` : ""}`;
  if (status >= 300 && status < 400) return `the status was ${status}, and redirects are not followed`;
  return `the status was ${status}, with a body that this route does not send`;
}

function causeOf(error: unknown): string {
  if (!isObject(error)) return String(error);
  // Node's own message is only "fetch failed".
  return String((isObject(error.cause) && (error.cause.message || error.cause.code)) || error.message);
}

/** JSON would turn NaN into null, and null lifts a limit. */
function refuseNonFinite(name: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) throw new TypeError(`"${name}" is ${value}.`);
  return value;
}

function queryText(query: object = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((each): [string, string] => [name, String(each)]),
  );
  return pairs.length === 0 ? "" : `?${new URLSearchParams(pairs)}`;
}

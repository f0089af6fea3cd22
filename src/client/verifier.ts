import { type HeaderLines, headersToSend, needsBody, showsAgent } from "./agent-headers.js";
import { isObject } from "./answers.js";
import { verify } from "./credentials.js";
import { readUrl } from "./options.js";
import { contentDigest } from "./raw-body.js";
import { Transport } from "./transport.js";
import type { Verification, VerifyInput } from "./types.js";
import { failureOfCall, merchantError, UnverifiedError } from "./unverified.js";
import type { Admission, Purchase, VerifierOptions } from "./verifier-options.js";

/** Longer than the server waits for key directories, or an agent could bring about an outage with a slow one. */
const DEADLINE_MS = 15_000;
/** The server's limit. It may hang up on more, which would look like an outage. */
const MAX_CALL_BYTES = 1024 * 1024;

/** A request, as a framework's adapter reads it. */
export interface Arrival<Incoming> {
  /** What `admissionOf` will be asked about. */
  request: Incoming;
  /** What the merchant's functions get. */
  lend(): Incoming;
  method: string;
  /** From the request line, undecoded. */
  target: string;
  headers: HeaderLines;
  rawBody(): Uint8Array<ArrayBuffer> | Promise<Uint8Array<ArrayBuffer>>;
}

/** With a `refusal`, the handler must not run. The headers go on the response either way. */
export interface Outcome {
  headers: Record<string, string>;
  refusal?: { status: number; body: string };
}

const admissions = new WeakMap<object, Admission>();

/** For a handler behind one of the verifiers. It throws anywhere else, so that a missing one is noticed. */
export function admissionOf(request: object): Admission {
  const admission = admissions.get(request);
  if (admission === undefined) throw new TypeError("This request has not passed one of Assay's verifiers.");
  return admission;
}

/** What the adapters share. */
export class Verifier<Incoming extends object> {
  readonly #transport: Transport;
  readonly #options: VerifierOptions<Incoming>;

  constructor(options: VerifierOptions<Incoming>) {
    const { merchantId, origin, policy, demand, deadlineMs = DEADLINE_MS, timeoutMs = deadlineMs } = options;
    if (typeof merchantId !== "string" || merchantId === "") throw new TypeError('"merchantId" is required.');
    if (typeof origin !== "function") readUrl("origin", origin);
    const layers = policy?.required_layers ?? [];
    if (!demand && layers.length > 0 && !layers.includes("transport") && !layers.includes("token")) {
      throw new TypeError('No required layer shows in a header, so "demand" must say which requests to verify.');
    }
    this.#transport = new Transport({ ...options, deadlineMs, timeoutMs });
    this.#options = options;
  }

  /** Throws what a function of the merchant's threw, for the app's own error handler. */
  async judge(arrival: Arrival<Incoming>): Promise<Outcome> {
    const { policy, failOpen = true, passReview = false } = this.#options;
    const isMonitored = policy?.mode === "monitor";
    const admit = (admission: Admission): Outcome => {
      admissions.set(arrival.request, admission);
      // A challenge belongs on a refusal alone.
      const headers = Object.entries(admission.verification?.response_headers ?? {});
      return { headers: Object.fromEntries(headers.filter(([name]) => !isChallenge(name))) };
    };
    let verification: Verification | undefined;
    try {
      verification = await this.#verify(arrival);
    } catch (thrown) {
      const error = thrown instanceof UnverifiedError ? thrown : merchantError(thrown);
      const wentOn = isMonitored || (failOpen && error.code === "unavailable");
      void this.#report(error, wentOn, arrival.request);
      if (wentOn) return admit({ status: "unverified", error });
      // To Express, a thrown undefined or "route" would mean to go on.
      if (error.code === "merchant_error") throw error.cause instanceof Error ? error.cause : error;
      return refuse(error.status, { code: "agent_unverified", detail: "The request could not be verified." });
    }
    if (verification === undefined) return admit({ status: "skipped" });
    if (isMonitored) return admit({ status: "monitored", verification });
    if (verification.decision === "allow") return admit({ status: "allowed", verification });
    return verification.decision === "review" && passReview
      ? admit({ status: "held", verification })
      : refusalOf(verification);
  }

  /** Resolves to undefined for a request that is not to be verified. */
  async #verify({ lend, method, target, headers, rawBody }: Arrival<Incoming>): Promise<Verification | undefined> {
    const { merchantId, origin, policy, purchase, demand } = this.#options;
    const takesBearer = policy?.required_layers?.includes("token") ?? false;
    const receivedAt = Date.now();
    if (!showsAgent(headers, takesBearer) && !(typeof demand === "function" ? await demand(lend()) : demand)) return;
    const digest = needsBody(headers) ? await contentDigest(await rawBody()) : undefined;
    const bought = (await purchase?.(lend())) ?? {};
    const { checkout, acp, oauth, event } = bought;
    const input: VerifyInput = {
      merchant_id: merchantId,
      request_context: {
        method,
        target_uri: readUrl("origin", typeof origin === "function" ? origin(lend()) : origin) + pathOf(target),
        headers: headersToSend(headers, takesBearer),
        received_at: new Date(receivedAt).toISOString(),
        body_digest: digest,
      },
      ...{ checkout, mandates: mandatesOf(bought), acp, oauth, event, policy },
    };
    if (new TextEncoder().encode(JSON.stringify(input)).length > MAX_CALL_BYTES) {
      throw new UnverifiedError("too_large", 413, `The credentials and the cart are over ${MAX_CALL_BYTES} bytes.`);
    }
    return verify(this.#transport, input).catch((error) => Promise.reject(failureOfCall(error)));
  }

  /** It is not waited for, and cannot change the outcome. */
  async #report(error: UnverifiedError, wentOn: boolean, request: Incoming): Promise<void> {
    const { onUnverified } = this.#options;
    const warn = (): void =>
      console.warn(
        `Assay: a request ${wentOn ? "went on UNVERIFIED" : "was refused"} (${error.code}). ${error.message}`,
      );
    try {
      await (onUnverified ?? warn)({ error, wentOn }, request);
    } catch {
      warn();
    }
  }
}

/** A shop passes on what the agent sent, and an agent must not choose what its mandates are held to. */
function mandatesOf({ mandates, audience, nonce }: Purchase): VerifyInput["mandates"] {
  const given = mandates ?? {};
  if (!isObject(given) || "audience" in given || "nonce" in given) {
    const message = '"mandates" must be an object of mandates alone. Give "audience" and "nonce" beside it.';
    throw new UnverifiedError("refused", 400, message);
  }
  return (mandates ?? audience ?? nonce) === undefined ? undefined : { ...given, audience, nonce };
}

/** A request line may name a host too, which is believed no more than `Host` is. */
function pathOf(target: string): string {
  const path = target.replace(/^[a-z][a-z\d+.-]*:\/\/[^/?]*/i, "");
  return path.startsWith("/") ? path : `/${path}`;
}

function isChallenge(header: string): boolean {
  return header.toLowerCase() === "www-authenticate";
}

/** The agent learns what is wrong with its credentials, and nothing of the shop's risk rules. */
function refusalOf({ decision, verification_id, layers, response_headers: headers = {} }: Verification): Outcome {
  const checks = Object.values(layers).flatMap((layer) => layer.checks);
  const reason_codes = checks.flatMap(({ code, result }) =>
    result === "fail" || result === "indeterminate" ? code : [],
  );
  const problem =
    decision === "review"
      ? { code: "agent_in_review", detail: "The request is held for review, and was not carried out." }
      : { code: "agent_denied", detail: "The request is denied." };
  const status = decision === "deny" && Object.keys(headers).some(isChallenge) ? 401 : 403;
  return refuse(status, { ...problem, verification_id, reason_codes }, headers);
}

function refuse(status: number, problem: object, headers: Record<string, string> = {}): Outcome {
  return {
    headers: { ...headers, "content-type": "application/problem+json", "cache-control": "no-store" },
    refusal: { status, body: JSON.stringify({ type: "about:blank", status, ...problem }) },
  };
}

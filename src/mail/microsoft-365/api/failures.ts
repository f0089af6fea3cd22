import { isObject } from "../../../event/json.js";
import { HOUR_MS, MINUTE_MS } from "../../../event/time.js";
import { objectIn, retryAfterMsIn } from "../../../outbound/answers.js";
import type { Answer } from "../../../outbound/http-client.js";
import { describeStatus, PollFailure } from "../../../outbound/polling/requests.js";

export const LOGIN = "Microsoft's sign-in service";
export const API = "Microsoft's audit API";
/** A wrong header must not stop collection for days. */
const MAX_WAIT_MS = 6 * HOUR_MS;

const NO_AUDITING = "it does not know the tenant. Turn on auditing in Microsoft Purview, and check the cloud";
const CAUSES: Readonly<Record<string, string>> = {
  AADSTS7000215: "the client secret is wrong. Give the secret's value, not its ID",
  AADSTS7000222: "the client secret has expired. Make a new one in the app registration",
  AADSTS700016: "the tenant has no application with this client ID",
  AADSTS7000112: "the application is disabled",
  AADSTS90002: "there is no such tenant in this cloud",
  AF10001: "the application lacks the permission ActivityFeed.Read, or an administrator's consent to it",
  AF20010: "the token is for another tenant",
  AF20011: NO_AUDITING,
  AF20012: "the tenant is not set up for auditing",
  AF20022: "the subscription has not started yet",
  AF20023: "the subscription is disabled",
  AF20030: "it refuses the times asked for. Check this server's clock",
  AF20050: "it does not have a blob that it listed",
  AF20051: "the blob has expired",
};

export class Refused extends PollFailure {
  /** @param code Microsoft's, if it gave one */
  constructor(
    message: string,
    readonly code: string | undefined,
  ) {
    super(message);
  }
}

export class Throttled extends PollFailure {}

/** Of an answer's text only the code is used, since a message may repeat what was sent. */
export function failureIn(who: string, answer: Answer, now: number): PollFailure {
  const { status, text } = answer;
  const { error } = objectIn(answer);
  const code = /\b(?:AF|AADSTS)\d{3,9}\b/.exec(text)?.[0];
  const waitMs = retryAfterMsIn(answer, now);
  // Throttling also comes with the status 403.
  const isThrottled = status === 429 || code === "AF429" || (isObject(error) && error.code === "429");
  if (isThrottled || (status === 503 && waitMs !== undefined)) {
    const message = `${who} wants fewer requests. Collection goes on after a wait.`;
    return new Throttled(message, Math.min(waitMs ?? MINUTE_MS, MAX_WAIT_MS));
  }
  const cause = CAUSES[code ?? ""] ?? causeWithoutCode(answer);
  return new Refused(`${describeStatus(who, status, cause)}${code === undefined ? "" : ` Its code is ${code}.`}`, code);
}

function causeWithoutCode({ status, text }: Answer): string | undefined {
  if (/Tenant \S+ does not exist/.test(text)) return NO_AUDITING;
  if (status >= 500) return "it has a fault of its own";
  if (status === 401) return "it does not accept the credentials";
  return status === 200 ? "the answer is not what it should be" : undefined;
}

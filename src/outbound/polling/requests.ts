import { SECOND_MS } from "../../event/time.js";
import { PrivateAddress } from "../address-guard.js";
import type { Answer } from "../http-client.js";

export const REQUEST_LIMIT_MS = 60 * SECOND_MS;

/** Its message is shown to users, so it quotes no text that the server sent. */
export class PollFailure extends Error {
  /** @param waitMs how long the server wants to be left alone */
  constructor(
    message: string,
    readonly waitMs?: number,
  ) {
    super(message);
  }
}

/**
 * Sends one of a poll's requests. Throws a `PollFailure` unless it is answered in time.
 * @param who begins the failure's sentence
 */
export async function answerOf(
  who: string,
  stopping: AbortSignal,
  send: (signal: AbortSignal) => Promise<Answer>,
): Promise<Answer> {
  const late = AbortSignal.timeout(REQUEST_LIMIT_MS);
  try {
    const answer = await send(AbortSignal.any([late, stopping]));
    // The client keeps an answer that breaks off.
    if (!late.aborted) return answer;
  } catch (error) {
    if (error instanceof PrivateAddress) throw new PollFailure(error.message);
    const code = (error as NodeJS.ErrnoException).code ?? "no answer";
    if (!late.aborted) throw new PollFailure(`${who} could not be reached (${code}).`);
  }
  throw new PollFailure(`${who} took more than ${REQUEST_LIMIT_MS / SECOND_MS} seconds to answer.`);
}

/** @param cause what the status means with this server */
export function describeStatus(who: string, status: number, cause: string | undefined): string {
  const said = status >= 300 && status < 400 ? "redirects are not followed" : cause;
  return `${who} answered ${status}${said === undefined ? "" : `: ${said}`}.`;
}

import { type Clock, SECOND_MS } from "../event/time.js";
import { objectIn } from "./answers.js";
import type { Answer } from "./http-client.js";

const DEFAULT_TOKEN_SECONDS = 60;

/** An OAuth access token that requests share, until shortly before it expires. */
export class KeptToken {
  private kept: { token: Promise<string>; until: number } | undefined;

  /** @param refusalOf makes the error for an answer without a token */
  constructor(
    private readonly clock: Clock,
    private readonly refusalOf: (answer: Answer) => Error,
  ) {}

  /** @param ask sends a request to the token endpoint, if one is needed */
  get(ask: () => Promise<Answer>): Promise<string> {
    if (this.kept !== undefined && this.kept.until > this.clock()) return this.kept.token;
    const token = ask().then((answer) => {
      const seconds = Number(objectIn(answer).expires_in) || DEFAULT_TOKEN_SECONDS;
      kept.until = this.clock() + 0.9 * seconds * SECOND_MS;
      return tokenIn(answer, this.refusalOf);
    });
    const kept = { token, until: Infinity };
    token.catch(() => {
      kept.until = 0;
    });
    this.kept = kept;
    return token;
  }

  /** For a token that the server no longer takes. */
  forget(): void {
    this.kept = undefined;
  }
}

export function tokenIn(answer: Answer, refusalOf: (answer: Answer) => Error): string {
  const token = objectIn(answer).access_token;
  if (answer.status !== 200 || typeof token !== "string") throw refusalOf(answer);
  return token;
}

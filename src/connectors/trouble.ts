import { maskCardNumbers, messageOf } from "../errors.js";
import { printable } from "../event/text.js";
import { MINUTE_MS } from "../event/time.js";
import type { Log } from "../log.js";

const MAX_CAUSES = 8;
const MAX_REMEMBERED = 100;

/** One line for an error and those beneath it, where client libraries keep the real cause. */
export function describeError(error: unknown, secrets: readonly string[]): string {
  const messages = new Set<string>();
  const queue = [error];
  for (const each of queue) {
    messages.add(messageOf(each).replace(/\.?$/, "."));
    if (!(each instanceof Error)) continue;
    const beneath: unknown[] = [...(each instanceof AggregateError ? each.errors : []), each.cause];
    queue.push(...beneath.filter(Boolean).slice(0, MAX_CAUSES - queue.length));
  }
  const text = secrets.reduce((line, secret) => line.replaceAll(secret, "[secret]"), [...messages].join(" "));
  return maskCardNumbers(printable(text));
}

/** Logs a lasting failure once a minute, however often it is retried. */
export class Trouble {
  private readonly loggedAt = new Map<string, number>();

  constructor(
    private readonly subject: string,
    private readonly log: Log,
    private readonly secrets: readonly string[],
  ) {}

  report(what: string, error?: unknown): void {
    const cause = error === undefined ? "" : ` ${describeError(error, this.secrets)}`;
    const line = `${this.subject} ${what}.${cause}`;
    const now = performance.now();
    if (now - (this.loggedAt.get(line) ?? -MINUTE_MS) < MINUTE_MS) return;
    if (this.loggedAt.size >= MAX_REMEMBERED) this.loggedAt.clear();
    this.loggedAt.set(line, now);
    this.log(line);
  }
}

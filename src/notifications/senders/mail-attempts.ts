import { SECOND_MS } from "../../event/time.js";
import type { Lease } from "../../store/outbox.js";
import type { Mail } from "./mail.js";
import type { Senders } from "./senders.js";

const ATTEMPT_LIMIT_MS = 15 * SECOND_MS;
const STOPPING = "The server is stopping.";
/** For a wrong login, which the operator can put right. */
const SETUP_FAULTS: readonly unknown[] = [530, 534, 535, 538];

export const MAIL_LEASE: Lease = { count: 4, durationMs: 2 * ATTEMPT_LIMIT_MS };

/** Sends the mail of an outbox's topic. */
export class MailAttempts {
  private readonly underWay = new Set<AbortController>();
  private isStopped = false;

  constructor(private readonly senders: Senders) {}

  /** Throws if it is worth trying again. */
  async send(mail: Mail): Promise<"sent" | "refused"> {
    if (this.isStopped) throw new Error(STOPPING);
    const attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(new Error("The mail server did not answer.")), ATTEMPT_LIMIT_MS);
    this.underWay.add(attempt);
    try {
      const { delivered, status } = await this.senders.sendMail(mail, attempt.signal);
      if (delivered) return "sent";
      if ((status ?? 0) >= 500 && !SETUP_FAULTS.includes(status)) return "refused";
      // Its own words are left out, since they may repeat the address or the link.
      throw new Error(`The mail server answered ${status}.`);
    } finally {
      clearTimeout(timer);
      this.underWay.delete(attempt);
    }
  }

  /** Cuts short the mail that is under way, which is sent again after the next start. */
  stop(): void {
    this.isStopped = true;
    for (const attempt of this.underWay) attempt.abort(new Error(STOPPING));
  }
}

import { SECOND_MS } from "../../event/time.js";
import type { Lease } from "../../store/outbox.js";
import { Attempts } from "./attempts.js";
import type { Mail } from "./mail.js";
import type { Senders } from "./senders.js";

const ATTEMPT_LIMIT_MS = 15 * SECOND_MS;
const SETUP_FAULTS: readonly unknown[] = [530, 534, 535, 538];

export const MAIL_LEASE: Lease = { count: 4, durationMs: 2 * ATTEMPT_LIMIT_MS };

/** Whether an SMTP reply is to a wrong login, which the operator can put right. */
export function isSetupFault(status: number | null): boolean {
  return SETUP_FAULTS.includes(status);
}

/** Sends the mail of an outbox's topic. */
export class MailAttempts {
  private readonly attempts = new Attempts(ATTEMPT_LIMIT_MS, "The mail server did not answer.");

  constructor(private readonly senders: Senders) {}

  /** Throws if it is worth trying again. */
  async send(mail: Mail): Promise<"sent" | "refused"> {
    const { delivered, status } = await this.attempts.make((signal) => this.senders.sendMail(mail, signal));
    if (delivered) return "sent";
    if ((status ?? 0) >= 500 && !isSetupFault(status)) return "refused";
    // Its own words are left out, since they may repeat the address or the link.
    throw new Error(`The mail server answered ${status}.`);
  }

  /** Cuts short the mail that is under way, which is sent again after the next start. */
  stop(): void {
    this.attempts.stop();
  }
}

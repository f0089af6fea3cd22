import { messageOf } from "../../errors.js";
import { MINUTE_MS, SECOND_MS } from "../../event/time.js";
import type { Log } from "../../log.js";
import { Attempts } from "../../notifications/senders/attempts.js";
import { isSetupFault } from "../../notifications/senders/mail-attempts.js";
import type { SmtpServer } from "../../notifications/senders/mail-server.js";
import { oneLine } from "../../notifications/senders/message.js";
import type { Recipient } from "./messages.js";

/** RFC 5321 gives a server ten minutes to answer a message. To give up sooner would deliver it twice. */
const ATTEMPT_LIMIT_MS = 20 * MINUTE_MS;
const STOP_GRACE_MS = 5 * SECOND_MS;
const MAX_REPLY_LENGTH = 300;
/** A refusal before these is of the connection or the login, and says nothing of the message. */
const MESSAGE_COMMANDS: readonly unknown[] = ["MAIL FROM", "RCPT TO", "DATA"];

/** In the words of Postfix, Exim, Sendmail and Exchange. The operator can put it right. */
const RELAY_DENIED = /relay(?:ing)? (?:access )?(?:denied|not (?:permitted|allowed))|unable to relay/i;

type Outcome = Omit<Recipient, "address">;

/** As nodemailer reports one. */
interface Refusal {
  command?: string | undefined;
  recipient?: string | undefined;
  response?: string | undefined;
  responseCode?: number | undefined;
  rejectedErrors?: Refusal[] | undefined;
}

/** The mail server that messages go on to. */
export class Upstream {
  private readonly attempts = new Attempts(ATTEMPT_LIMIT_MS, "The upstream did not answer.");

  private isOutOfReach = false;

  constructor(
    private readonly server: SmtpServer,
    private readonly log: Log,
  ) {}

  /** What became of the message for each recipient. Those that are still unsent are worth another try. */
  async offer(from: string, to: string[], raw: Buffer): Promise<Map<string, Recipient>> {
    const { submit } = await import("../../notifications/senders/smtp.js");
    const forEach = (general: Outcome, refusals: Refusal[] = []): Map<string, Recipient> => {
      const own = new Map(refusals.map((refusal) => [refusal.recipient, this.outcomeOf(refusal)]));
      return new Map(to.map((address) => [address, { address, ...(own.get(address) ?? general) }]));
    };
    try {
      const sent = await this.attempts.make((signal) => submit(this.server, { from, to }, raw, signal));
      this.noteReach(undefined);
      return forEach({ status: "delivered", reply: oneLine(sent.response, MAX_REPLY_LENGTH) }, sent.rejectedErrors);
    } catch (error) {
      const refusal = error as Refusal;
      this.noteReach(isAboutTheMessage(refusal) ? undefined : refusal);
      return forEach(this.outcomeOf(refusal), refusal.rejectedErrors);
    }
  }

  /** An attempt that is cut short may have arrived all the same, so those under way get a moment. */
  stop(): void {
    setTimeout(() => this.attempts.stop(), STOP_GRACE_MS).unref();
  }

  /** The log gets each change, and no reply to a message, which may name its people. */
  private noteReach(trouble: Refusal | undefined): void {
    if (this.isOutOfReach === (trouble !== undefined)) return;
    this.isOutOfReach = trouble !== undefined;
    if (trouble === undefined) {
      this.log("The upstream takes mail again.");
      return;
    }
    const { command, responseCode } = trouble;
    const cause = MESSAGE_COMMANDS.includes(command)
      ? `${responseCode} It will not relay for this server.`
      : this.outcomeOf(trouble).reply;
    this.log(`The upstream takes no mail, so it waits: ${cause}`);
  }

  private outcomeOf(refusal: Refusal): Outcome {
    const { command = "", response, responseCode = 0 } = refusal;
    // A server may quote the login back, in any encoding.
    if (command.startsWith("AUTH")) return { status: "unsent", reply: `${responseCode} The login was refused.` };
    const isFinal = responseCode >= 500 && isAboutTheMessage(refusal);
    return { status: isFinal ? "failed" : "unsent", reply: oneLine(response ?? messageOf(refusal), MAX_REPLY_LENGTH) };
  }
}

function isAboutTheMessage({ command, response = "", responseCode = 0 }: Refusal): boolean {
  return MESSAGE_COMMANDS.includes(command) && !isSetupFault(responseCode) && !RELAY_DENIED.test(response);
}

import { DAY_MS, SECOND_MS } from "../../event/time.js";
import type { Notifications } from "../../notifications/notifications.js";
import type { Mail } from "../../notifications/senders/mail.js";
import type { Organization } from "../../organizations/organization.js";
import type { Organizations } from "../../organizations/registry.js";
import type { Change } from "../../store/change.js";
import type { Lane } from "../../store/lane.js";
import type { Message, Outbox } from "../../store/outbox.js";
import { findPurchase } from "../evidence/purchases.js";
import { namedSummary } from "./describing.js";
import { noticeOf, updateNotice } from "./records.js";
import type { MailStatus } from "./terms.js";

const TOPIC = "purchases.mail";
const ATTEMPT_LIMIT_MS = 15 * SECOND_MS;
const LEASE = { count: 4, durationMs: 2 * ATTEMPT_LIMIT_MS };
const STOPPING = "The server is stopping.";
const GIVE_UP_MS = 3 * DAY_MS;
/** For a wrong login, which the operator can put right. */
const SETUP_FAULTS: readonly unknown[] = [530, 534, 535, 538];

export interface MailParts {
  lane: Lane;
  outbox: Outbox;
  organizations: Organizations;
  notifier: Notifications;
}

interface Letter {
  sequence: number;
  /** Sealed. */
  address: string;
  link: string | null;
}

/** Mails a notice to its principal, at least once, after the commit that made it. */
export class PurchaseMail {
  private readonly underWay = new Set<AbortController>();
  private isStopped = false;

  constructor(private readonly parts: MailParts) {
    parts.outbox.handle(TOPIC, (message) => this.deliver(message), LEASE);
  }

  post(change: Change, { id, surroundings }: Organization, letter: Letter): void {
    this.parts.outbox.add(change, id, TOPIC, surroundings.vault.pack(JSON.stringify(letter)));
  }

  stop(): void {
    this.isStopped = true;
    for (const attempt of this.underWay) attempt.abort(new Error(STOPPING));
  }

  private async deliver({ id, organization: owner, payload }: Message): Promise<void> {
    const { lane, organizations } = this.parts;
    const { primary } = lane.store;
    const organization = await organizations.find(owner, lane);
    const { vault } = organization.surroundings;
    const { sequence, address, link }: Letter = JSON.parse(vault.unpack(payload as string));
    const notice = await noticeOf(primary, organization, sequence);
    if (notice?.mail !== "pending") return;
    const purchase = await findPurchase(primary, organization, { sequence });
    let mail: MailStatus = "failed";
    if (purchase !== undefined && lane.clock() - notice.created_at <= GIVE_UP_MS) {
      const { what, facts } = await namedSummary(primary, organization, purchase);
      mail = await this.send({
        delivery: { id, created_at: notice.created_at },
        to: [vault.open(address)],
        message: { title: `Your agent made a purchase of ${what}`, facts, url: link ?? undefined },
        linkLabel: "This wasn't me",
      });
    }
    await lane.runBesidePeers((change) =>
      updateNotice(change, notice, { mail, mailed_at: mail === "sent" ? change.now : null }),
    );
  }

  private async send(mail: Mail): Promise<MailStatus> {
    if (this.isStopped) throw new Error(STOPPING);
    const attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(new Error("The mail server did not answer.")), ATTEMPT_LIMIT_MS);
    this.underWay.add(attempt);
    try {
      const { delivered, status } = await this.parts.notifier.senders.sendMail(mail, attempt.signal);
      if (delivered) return "sent";
      if ((status ?? 0) >= 500 && !SETUP_FAULTS.includes(status)) return "refused";
      // Its own words are left out, since they may repeat the address or the link.
      throw new Error(`The mail server answered ${status}.`);
    } finally {
      clearTimeout(timer);
      this.underWay.delete(attempt);
    }
  }
}

import { DAY_MS } from "../../event/time.js";
import type { Notifications } from "../../notifications/notifications.js";
import { MAIL_LEASE, MailAttempts } from "../../notifications/senders/mail-attempts.js";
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
const GIVE_UP_MS = 3 * DAY_MS;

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
  private readonly attempts: MailAttempts;

  constructor(private readonly parts: MailParts) {
    this.attempts = new MailAttempts(parts.notifier.senders);
    parts.outbox.handle(TOPIC, (message) => this.deliver(message), MAIL_LEASE);
  }

  post(change: Change, { id, surroundings }: Organization, letter: Letter): void {
    this.parts.outbox.add(change, id, TOPIC, surroundings.vault.pack(JSON.stringify(letter)));
  }

  stop(): void {
    this.attempts.stop();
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
      mail = await this.attempts.send({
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
}

import { DAY_MS } from "../event/time.js";
import type { Organization } from "../organizations/organization.js";
import type { Organizations } from "../organizations/registry.js";
import type { Change } from "../store/change.js";
import type { Lane } from "../store/lane.js";
import type { Message, Outbox } from "../store/outbox.js";
import type { Notice } from "./notice.js";
import { MAIL_LEASE, MailAttempts } from "./senders/mail-attempts.js";
import { messageFrom } from "./senders/message.js";
import type { Senders } from "./senders/senders.js";

const TOPIC = "letters";
const GIVE_UP_MS = 3 * DAY_MS;

export interface Letter {
  to: string[];
  sender: string;
  content: Pick<Notice, "title" | "facts" | "link">;
  url: string | undefined;
  linkLabel: string;
}

interface Parts {
  lane: Lane;
  outbox: Outbox;
  organizations: Organizations;
  senders: Senders;
}

/** Mail to an organization's own users, sent at least once after the commit that causes it. */
export class Letters {
  readonly canSend: boolean;
  private readonly attempts: MailAttempts;

  constructor(private readonly parts: Parts) {
    this.canSend = parts.senders.sendsMail;
    this.attempts = new MailAttempts(parts.senders);
    if (this.canSend) parts.outbox.handle(TOPIC, (message) => this.deliver(message), MAIL_LEASE);
  }

  post(change: Change, { id, surroundings }: Organization, letter: Letter): void {
    const sealed = surroundings.vault.pack(JSON.stringify({ ...letter, postedAt: change.now }));
    this.parts.outbox.add(change, id, TOPIC, sealed);
  }

  stop(): void {
    this.attempts.stop();
  }

  private async deliver({ id, organization, payload }: Message): Promise<void> {
    const { lane, organizations } = this.parts;
    const { vault } = (await organizations.find(organization, lane)).surroundings;
    const letter: Letter & { postedAt: number } = JSON.parse(vault.unpack(payload as string));
    const { to, sender, content, url, linkLabel, postedAt } = letter;
    if (lane.clock() - postedAt > GIVE_UP_MS) return;
    const message = { ...messageFrom({ ...content, path: "" }, undefined), url };
    await this.attempts.send({ delivery: { id, created_at: postedAt }, to, sender, message, linkLabel });
  }
}

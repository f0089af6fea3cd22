import { DAY_MS, MINUTE_MS, SECOND_MS } from "../../event/time.js";
import type { SmtpServer } from "../../notifications/senders/mail-server.js";
import type { Organization } from "../../organizations/organization.js";
import type { Change } from "../../store/change.js";
import type { Lease, Message } from "../../store/outbox.js";
import { type Contents, dropContents } from "./contents.js";
import {
  type Details,
  detailsOf,
  lookUpMessage,
  type MessageRow,
  packDetails,
  type Recipient,
  updateMessage,
  withStatus,
} from "./messages.js";
import { failureNotice } from "./notices.js";
import type { MailParts } from "./parts.js";
import { DELIVERY_TOPIC, type Errand, enqueue } from "./queue.js";
import { Upstream } from "./upstream.js";

const BOUNCE_TOPIC = "mail.bounces";
const LEASE: Lease = { count: 16, durationMs: 15 * SECOND_MS };
const MAX_DELAY_MS = 5 * MINUTE_MS;
/** As RFC 5321 advises. */
const GIVE_UP_MS = 5 * DAY_MS;

/** Takes queued messages to the upstream, at least once, and tells their senders of those that it will not take. */
export class Courier {
  private readonly upstream: Upstream;

  constructor(
    private readonly parts: MailParts,
    private readonly contents: Contents,
    server: SmtpServer,
  ) {
    this.upstream = new Upstream(server, parts.log);
    parts.outbox.handle(DELIVERY_TOPIC, (message) => this.deliver(message), LEASE);
    parts.outbox.handle(BOUNCE_TOPIC, (message) => this.bounce(message), LEASE);
  }

  stop(): void {
    this.upstream.stop();
  }

  private async deliver(message: Message): Promise<void> {
    const { lane, organizations } = this.parts;
    const errand = message.payload as Errand;
    const organization = await organizations.find(message.organization, lane);
    const row = await lookUpMessage(lane.store.primary, organization, errand.id);
    if (row?.status !== "queued") return;
    const details = detailsOf(organization, row);
    if (details.attempts !== errand.attempts) return;
    const raw = await this.contents.read(organization, row);
    if (raw === undefined) throw new Error(`The bytes of ${row.id} are missing.`);
    const unsent = details.recipients.flatMap(({ address, status }) => (status === "unsent" ? address : []));
    const outcomes = await this.upstream.offer(details.mail_from, unsent, raw);
    const recipients = details.recipients.map((each) => outcomes.get(each.address) ?? each);
    await lane.run((change) => this.record(change, organization, row, { ...details, recipients }, errand));
  }

  private record(change: Change, organization: Organization, row: MessageRow, tried: Details, errand: Errand): void {
    const { outbox, notifier } = this.parts;
    const waitedMs = change.now - errand.since;
    const giveUp = (each: Recipient): Recipient => (each.status === "unsent" ? { ...each, status: "failed" } : each);
    const recipients = waitedMs < GIVE_UP_MS ? tried.recipients : tried.recipients.map(giveUp);
    const after = { ...tried, recipients, attempts: tried.attempts + 1 };
    const details = packDetails(organization, after);
    if (recipients.some(({ status }) => status === "unsent")) {
      updateMessage(change, row, { details, updated_at: change.now });
      const delayMs = Math.min(MAX_DELAY_MS, Math.max(SECOND_MS, Math.floor(waitedMs / 2)));
      enqueue(outbox, change, organization, { ...errand, attempts: after.attempts }, delayMs);
    } else if (recipients.some(({ status }) => status === "failed")) {
      updateMessage(change, row, { details, ...withStatus("failed", change.now) });
      notifier.notify(change, organization, "mail.failed", () => failureNotice(row.id, after));
      // A bounce is never answered with another.
      if (after.mail_from !== "") outbox.add(change, organization.id, BOUNCE_TOPIC, row.id);
    } else {
      updateMessage(change, row, { details, status: "delivered", content: null, updated_at: change.now });
      dropContents(change, [row.content as string]);
    }
  }

  private async bounce(message: Message): Promise<void> {
    const { lane, organizations } = this.parts;
    const organization = await organizations.find(message.organization, lane);
    const row = await lookUpMessage(lane.store.primary, organization, message.payload as string);
    if (row?.status !== "failed" || lane.clock() - row.updated_at > GIVE_UP_MS) return;
    const details = detailsOf(organization, row);
    const report = await (await import("./bounce.js")).composeBounce(message.id, row, details);
    const outcomes = await this.upstream.offer("", [details.mail_from], report);
    const { status } = outcomes.get(details.mail_from) as Recipient;
    if (status === "unsent") throw new Error("The upstream put a bounce off.");
    if (status === "failed") this.parts.log(`The upstream refused ${row.id}, and then the bounce to its sender.`);
  }
}

import type { Fresh } from "../../decisions/event-log.js";
import type { Draft } from "../../event/event.js";
import type { Organization } from "../../organizations/organization.js";
import { OWN_ACTORS, POLICY_ACTOR } from "../../review/actors.js";
import type { Change } from "../../store/change.js";
import type { Keep } from "./contents.js";
import {
  type Counts,
  countMessages,
  type Enforcement,
  holdDeadline,
  moveHolds,
  presentEnforcement,
  saveEnforcement,
} from "./enforcements.js";
import type { MailGate } from "./gate.js";
import { type Details, messagesOf, packDetails, withStatus } from "./messages.js";
import { enforcementNotice, mailApprovers, quarantineNotice, tellOfEnforcement } from "./notices.js";
import type { MailParts } from "./parts.js";
import { enqueue } from "./queue.js";
import type { MessageStatus } from "./terms.js";

/** The message behind a mail event. */
export interface Parcel {
  details: Details;
  submittedBy: string | null;
  keep: Keep;
}

/** Puts a group's messages, and what its gate did to their senders, into the commit of their decisions. */
export class Filing {
  constructor(
    private readonly parts: MailParts,
    private readonly change: Change,
    private readonly organization: Organization,
    private readonly gate: MailGate,
  ) {}

  async file(decided: readonly Fresh[], parcels: WeakMap<Draft, Parcel>): Promise<void> {
    const { gate } = this;
    for (const each of decided) this.fileMessage(each, parcels.get(each.event) as Parcel);
    for (const [token, after] of gate.active) {
      const before = gate.standings.active.get(token);
      if (after !== before) this.fileEnforcement(before, after);
      // An attack extends at every message, which its decisions record, and nobody is told.
      if (after.level === before?.level) continue;
      await this.announce(before === undefined ? "started" : "raised", after, decided);
    }
    const held = decided.filter(({ event, decision }) => decision.action === "review" && !gate.enforced.has(event));
    for (const each of new Map(held.map((each) => [each.event.user, each])).values())
      await this.announceFirstHeld(each);
  }

  private fileMessage(decided: Fresh, { details, submittedBy, keep }: Parcel): void {
    const { change, organization, gate } = this;
    const { event, sequence, decision } = decided;
    const token = organization.surroundings.vault.token(details.sender);
    const enforcement = gate.enforced.has(event) ? gate.active.get(token) : undefined;
    if (enforcement !== undefined) decided.holdMs = holdDeadline(enforcement) - change.now;
    let status: MessageStatus = decision.action === "block" ? "discarded" : "quarantined";
    if (decision.action === "allow") status = details.sent_by === "assay" ? "queued" : "cleared";
    change.writes.insert("mail_messages", {
      id: event.id,
      organization: organization.id,
      sequence,
      token,
      enforcement: enforcement?.id ?? null,
      submitted_by: submittedBy,
      details: packDetails(organization, details),
      received_at: change.now,
      ...withStatus(status, change.now),
      // The caller of a cleared message still has it.
      ...(status === "cleared" ? { content: null, drop_at: null } : { content: keep(change) }),
    });
    if (status !== "queued") return;
    enqueue(this.parts.outbox, change, organization, { id: event.id, attempts: 0, since: change.now });
  }

  private fileEnforcement(before: Enforcement | undefined, after: Enforcement): void {
    const { change } = this;
    if (before === undefined) change.writes.insert("mail_enforcements", after);
    else saveEnforcement(change, after);
    if (before && holdDeadline(after) > holdDeadline(before)) moveHolds(change, after, holdDeadline(after));
  }

  private async announce(
    act: "started" | "raised",
    enforcement: Enforcement,
    decided: readonly Fresh[],
  ): Promise<void> {
    const { parts, change, organization, gate } = this;
    const counts = (await countMessages(change.database, [enforcement.id])).get(enforcement.id) as Counts;
    // The store does not show these yet.
    const under = decided.filter(({ event }) => gate.enforced.get(event) === enforcement.token);
    counts.message_count += under.length;
    counts.quarantined_count += under.filter(({ decision }) => decision.action === "review").length;
    const { decision } = decided.find(({ sequence }) => sequence === enforcement.cause) as Fresh;
    const shown = presentEnforcement(organization, enforcement, decision, counts, OWN_ACTORS);
    tellOfEnforcement(parts, change, { organization, actor: POLICY_ACTOR }, act, shown);
    await mailApprovers(parts, change, organization, gate.standings.settings, enforcementNotice(act, shown));
  }

  private async announceFirstHeld({ event, decision }: Fresh): Promise<void> {
    const { parts, change, organization, gate } = this;
    const sender = event.user as string;
    const theirs = messagesOf(change.database, organization).where(
      "token",
      "=",
      organization.surroundings.vault.token(sender),
    );
    const latest = await theirs.orderBy("sequence", "desc").limit(1).executeTakeFirst();
    if (latest?.status === "quarantined") return;
    await mailApprovers(parts, change, organization, gate.standings.settings, quarantineNotice(sender, decision));
  }
}

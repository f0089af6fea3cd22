import { createHash } from "node:crypto";
import type { Gatekeeper } from "../../decisions/gatekeeper.js";
import { AssayError } from "../../errors.js";
import type { Draft } from "../../event/event.js";
import { readEvent } from "../../event/read-event.js";
import { newId } from "../../ids.js";
import type { Organization } from "../../organizations/organization.js";
import { slicesOf } from "../../slices.js";
import { MailReader } from "../content/reader.js";
import { Contents } from "./contents.js";
import { Courier } from "./courier.js";
import { type Addressing, envelopeOf } from "./envelope.js";
import type { Parcel } from "./filing.js";
import { withMailGate } from "./gatekeeper.js";
import { type Details, detailsOf, lookUpMessage } from "./messages.js";
import type { MailParts } from "./parts.js";
import { guardedDomains } from "./settings.js";
import type { MailSetup } from "./setup.js";
import { contentMetadata } from "./signals.js";

export interface Submission extends Addressing {
  raw: Buffer;
  /** Null for a client on the relay's allowlist. */
  actor: string | null;
  idempotencyKey?: string | undefined;
}

/** Takes outgoing messages through the pipeline, and keeps each until it is delivered or turned down. */
export class OutboundMail {
  readonly reader = new MailReader();
  readonly contents: Contents;
  private readonly courier: Courier | undefined;
  private readonly parcels = new WeakMap<Draft, Parcel>();

  constructor(
    readonly parts: MailParts,
    readonly setup: MailSetup,
  ) {
    this.contents = new Contents(parts.lane, parts.timers);
    this.courier = setup.upstream && new Courier(parts, this.contents, setup.upstream);
  }

  around(inner: Gatekeeper): Gatekeeper {
    return withMailGate(inner, this.parts, this.parcels);
  }

  /** Resolves to the message's id, once its decision, its bytes and its place in the queue are durable. */
  async submit(organization: Organization, submission: Submission): Promise<string> {
    const { lane, intake } = this.parts;
    const { raw, from, to, channel, sentBy, actor, idempotencyKey } = submission;
    const { vault, reference } = organization.surroundings;
    const hash = createHash("sha256").update(JSON.stringify([from, to, sentBy]));
    for await (const slice of slicesOf(raw)) hash.update(slice);
    const digest = vault.token(hash.digest("hex"));
    const now = Math.floor(lane.clock());
    const id = idempotencyKey ? `mail_${vault.token(`mail\n${actor}\n${idempotencyKey}`)}` : newId("mail", now);
    if (idempotencyKey && (await this.isRepeat(organization, id, digest))) return id;

    const inspection = await this.reader.inspect(raw, await guardedDomains(lane.store.primary, organization));
    const details: Details = {
      ...envelopeOf(submission, inspection),
      header_from: inspection.from,
      subject: inspection.subject,
      message_id: inspection.messageId,
      size: raw.length,
      sent_by: sentBy,
      digest,
      attempts: 0,
    };
    const content = contentMetadata(inspection, reference.intel, now);
    // The digest ties the audit log's entry to these very bytes.
    const metadata = { recipients: details.recipients.length, size: raw.length, ...content, digest };
    const draft = readEvent({ id, type: "mail", user: details.sender, channel, metadata });
    this.parcels.set(draft, { details, submittedBy: actor, keep: await this.contents.stage(organization, raw) });
    // A sender can try again later, so mail is never judged without its sender's history.
    await intake.decide(organization, draft, { windows: true });
    return id;
  }

  /** Cuts short the deliveries under way, which are made again after the next start. */
  async stop(): Promise<void> {
    this.courier?.stop();
    await this.reader.close();
  }

  private async isRepeat(organization: Organization, id: string, digest: string): Promise<boolean> {
    const earlier = await lookUpMessage(this.parts.lane.store.primary, organization, id);
    if (earlier === undefined) return false;
    if (detailsOf(organization, earlier).digest === digest) return true;
    throw new AssayError("id_conflict", "This Idempotency-Key was already used for another request.");
  }
}

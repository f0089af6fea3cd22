import type { JsonObject } from "../event/json.js";
import type { Caller, Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import { type Channel, channelsOf, eventsOf } from "./channel.js";
import type { Recipient } from "./delivery.js";
import type { NoticeType } from "./notice.js";

export interface Subscriber extends Recipient {
  events: ReadonlySet<NoticeType>;
}

/** The enabled channels, in memory, so that a decision needs no query to learn who wants to know. */
export class Subscriptions {
  private readonly byOrganization = new Map<string, { organization: Organization; subscribers: Subscriber[] }>();

  get isEmpty(): boolean {
    return this.byOrganization.size === 0;
  }

  async load(database: Database, organization: Organization): Promise<void> {
    this.keep(organization, (await channelsOf(database, organization)).flatMap(subscriberOf));
  }

  of({ id }: Organization): readonly Subscriber[] {
    return this.byOrganization.get(id)?.subscribers ?? [];
  }

  /** Undefined if this node knows of no enabled channel of its. */
  organization(id: string): Organization | undefined {
    return this.byOrganization.get(id)?.organization;
  }

  /** Audits an act on a channel, and has every node follow it. `channel` is as the change leaves it. */
  record(change: Change, { organization, actor }: Caller, act: string, channel: Channel, details?: JsonObject): void {
    const { id, kind } = channel;
    organization.audit.recordAct(change, `channel.${act}`, actor, { id, kind, ...details });
    change.announce(organization.id, "channels");
    change.onCommit(() => {
      const others = this.of(organization).filter((each) => each.id !== id);
      this.keep(organization, act === "deleted" ? others : [...others, ...subscriberOf(channel)]);
    });
  }

  private keep(organization: Organization, subscribers: Subscriber[]): void {
    if (subscribers.length === 0) this.byOrganization.delete(organization.id);
    else this.byOrganization.set(organization.id, { organization, subscribers });
  }
}

function subscriberOf(channel: Channel): Subscriber[] {
  const { id, kind, disabled_reason } = channel;
  return disabled_reason === null ? [{ id, kind, events: new Set(eventsOf(channel)) }] : [];
}

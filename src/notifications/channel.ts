import { AssayError } from "../errors.js";
import { formatTime } from "../event/time.js";
import type { Organization } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import type { NoticeType } from "./notice.js";
import type { ChannelFields, ChannelView, DestinationField } from "./schemas.js";
import { type ChannelKind, defaultEvents } from "./terms.js";

export type Channel = Tables["channels"];

/** Each kind has all of its own fields, and no others. */
export interface Destination extends Pick<ChannelFields, DestinationField> {
  secret?: string;
  previous?: { secret: string; until: number };
}

const FIELDS: Record<ChannelKind, DestinationField[]> = {
  webhook: ["url"],
  email: ["to"],
  slack: ["url"],
  teams: ["url"],
  telegram: ["bot_token", "chat_id"],
};

/** Lays the given fields over those that the channel had. */
export function destinationFrom(kind: ChannelKind, given: ChannelFields, before: Destination): Destination {
  const destination = { ...before };
  for (const field of new Set(Object.values(FIELDS).flat())) {
    if (given[field] !== undefined) Object.assign(destination, { [field]: given[field] });
    const isWanted = FIELDS[kind].includes(field);
    if (isWanted === (destination[field] !== undefined)) continue;
    const message = `A channel of the kind ${kind} ${isWanted ? "needs" : "takes no"} "${field}".`;
    throw new AssayError("invalid_request", message, { field });
  }
  return destination;
}

export function sealDestination({ surroundings }: Organization, destination: Destination): string {
  return surroundings.vault.seal(JSON.stringify(destination));
}

export function destinationOf({ surroundings }: Organization, channel: Channel): Destination {
  return JSON.parse(surroundings.vault.open(channel.destination));
}

export function eventsOf({ kind, events }: Channel): readonly NoticeType[] {
  return events === null ? defaultEvents(kind) : JSON.parse(events);
}

export function channelsOf(database: Database, { id }: Organization): Promise<Channel[]> {
  return database.selectFrom("channels").selectAll().where("organization", "=", id).orderBy("id").execute();
}

export async function findChannel(database: Database, owner: Organization, id: string): Promise<Channel | undefined> {
  const all = database.selectFrom("channels").selectAll();
  return all.where((row) => row.and({ id, organization: owner.id })).executeTakeFirst();
}

export async function ownChannel(database: Database, owner: Organization, id: string): Promise<Channel> {
  const channel = await findChannel(database, owner, id);
  if (channel === undefined) throw new AssayError("not_found", "There is no such channel.");
  return channel;
}

/** Writes only the given columns, since the sending node writes others outside the lane. */
export function updateChannel({ writes, database }: Change, channel: Channel, changes: Partial<Channel>): Channel {
  writes.execute(database.updateTable("channels").set(changes).where("id", "=", channel.id));
  return { ...channel, ...changes };
}

export function requireEnabled(channel: Channel): Channel {
  if (channel.disabled_reason === null) return channel;
  throw new AssayError("conflict", "The channel is disabled. Enable it first.");
}

export function presentChannel(organization: Organization, channel: Channel, now: number): ChannelView {
  const { id, kind, name, disabled_reason, failing_since } = channel;
  const { url, to, chat_id, previous } = destinationOf(organization, channel);
  const shownUrl = kind === "webhook" ? url : undefined;
  return {
    id,
    kind,
    name,
    events: [...eventsOf(channel)],
    default_events: channel.events === null,
    enabled: disabled_reason === null,
    disabled_reason,
    target: shownUrl ?? to?.join(", ") ?? chat_id ?? `${new URL(url as string).origin}/…`,
    url: shownUrl,
    to,
    chat_id,
    previous_secret_expires_at: previous !== undefined && previous.until > now ? formatTime(previous.until) : null,
    failing_since: failing_since === null ? null : formatTime(failing_since),
    created_at: formatTime(channel.created_at),
  };
}

import { sql } from "kysely";
import { indexedBefore, mentions } from "../../decisions/entity-index.js";
import { isFact } from "../../engine/restrictions.js";
import { type EventJson, personOf } from "../../event/event.js";
import type { Action } from "../../event/status.js";
import { formatTime } from "../../event/time.js";
import type { Organization } from "../../organizations/organization.js";
import type { Store } from "../../store/store.js";
import { type DeviceJson, MAX_EVENTS_READ, MAX_USERS } from "./schema.js";

interface Sighting {
  time: number;
  type: string;
  action: Action;
  event: string;
}

type Sightings = Omit<DeviceJson, "id" | "blacklist_flag" | "reputation">;

export const NEVER_SEEN: Sightings = {
  first_seen: null,
  last_seen: null,
  successful_auth_count: 0,
  failed_auth_count: 0,
  associated_user_ids: [],
  truncated: false,
};

/** How many of a busy device's first events are read for its `first_seen`. */
const EARLIEST_READ = 100;

/** What the log says of a device, whatever the policy. Undefined if no event names it. */
export async function sightingsOf(
  store: Store,
  organization: Organization,
  id: string,
  limit = MAX_EVENTS_READ,
): Promise<Sightings | undefined> {
  const found = await eventsOf(store, organization, id, "desc", limit + 1);
  if (found.length === 0) return undefined;
  const truncated = found.length > limit;
  // A report names the device of its subject, which was not there to send it.
  const inPerson = (rows: Sighting[]): Sighting[] => rows.filter(({ type }) => !isFact(type));
  const latest = inPerson(found.slice(0, limit)).sort((a, b) => b.time - a.time);
  const earliest = truncated ? inPerson(await eventsOf(store, organization, id, "asc", EARLIEST_READ)) : [];
  const firstTime = Math.min(latest.at(-1)?.time ?? Infinity, ...earliest.map(({ time }) => time));
  const logins = { successful_auth_count: 0, failed_auth_count: 0 };
  const users = new Set<string>();
  for (const { type, action, event } of latest) {
    const seen = JSON.parse(event) as EventJson;
    const hasFailed = type === "login" && seen.success === false;
    if (type === "login") logins[hasFailed || action === "block" ? "failed_auth_count" : "successful_auth_count"]++;
    const person = personOf(seen);
    if (person !== undefined && !hasFailed && users.size < MAX_USERS) users.add(person);
  }
  return {
    first_seen: firstTime === Infinity ? null : formatTime(firstTime),
    last_seen: latest[0] === undefined ? null : formatTime(latest[0].time),
    ...logins,
    associated_user_ids: [...users],
    truncated,
  };
}

/** In the order of arrival, and without their decisions, which are many times as long. */
async function eventsOf(
  { reader, dialect }: Store,
  organization: Organization,
  id: string,
  direction: "asc" | "desc",
  limit: number,
): Promise<Sighting[]> {
  const token = organization.surroundings.vault.token(id);
  const { through, periods } = indexedBefore(dialect, organization, Number.MAX_SAFE_INTEGER);
  const order = sql.raw(direction);
  const { rows } = await sql<Sighting>`
    select time, type, action, event from events
    where organization = ${organization.id} and salt is not null and sequence in (
      select sequence from (
        select sequence from event_entities
        where period in ${periods} and token = ${token} and kind = 'device' and sequence <= ${through}
        order by period ${order}, sequence ${order} limit ${limit}
      ) as entries
      union all
      select sequence from events
      where organization = ${organization.id} and sequence > ${through}
      and ${mentions(dialect, { kind: "device", token })}
    )
    order by sequence ${order} limit ${limit}`.execute(reader);
  return rows;
}

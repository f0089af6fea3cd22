import type { Caller } from "../../../organizations/organization.js";
import type { HttpClient } from "../../../outbound/http-client.js";
import type { Lease } from "../../../outbound/polling/lease.js";
import { Poller, type PollerParts } from "../../../outbound/polling/poller.js";
import { PollFailure } from "../../../outbound/polling/requests.js";
import type { Change } from "../../../store/change.js";
import type { Lane } from "../../../store/lane.js";
import type { Database } from "../../../store/store.js";
import type { Tables } from "../../../store/tables.js";
import { readStix } from "../formats/stix.js";
import { takeFeed } from "../store/feeding.js";
import { type Connection, pagesOf } from "./pages.js";

const MAX_PAGES = 1000;

type Poll = Tables["threat_polls"];
type PollName = Pick<Poll, "organization" | "source">;
export type TaxiiPoller = Poller<PollName, Poll>;

export function taxiiPoller(parts: PollerParts, client: HttpClient): TaxiiPoller {
  return new Poller<PollName, Poll>(parts, {
    noun: "TAXII source",
    due: duePolls,
    find: findPoll,
    update,
    poll: (caller, lease) => takePages(parts.lane, client, caller, lease),
  });
}

export function findPoll(database: Database, { organization, source }: PollName): Promise<Poll | undefined> {
  return database
    .selectFrom("threat_polls")
    .selectAll()
    .where((row) => row.and({ organization, source }))
    .executeTakeFirst();
}

function duePolls(database: Database, now: number, limit: number): Promise<PollName[]> {
  return database
    .selectFrom("threat_polls as polls")
    .innerJoin("threat_sources as sources", (join) =>
      join.onRef("sources.organization", "=", "polls.organization").onRef("name", "=", "source"),
    )
    .select(["polls.organization", "source"])
    .where("enabled", "=", 1)
    .where("due_at", "<=", now)
    .orderBy("due_at")
    .limit(limit)
    .execute();
}

function update({ writes, database }: Change, { organization, source }: PollName, columns: Partial<Poll>): void {
  writes.execute(
    database
      .updateTable("threat_polls")
      .set(columns)
      .where((row) => row.and({ organization, source })),
  );
}

/** The cursor moves only after its page is stored, so a failure repeats a page and never loses one. */
async function takePages(lane: Lane, client: HttpClient, caller: Caller, lease: Lease<Poll>): Promise<"done"> {
  const { source, added_after } = lease.row;
  const connection: Connection = JSON.parse(caller.organization.surroundings.vault.unpack(lease.row.connection));
  const check = async (change: Change): Promise<void> => void (await lease.check(change));
  let count = 0;
  for await (const { objects, cursor } of pagesOf(client, connection, added_after ?? undefined, lease.stopping)) {
    if (objects.length > 0) await takeFeed(lane, caller, { name: source, feed: readStix(objects), check });
    await lease.save(() => (cursor ? { added_after: cursor } : {}));
    if (++count === MAX_PAGES) throw new PollFailure(`The poll stopped after ${MAX_PAGES} pages. The next goes on.`);
  }
  return "done";
}

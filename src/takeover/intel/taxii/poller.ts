import { AssayError } from "../../../errors.js";
import { MINUTE_MS } from "../../../event/time.js";
import { newId } from "../../../ids.js";
import type { Log } from "../../../log.js";
import { type Caller, SERVER_ACTOR } from "../../../organizations/organization.js";
import type { Organizations } from "../../../organizations/registry.js";
import type { HttpClient } from "../../../outbound/http-client.js";
import type { Change } from "../../../store/change.js";
import type { Lane } from "../../../store/lane.js";
import type { Database } from "../../../store/store.js";
import type { Tables } from "../../../store/tables.js";
import { readStix } from "../formats/stix.js";
import { takeFeed } from "../store/feeding.js";
import { type Connection, PAGE_LIMIT_MS, PollFailure, pagesOf } from "./pages.js";

const LEASE_MS = 3 * PAGE_LIMIT_MS;
const MAX_PAGES = 1000;
const MAX_POLLS_AT_ONCE = 4;

type Poll = Tables["threat_polls"];
export type PollName = Pick<Poll, "organization" | "source">;

/** The source was changed or deleted meanwhile, or another node took the poll over. */
class LeaseLost extends Error {}

export function findPoll(database: Database, { organization, source }: PollName): Promise<Poll | undefined> {
  return database
    .selectFrom("threat_polls")
    .selectAll()
    .where((row) => row.and({ organization, source }))
    .executeTakeFirst();
}

/** Polls TAXII collections. A lease in the store keeps each to one node at a time. */
export class Poller {
  private readonly stopping = new AbortController();
  private readonly running = new Set<Promise<void>>();

  constructor(private readonly parts: { lane: Lane; organizations: Organizations; client: HttpClient; log: Log }) {}

  /** Starts those that are due, and does not wait for them: a slow server must not hold up the others. */
  async startDue(): Promise<void> {
    const { lane, organizations, log } = this.parts;
    const room = MAX_POLLS_AT_ONCE - this.running.size;
    if (room <= 0) return;
    const due = await lane.store.primary
      .selectFrom("threat_polls as polls")
      .innerJoin("threat_sources as sources", (join) =>
        join.onRef("sources.organization", "=", "polls.organization").onRef("name", "=", "source"),
      )
      .select(["polls.organization", "source"])
      .where("enabled", "=", 1)
      .where("due_at", "<=", Math.floor(lane.clock()))
      .orderBy("due_at")
      .limit(room)
      .execute();
    for (const name of due) {
      const poll = await this.lease(name, (found, now) => found.due_at <= now);
      const caller = { organization: await organizations.find(name.organization, lane), actor: SERVER_ACTOR };
      if (poll !== undefined) this.start(caller, poll).catch((error) => log("A TAXII poll failed.", error));
    }
  }

  /** Resolves when it has ended. How it went is on the source. */
  async pollNow(caller: Caller, source: string): Promise<void> {
    const name = { organization: caller.organization.id, source };
    const poll = await this.lease(name, ({ lease, due_at }, now) => lease === null || due_at <= now);
    if (poll === undefined) throw new AssayError("conflict", "A poll of this source is under way.");
    await this.start(caller, poll);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.allSettled(this.running);
  }

  private lease(name: PollName, mayStart: (poll: Poll, now: number) => boolean): Promise<Poll | undefined> {
    return this.parts.lane.run(async (change) => {
      const poll = await findPoll(change.database, name);
      if (poll === undefined || !mayStart(poll, change.now)) return undefined;
      const taken = { lease: newId("poll", change.now), due_at: change.now + LEASE_MS };
      update(change, poll, taken);
      return { ...poll, ...taken };
    });
  }

  private start(caller: Caller, poll: Poll): Promise<void> {
    const running = this.run(caller, poll).finally(() => this.running.delete(running));
    this.running.add(running);
    return running;
  }

  private async run(caller: Caller, poll: Poll): Promise<void> {
    const end = (columns: (now: number) => Partial<Poll>): Promise<void> =>
      this.parts.lane.run((change) => update(change, poll, { ...columns(change.now), lease: null }, poll.lease));
    try {
      await this.takePages(caller, poll);
      await end((now) => ({
        polled_at: now,
        succeeded_at: now,
        failures: 0,
        error: null,
        due_at: now + poll.interval_ms,
      }));
    } catch (error) {
      if (error instanceof LeaseLost) return;
      if (this.stopping.signal.aborted) return end((now) => ({ due_at: now }));
      const isForeseen = error instanceof PollFailure || error instanceof AssayError;
      if (!isForeseen) this.parts.log("A TAXII poll failed.", error);
      await end((now) => ({
        polled_at: now,
        failures: poll.failures + 1,
        error: isForeseen ? error.message : "Something went wrong. The server's log has the cause.",
        due_at: now + Math.min(poll.interval_ms, MINUTE_MS * 2 ** poll.failures),
      }));
    }
  }

  /** The cursor moves only after its page is stored, so a failure repeats a page and never loses one. */
  private async takePages(caller: Caller, poll: Poll): Promise<void> {
    const { lane, client } = this.parts;
    const connection: Connection = JSON.parse(caller.organization.surroundings.vault.unpack(poll.connection));
    const check = async ({ database }: Change): Promise<void> => {
      if ((await findPoll(database, poll))?.lease !== poll.lease) throw new LeaseLost();
    };
    let count = 0;
    for await (const page of pagesOf(client, connection, poll.added_after ?? undefined, this.stopping.signal)) {
      if (page.objects.length > 0)
        await takeFeed(lane, caller, { name: poll.source, feed: readStix(page.objects), check });
      await lane.run(async (change) => {
        await check(change);
        update(change, poll, { due_at: change.now + LEASE_MS, ...(page.cursor && { added_after: page.cursor }) });
      });
      if (++count === MAX_PAGES) throw new PollFailure(`The poll stopped after ${MAX_PAGES} pages. The next goes on.`);
    }
  }
}

function update(
  { writes, database }: Change,
  { organization, source }: PollName,
  columns: Partial<Poll>,
  lease?: string | null,
): void {
  const name = { organization, source, ...(lease && { lease }) };
  writes.execute(
    database
      .updateTable("threat_polls")
      .set(columns)
      .where((row) => row.and(name)),
  );
}

import { AssayError } from "../../errors.js";
import { MINUTE_MS } from "../../event/time.js";
import { newId } from "../../ids.js";
import type { Log } from "../../log.js";
import { type Caller, SERVER_ACTOR } from "../../organizations/organization.js";
import type { Organizations } from "../../organizations/registry.js";
import type { Lane } from "../../store/lane.js";
import type { PollState } from "../../store/schema/polls.js";
import { LEASE_MS, Lease, LeaseLost, type PollRows } from "./lease.js";
import { PollFailure } from "./requests.js";

const MAX_POLLS_AT_ONCE = 4;

export interface PollKind<Name, Row extends Name & PollState> extends PollRows<Name, Row> {
  /** Such as "TAXII source", for messages. */
  noun: string;
  /** Resolves to "more" if the next poll should follow as soon as others have had their turn. */
  poll(caller: Caller, lease: Lease<Row>): Promise<"done" | "more">;
}

export interface PollerParts {
  lane: Lane;
  organizations: Organizations;
  log: Log;
}

/** Polls other servers at intervals. A lease in the store keeps each poll to one node at a time. */
export class Poller<Name extends { organization: string }, Row extends Name & PollState> {
  private readonly stopping = new AbortController();
  private readonly running = new Set<Promise<void>>();

  constructor(
    private readonly parts: PollerParts,
    private readonly kind: PollKind<Name, Row>,
  ) {}

  /** Starts those that are due, and does not wait for them: a slow server must not hold up the others. */
  async startDue(): Promise<void> {
    const { lane, organizations } = this.parts;
    const room = MAX_POLLS_AT_ONCE - this.running.size;
    if (room <= 0) return;
    for (const name of await this.kind.due(lane.store.primary, Math.floor(lane.clock()), room)) {
      const lease = await this.lease(name, (found, now) => found.due_at <= now);
      const caller = { organization: await organizations.find(name.organization, lane), actor: SERVER_ACTOR };
      if (lease !== undefined) this.start(caller, lease).catch((error) => this.log(error));
    }
  }

  /** Resolves when it has ended. How it went is in its row. */
  async pollNow(caller: Caller, name: Name): Promise<void> {
    const lease = await this.lease(name, (found, now) => found.lease === null || found.due_at <= now);
    if (lease === undefined) throw new AssayError("conflict", `A poll of this ${this.kind.noun} is under way.`);
    await this.start(caller, lease);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.allSettled(this.running);
  }

  private lease(name: Name, mayStart: (row: Row, now: number) => boolean): Promise<Lease<Row> | undefined> {
    const { lane } = this.parts;
    return lane.run(async (change) => {
      const row = await this.kind.find(change.database, name);
      if (row === undefined || !mayStart(row, change.now)) return undefined;
      const taken = { lease: newId("poll", change.now), due_at: change.now + LEASE_MS };
      this.kind.update(change, row, taken);
      return new Lease<Row>(lane, this.kind, { ...row, ...taken }, this.stopping.signal);
    });
  }

  private start(caller: Caller, lease: Lease<Row>): Promise<void> {
    const running = this.run(caller, lease)
      .catch((error: unknown) => {
        if (!(error instanceof LeaseLost)) throw error;
      })
      .finally(() => this.running.delete(running));
    this.running.add(running);
    return running;
  }

  private async run(caller: Caller, lease: Lease<Row>): Promise<void> {
    const end = (columns: (now: number, row: Row) => Partial<PollState>): Promise<void> =>
      lease.save(({ now }, row) => ({ ...columns(now, row), lease: null }));
    try {
      const outcome = await this.kind.poll(caller, lease);
      await end((now, { interval_ms }) => ({
        polled_at: now,
        succeeded_at: now,
        failures: 0,
        error: null,
        due_at: outcome === "more" ? now : now + interval_ms,
      }));
    } catch (error) {
      if (error instanceof LeaseLost) return;
      if (this.stopping.signal.aborted) return end((now) => ({ due_at: now }));
      const isForeseen = error instanceof PollFailure || error instanceof AssayError;
      if (!isForeseen) this.log(error);
      const askedMs = error instanceof PollFailure ? error.waitMs : undefined;
      await end((now, { failures, interval_ms }) => ({
        polled_at: now,
        failures: failures + 1,
        error: isForeseen ? error.message : "Something went wrong. The server's log has the cause.",
        due_at: now + Math.max(askedMs ?? 0, Math.min(interval_ms, MINUTE_MS * 2 ** failures)),
      }));
    }
  }

  private log(error: unknown): void {
    this.parts.log(`A poll of a ${this.kind.noun} failed.`, error);
  }
}

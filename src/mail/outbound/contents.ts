import { AssayError } from "../../errors.js";
import { DAY_MS } from "../../event/time.js";
import { KIB } from "../../http/body.js";
import { newId } from "../../ids.js";
import type { Organization } from "../../organizations/organization.js";
import { joinInSlices } from "../../slices.js";
import type { Change } from "../../store/change.js";
import type { Lane } from "../../store/lane.js";
import type { Database } from "../../store/store.js";
import type { Timers } from "../../store/timers.js";
import { detailsOf, type MessageRow } from "./messages.js";

const PART_BYTES = 512 * KIB;
const ABANDONED = "mail_content";
const DROPS_PER_ROUND = 100;

/** Completes a message's bytes in a commit, and returns their name. */
export type Keep = (change: Change) => string;

/** The bytes of messages, encrypted. */
export class Contents {
  constructor(
    private readonly lane: Lane,
    private readonly timers: Timers,
  ) {
    timers.handle(ABANDONED, ({ key }, change) => dropContents(change, [key]));
  }

  /**
   * Stores all but the last part of a large message, each in a commit of its own, so that decisions never wait for the
   * whole of it. Those parts go again unless a commit keeps the message.
   */
  async stage(organization: Organization, raw: Buffer): Promise<Keep> {
    const { lane, timers } = this;
    const content = newId("content", Math.floor(lane.clock()));
    const timer = { organization: organization.id, kind: ABANDONED, key: content };
    const last = Math.ceil(raw.length / PART_BYTES) - 1;
    const write = ({ writes }: Change, position: number): void => {
      const part = raw.subarray(position * PART_BYTES, (position + 1) * PART_BYTES);
      const bytes = organization.surroundings.vault.packBytes(part);
      writes.insert("mail_contents", { content, position, organization: organization.id, bytes });
    };
    for (let position = 0; position < last; position++) {
      await lane.run((change) => {
        if (position === 0) timers.set(change, { ...timer, dueAt: change.now + DAY_MS, payload: null });
        write(change, position);
      });
    }
    return (change) => {
      if (last > 0) timers.cancel(change, timer);
      write(change, last);
      return content;
    };
  }

  /** Reads a part at a time. Undefined if they have gone, even meanwhile. */
  async read(organization: Organization, row: MessageRow): Promise<Buffer | undefined> {
    const { content } = row;
    if (content === null) return undefined;
    const stored = this.lane.store.reader.selectFrom("mail_contents").select("bytes").where("content", "=", content);
    const parts: Buffer[] = [];
    for (let left = detailsOf(organization, row).size; left > 0; left -= (parts.at(-1) as Buffer).length) {
      const part = await stored.where("position", "=", parts.length).executeTakeFirst();
      if (part === undefined) return undefined;
      parts.push(organization.surroundings.vault.unpackBytes(part.bytes));
    }
    return joinInSlices(parts);
  }

  /** Drops one round of those whose time is up. Returns whether more may be. */
  async dropDue(): Promise<boolean> {
    const { lane } = this;
    if ((await findDue(lane.store.primary, Math.floor(lane.clock()))).length === 0) return false;
    return lane.run(async (change) => {
      const due = await findDue(change.database, change.now);
      if (due.length === 0) return false;
      const [ids, contents] = [due.map(({ id }) => id), due.map(({ content }) => content as string)];
      const emptied = change.database.updateTable("mail_messages").set({ content: null, drop_at: null });
      change.writes.execute(emptied.where("id", "in", ids));
      dropContents(change, contents);
      return due.length === DROPS_PER_ROUND;
    });
  }
}

export function dropContents({ writes, database }: Change, contents: string[]): void {
  writes.execute(database.deleteFrom("mail_contents").where("content", "in", contents));
}

function findDue(database: Database, now: number): Promise<{ id: string; content: string | null }[]> {
  const due = database.selectFrom("mail_messages").select(["id", "content"]).where("drop_at", "<=", now);
  return due.orderBy("drop_at").limit(DROPS_PER_ROUND).execute();
}

export function contentGone(): AssayError {
  return new AssayError("expired", "The message's content is no longer kept.");
}

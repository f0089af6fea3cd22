import { hash } from "node:crypto";
import { sql } from "kysely";
import type { JsonObject } from "../event/json.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";

export interface ChainHead {
  position: number;
  hash: string;
}

/** Where an entry stands in its chain. */
export interface AuditPlace extends ChainHead {
  writer: string;
  previous: string;
}

interface Pending {
  entries: string[];
  /** By the entry's index. */
  watchers: Map<number, (place: AuditPlace) => void>;
}

export function sha256(text: string): string {
  return hash("sha256", text);
}

/** A chain starts from its own name, so that it cannot pass for another's. */
export function emptyHead(organization: string, writer: string): ChainHead {
  return { position: 0, hash: sha256(`${organization}\n${writer}`) };
}

export function nextHead(previous: ChainHead, entry: string): ChainHead {
  return { position: previous.position + 1, hash: sha256(previous.hash + entry) };
}

/** Without the salt, which is erased with the data, nobody can test a guess against this. */
export function personalDigest({ salt, event, decision, facts }: Tables["events"]): string {
  return sha256(`${salt}\n${event}\n${decision}\n${facts}`);
}

/** All that an entry says of a decision: the columns that are not personal, and a digest of those that are. */
export function decisionEntry(row: Tables["events"], digest: string): string {
  const { received_at: at, sequence, type, time, action, score, subject } = row;
  return JSON.stringify({ kind: "decision", at, sequence, type, time, action, score, subject, digest });
}

/** One organization's audit log. Each writer has a chain of its own, so nodes never wait for each other's. */
export class AuditLog {
  private readonly added = new WeakMap<Change, Pending>();

  constructor(private readonly organization: string) {}

  async headOf(database: Database, writer: string): Promise<ChainHead> {
    const { organization } = this;
    const { rows } = await sql<ChainHead>`
      select position, hash from audit where organization = ${organization} and writer = ${writer}
      order by position desc limit 1`.execute(database);
    return rows[0] ?? emptyHead(organization, writer);
  }

  /** Whether the writer's chain once ended in `head`. */
  async passedThrough(database: Database, writer: string, head: ChainHead): Promise<boolean> {
    const found = await database
      .selectFrom("audit")
      .select("position")
      .where((row) => row.and({ organization: this.organization, writer, ...head }))
      .executeTakeFirst();
    return found !== undefined;
  }

  /** For a change that has already read its chain's head: null if the chain is empty. Call it before any entry. */
  resume(change: Change, head: ChainHead | null): void {
    this.extend(change, async () => head ?? emptyHead(this.organization, change.writer));
  }

  recordDecision(change: Change, row: Tables["events"]): void {
    this.pendingOf(change).entries.push(decisionEntry(row, personalDigest(row)));
  }

  /** @param details nothing personal or secret, since an entry can never be erased */
  recordAct(change: Change, kind: string, actor: string, details: JsonObject): void {
    this.pendingOf(change).entries.push(JSON.stringify({ kind, at: change.now, actor, details }));
  }

  /** Tells the place of the entry just recorded, once it has one. That is still in time to add to the commit. */
  whenPlaced(change: Change, watcher: (place: AuditPlace) => void): void {
    const { entries, watchers } = this.pendingOf(change);
    watchers.set(entries.length - 1, watcher);
  }

  private pendingOf(change: Change): Pending {
    return this.added.get(change) ?? this.extend(change, () => this.headOf(change.database, change.writer));
  }

  private extend(change: Change, readHead: () => Promise<ChainHead>): Pending {
    const { organization } = this;
    const pending: Pending = { entries: [], watchers: new Map() };
    this.added.set(change, pending);
    change.beforeCommit(async () => {
      const { writer, writes } = change;
      let head = await readHead();
      for (const [index, entry] of pending.entries.entries()) {
        const previous = head.hash;
        head = nextHead(head, entry);
        writes.insert("audit", { organization, writer, position: head.position, entry, hash: head.hash });
        pending.watchers.get(index)?.({ position: head.position, hash: head.hash, writer, previous });
      }
    });
    return pending;
  }
}

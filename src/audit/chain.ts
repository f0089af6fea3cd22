import { hash } from "node:crypto";
import type { JsonObject } from "../event/json.js";
import type { Change } from "../store/lane.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";

/** Each writer keeps its own chain, and an embedded store has one writer. */
export const EMBEDDED_WRITER = "main";

export interface ChainHead {
  position: number;
  hash: string;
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

/** The growing end of one organization's audit log. */
export class AuditChain {
  constructor(
    private readonly organization: string,
    public head = emptyHead(organization, EMBEDDED_WRITER),
  ) {}

  static async load(database: Database, organization: string): Promise<AuditChain> {
    const head = await database
      .selectFrom("audit")
      .select(["position", "hash"])
      .where((row) => row.and({ organization, writer: EMBEDDED_WRITER }))
      .orderBy("position", "desc")
      .limit(1)
      .executeTakeFirst();
    return new AuditChain(organization, head);
  }

  /** Whether the chain once ended in `head`. */
  async passedThrough(database: Database, head: ChainHead): Promise<boolean> {
    const entry = { organization: this.organization, writer: EMBEDDED_WRITER, ...head };
    const found = await database
      .selectFrom("audit")
      .select("position")
      .where((row) => row.and(entry))
      .executeTakeFirst();
    return found !== undefined;
  }

  recordDecision(change: Change, row: Tables["events"]): void {
    this.append(change, decisionEntry(row, personalDigest(row)));
  }

  /** @param details nothing personal or secret, since an entry can never be erased */
  recordAct(change: Change, kind: string, actor: string, details: JsonObject): void {
    this.append(change, JSON.stringify({ kind, at: change.now, actor, details }));
  }

  private append(change: Change, entry: string): void {
    const { organization, head: before } = this;
    change.onAbort(() => {
      this.head = before;
    });
    this.head = nextHead(before, entry);
    const { position, hash } = this.head;
    change.writes.insert("audit", { organization, writer: EMBEDDED_WRITER, position, entry, hash });
  }
}

import { Enforcer } from "../../engine/enforcer.js";
import { RestrictionTable, type Standing } from "../../engine/restrictions.js";
import type { Vault } from "../../engine/vault.js";
import type { Database } from "../../store/store.js";
import type { Tables } from "../../store/tables.js";

export type Restriction = Tables["restrictions"];

export async function latestRevision(database: Database, organization: string): Promise<number> {
  const all = database.selectFrom("restrictions").select("revision").where("organization", "=", organization);
  return (await all.orderBy("revision", "desc").limit(1).executeTakeFirst())?.revision ?? 0;
}

export function standingOf(row: Restriction, vault: Vault): Standing {
  const { kind, code, action, types, expires_at } = row;
  return {
    entity: { kind, id: vault.open(row.entity) },
    agent: row.agent === null ? undefined : vault.open(row.agent),
    code,
    reason: vault.open(row.reason),
    action,
    types: types === null ? null : JSON.parse(types),
    until: expires_at ?? Infinity,
    until_cleared: row.until_cleared === 1 || undefined,
    while_held: row.while_held === 1 || undefined,
  };
}

/** An organization's active restrictions, where a decision finds them without a query. */
export class ActiveRestrictions {
  private readonly table = new RestrictionTable();
  private loaded = 0;
  private latest = 0;

  constructor(
    private readonly organization: string,
    private readonly vault: Vault,
  ) {}

  async load(database: Database): Promise<void> {
    // First, so that a change between the two queries is read again.
    const revision = await latestRevision(database, this.organization);
    const active = database.selectFrom("restrictions").selectAll().where("organization", "=", this.organization);
    for (const row of await active.where("status", "=", "active").execute()) this.take(row);
    this.loaded = revision;
  }

  /** A change with this revision has committed, on this node or another. */
  note(revision: number): void {
    this.latest = Math.max(this.latest, revision);
  }

  /** Loads every change that was noted. */
  async catchUp(database: Database): Promise<void> {
    if (this.latest <= this.loaded) return;
    const all = database.selectFrom("restrictions").selectAll().where("organization", "=", this.organization);
    // Another call may have read a later moment, and finished first.
    const rows = (await all.where("revision", ">", this.loaded).execute()).filter((row) => row.revision > this.loaded);
    for (const row of rows) {
      this.take(row);
      this.loaded = Math.max(this.loaded, row.revision);
    }
  }

  /** For one group of decisions. What they set stays in it, and reaches this through their commit. */
  enforcerAt(now: number): Enforcer {
    return new Enforcer(() => now, this.table);
  }

  private take(row: Restriction): void {
    const standing = standingOf(row, this.vault);
    if (row.status === "active") this.table.put(row.id, standing);
    else this.table.remove(standing.entity, row.id);
  }
}

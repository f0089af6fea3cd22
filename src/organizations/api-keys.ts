import { sha256 } from "../audit/chain.js";
import { AssayError } from "../errors.js";
import { newId, randomText } from "../ids.js";
import type { Change } from "../store/change.js";
import type { Keyring } from "../store/keyring.js";
import type { Lane } from "../store/lane.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import { type Caller, type Organization, SERVER_ACTOR } from "./organization.js";
import { DEFAULT_ORGANIZATION, type Organizations } from "./registry.js";

export const ORGANIZATION_SCOPES = [
  "decide",
  "verify",
  "import",
  "read",
  "review",
  "investigate",
  "policy",
  "settings",
  "keys",
  "people",
  "agents",
  "notifications",
  "factors",
  "mail_send",
  "mail_read",
  "mail_modify",
] as const;
/** These concern the whole server, so only the default organization's keys can have them. */
export const SERVER_SCOPES = ["metrics", "organizations"] as const;
export const SCOPES = [...ORGANIZATION_SCOPES, ...SERVER_SCOPES] as const;

export type Scope = (typeof SCOPES)[number];
export type KeyRecord = Tables["api_keys"];

export interface KeyHolder extends Caller {
  scopes: readonly Scope[];
  /** Set for an agent's own key, which has no scopes and opens only the routes that are for agents. */
  agent?: string | undefined;
  /** Set for a merchant's key, whose only scope is "verify". */
  merchant?: string | undefined;
}

/** Whoever connects a source can send events by it, and a key can give only what it has. */
export function requireDecide({ scopes }: KeyHolder, source: string): void {
  if (scopes.includes("decide")) return;
  throw new AssayError("forbidden", `${source} sends events, so this also needs the scope "decide".`);
}

export interface IssuedKey {
  record: KeyRecord;
  secret: string;
}

const PEPPER = "api_keys";
const PRESET_HINT = "preset";

/** Keys are stored as hashes. A secret from the keyring goes into each, so a stolen database cannot test guesses. */
export class ApiKeys {
  private readonly byHash = new Map<string, KeyHolder>();

  private constructor(private readonly pepper: string) {}

  /** It holds no key yet. */
  static async open(lane: Lane, keyring: Keyring): Promise<ApiKeys> {
    if (!keyring.has(PEPPER)) await lane.run((change) => keyring.create(change, PEPPER));
    return new ApiKeys(keyring.get(PEPPER).toString("base64"));
  }

  /** @param ofAgent loads only that agent's keys, or with null only those of no agent */
  async load(database: Database, organization: Organization, ofAgent?: string | null): Promise<void> {
    let records = database.selectFrom("api_keys").selectAll().where("organization", "=", organization.id);
    if (ofAgent !== undefined) records = records.where("agent", ofAgent === null ? "is" : "=", ofAgent);
    for (const record of await records.execute()) {
      if (record.revoked_at !== null) this.byHash.delete(record.hash);
      else this.take(organization, record);
    }
  }

  holderOf(secret: string): KeyHolder | undefined {
    return this.byHash.get(this.hashOf(secret));
  }

  issue(change: Change, caller: Caller, name: string, scopes: readonly Scope[], preset?: string): IssuedKey {
    return this.add(change, caller, { name, scopes: JSON.stringify(scopes), agent: null, merchant: null }, preset);
  }

  issueToMerchant(change: Change, caller: Caller, name: string, merchant: string): IssuedKey {
    return this.add(change, caller, { name, scopes: '["verify"]', agent: null, merchant });
  }

  issueToAgent(change: Change, caller: Caller, agent: string): IssuedKey {
    return this.add(change, caller, { name: agent, scopes: "[]", agent, merchant: null });
  }

  revoke(change: Change, { organization, actor }: Caller, record: KeyRecord): KeyRecord {
    if (record.revoked_at !== null) return record;
    const { id, hash } = record;
    change.writes.execute(change.database.updateTable("api_keys").set({ revoked_at: change.now }).where("id", "=", id));
    organization.audit.recordAct(change, "key.revoked", actor, { id });
    change.announce(organization.id, "keys", record.agent ?? "");
    change.onCommit(() => this.byHash.delete(hash));
    return { ...record, revoked_at: change.now };
  }

  /**
   * Gives the operator a way in. A preset key replaces any earlier preset. Without one, a store that has never had a
   * key gets one, whose secret is returned.
   */
  async admitOperator(change: Change, organizations: Organizations, preset?: string): Promise<string | undefined> {
    const caller = { organization: organizations.get(DEFAULT_ORGANIZATION), actor: SERVER_ACTOR };
    const records = await change.database.selectFrom("api_keys").selectAll().where("agent", "is", null).execute();
    if (preset === undefined)
      return records.length > 0 ? undefined : this.issue(change, caller, "admin", SCOPES).secret;
    const same = records.find(({ hash }) => hash === this.hashOf(preset));
    if (same !== undefined && (same.revoked_at !== null || same.scopes !== JSON.stringify(SCOPES))) {
      throw new AssayError(
        "invalid_setup",
        "ASSAY_ADMIN_KEY is a key that was revoked, or lacks a scope. Choose a new one.",
      );
    }
    for (const record of records)
      if (record.hint === PRESET_HINT && record !== same) this.revoke(change, caller, record);
    if (same === undefined) this.issue(change, caller, "ASSAY_ADMIN_KEY", SCOPES, preset);
    return undefined;
  }

  private add(
    change: Change,
    { organization, actor }: Caller,
    grant: Pick<KeyRecord, "name" | "scopes" | "agent" | "merchant">,
    preset?: string,
  ): IssuedKey {
    const { agent, merchant } = grant;
    const secret = preset ?? `assay_${agent === null ? "" : "agent_"}${randomText(24, "hex")}`;
    const record: KeyRecord = {
      id: newId("key", change.now),
      organization: organization.id,
      ...grant,
      hash: this.hashOf(secret),
      hint: preset === undefined ? `…${secret.slice(-4)}` : PRESET_HINT,
      created_at: change.now,
      revoked_at: null,
    };
    change.writes.insert("api_keys", record);
    const details = {
      id: record.id,
      scopes: JSON.parse(grant.scopes),
      ...(agent !== null && { agent }),
      ...(merchant !== null && { merchant }),
    };
    organization.audit.recordAct(change, "key.created", actor, details);
    change.announce(organization.id, "keys", agent ?? "");
    change.onCommit(() => this.take(organization, record));
    return { record, secret };
  }

  private take(organization: Organization, { id, hash, scopes, agent, merchant }: KeyRecord): void {
    const bounds = { agent: agent ?? undefined, merchant: merchant ?? undefined };
    this.byHash.set(hash, { organization, actor: id, scopes: JSON.parse(scopes), ...bounds });
  }

  private hashOf(secret: string): string {
    return sha256(this.pepper + secret);
  }
}

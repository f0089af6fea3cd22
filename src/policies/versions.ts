import { isDeepStrictEqual } from "node:util";
import { sha256 } from "../audit/chain.js";
import { compilePolicy, type PackSource, type Policy } from "../language/policy.js";
import type { Caller } from "../organizations/organization.js";
import type { Change } from "../store/change.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";

export type Origin = Tables["policy_versions"]["origin"];

export interface PolicyText {
  name: string;
  packs: readonly PackSource[];
}

/** What `--policy` names, or else the shipped packs. */
export interface StartingPolicy {
  packs: readonly PackSource[];
  origin: "file" | "shipped";
}

export interface StoredVersion extends Omit<Tables["policy_versions"], "packs" | "organization">, PolicyText {}

export function textOf({ name, packs }: PolicyText): PolicyText {
  return { name, packs: packs.map(({ name, source }) => ({ name, source })) };
}

export function isSameText(a: PolicyText, b: PolicyText): boolean {
  return isDeepStrictEqual(textOf(a), textOf(b));
}

/** The latest comes first, and is the active one. */
export async function storedVersions(
  database: Database,
  organization: string,
  { before, origin, limit }: { before?: number | undefined; origin?: Origin; limit: number },
): Promise<StoredVersion[]> {
  const rows = await database
    .selectFrom("policy_versions")
    .select(["name", "version", "origin", "created_at", "created_by", "packs"])
    .where("organization", "=", organization)
    .$if(before !== undefined, (query) => query.where("version", "<", before as number))
    .$if(origin !== undefined, (query) => query.where("origin", "=", origin as Origin))
    .orderBy("version", "desc")
    .limit(limit)
    .execute();
  return rows.map((row) => ({ ...row, packs: JSON.parse(row.packs) }));
}

export async function activePolicy(database: Database, organization: string): Promise<Policy> {
  const { name, version, packs } = (await storedVersions(database, organization, { limit: 1 }))[0] as StoredVersion;
  return compilePolicy(packs, { name, version });
}

export function recordVersion(change: Change, { organization, actor }: Caller, policy: Policy, origin: Origin): void {
  const { name, version } = policy;
  const packs = JSON.stringify(textOf(policy).packs);
  const row = { name, version, packs, origin, created_at: change.now, created_by: actor };
  change.writes.insert("policy_versions", { organization: organization.id, ...row });
  organization.audit.recordAct(change, "policy.activated", actor, { name, version, origin, digest: sha256(packs) });
  change.announce(organization.id, "policy");
}

import { isDeepStrictEqual } from "node:util";
import { sha256 } from "../audit/chain.js";
import { refill } from "../decisions/event-log.js";
import { Pipeline } from "../engine/pipeline.js";
import { compilePolicy, type PackSource, type Policy } from "../language/policy.js";
import type { Caller, Organization } from "../organizations/organization.js";
import type { Change, Lane } from "../store/lane.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";

export type Origin = Tables["policy_versions"]["origin"];

export interface PolicyText {
  name: string;
  packs: readonly PackSource[];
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
  { before = Number.MAX_SAFE_INTEGER, limit }: { before?: number | undefined; limit: number },
): Promise<StoredVersion[]> {
  const rows = await database
    .selectFrom("policy_versions")
    .select(["name", "version", "origin", "created_at", "created_by", "packs"])
    .where("organization", "=", organization)
    .where("version", "<", before)
    .orderBy("version", "desc")
    .limit(limit)
    .execute();
  return rows.map((row) => ({ ...row, packs: JSON.parse(row.packs) }));
}

export function recordVersion(change: Change, { organization, actor }: Caller, policy: Policy, origin: Origin): void {
  const { name, version } = policy;
  const packs = JSON.stringify(textOf(policy).packs);
  const row = { name, version, packs, origin, created_at: change.now, created_by: actor };
  change.writes.insert("policy_versions", { organization: organization.id, ...row });
  organization.audit.recordAct(change, "policy.activated", actor, { name, version, origin, digest: sha256(packs) });
}

/** Changes the policy of a running organization. */
export class PolicyActivator {
  private readonly lastChange = new WeakMap<Organization, Promise<unknown>>();

  constructor(private readonly lane: Lane) {}

  /** Resolves once the new version decides. Until then, and if it fails, the old one does. */
  activate(caller: Caller, edit: (active: PolicyText) => PolicyText): Promise<Policy> {
    const earlier = this.lastChange.get(caller.organization) ?? Promise.resolve();
    const result = earlier.then(() => this.replace(caller, edit));
    this.lastChange.set(
      caller.organization,
      result.catch(() => undefined),
    );
    return result;
  }

  private async replace(caller: Caller, edit: (active: PolicyText) => PolicyText): Promise<Policy> {
    const { organization } = caller;
    const { id, surroundings, pipeline: active } = organization;
    const text = edit(textOf(active.policy));
    if (isSameText(text, active.policy)) return active.policy;
    const policy = compilePolicy(text.packs, { name: text.name, version: active.policy.version + 1 });
    const next = new Pipeline(policy, surroundings, active);
    const needsHistory = next.history !== active.history;
    // The bulk of the log is read while decisions go on. They wait only for what came in meanwhile.
    const reached = needsHistory ? await refill(this.lane.store.reader, id, next, 0) : 0;
    await this.lane.run(async (change) => {
      if (needsHistory) await refill(change.database, id, next, reached);
      recordVersion(change, caller, policy, "api");
      change.onCommit(() => {
        organization.pipeline = next;
      });
    });
    return policy;
  }
}

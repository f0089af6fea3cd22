import type { SigningKeys } from "../credentials/signing-keys.js";
import { Pipeline } from "../engine/pipeline.js";
import type { Subscriptions } from "../notifications/subscriptions.js";
import type { ApiKeys } from "../organizations/api-keys.js";
import type { Organizations } from "../organizations/registry.js";
import { activePolicy } from "../policies/versions.js";
import { loadBins, loadList, loadRates } from "../reference/tables.js";
import type { Change, Part } from "../store/change.js";
import type { Lane, Peers } from "../store/lane.js";
import type { Database } from "../store/store.js";
import { loadSource } from "../takeover/intel/store/load.js";

export interface SharedMemory {
  organizations: Organizations;
  keys: ApiKeys;
  signingKeys: SigningKeys;
  notifier: { subscriptions: Subscriptions };
}

export async function latestRevision(database: Database): Promise<number> {
  const latest = database.selectFrom("revisions").select((row) => row.fn.max("revision").as("revision"));
  return (await latest.executeTakeFirstOrThrow()).revision ?? 0;
}

/** Carries changes of policies, lists, tables, keys and organizations from the node that made them to the others. */
export class Revisions implements Peers {
  private looking: Promise<void> = Promise.resolve();
  private nextLook: Promise<void> | undefined;

  /** @param seen a revision that was read before any of the memory was loaded */
  constructor(
    private readonly lane: Lane,
    private readonly memory: SharedMemory,
    private seen: number,
  ) {}

  async follow({ database }: Change): Promise<void> {
    await this.reach(database, await latestRevision(database));
  }

  tell(change: Change): void {
    if (change.announced.length === 0) return;
    // Changes take turns, so revisions commit in order. The clock keeps them rising after a restore of the database.
    const revision = Math.max(this.seen + 1, Date.now());
    for (const part of change.announced) {
      const insertion = change.database.insertInto("revisions").values({ ...part, revision });
      change.writes.execute(
        insertion.onConflict((conflict) =>
          conflict.columns(["organization", "kind", "name"]).doUpdateSet({ revision }),
        ),
      );
    }
    change.onCommit(() => {
      this.seen = revision;
    });
  }

  /** Callers that come during a look share the next one. */
  catchUp(): Promise<void> {
    this.nextLook ??= this.looking.then(() => {
      const look = this.look();
      this.looking = look.catch(() => undefined);
      this.nextLook = undefined;
      return look;
    });
    return this.nextLook;
  }

  isNews(revision: number): boolean {
    return revision > this.seen;
  }

  /** Loads what has changed, if `revision` is news. Call it in the lane. */
  async reach(database: Database, revision: number): Promise<void> {
    if (!this.isNews(revision)) return;
    const changed = await database.selectFrom("revisions").selectAll().where("revision", ">", this.seen).execute();
    const { organizations } = this.memory;
    if (changed.some(({ kind }) => kind === "organization")) await organizations.load(database);
    for (const part of changed) await this.load(database, part);
    this.seen = changed.reduce((seen, { revision }) => Math.max(seen, revision), this.seen);
  }

  private async look(): Promise<void> {
    const { primary } = this.lane.store;
    const revision = await latestRevision(primary);
    if (this.isNews(revision)) await this.lane.between(() => this.reach(primary, revision));
  }

  private async load(database: Database, { organization: id, kind, name }: Part): Promise<void> {
    const organization = this.memory.organizations.get(id);
    if (kind === "keys") await this.memory.keys.load(database, organization, name || null);
    else if (kind === "channels") await this.memory.notifier.subscriptions.load(database, organization);
    else if (kind === "anchors") organization.anchors.forget();
    else if (kind === "signing_keys") await this.memory.signingKeys.load(database);
    else if (kind === "rates") await loadRates(database, organization);
    else if (kind === "bins") await loadBins(database, organization);
    else if (kind === "list") await loadList(database, organization, name);
    else if (kind === "threats") await loadSource(database, organization, name);
    else if (kind === "policy") {
      const { pipeline, surroundings } = organization;
      const policy = await activePolicy(database, id);
      if (policy.version !== pipeline.policy.version)
        organization.pipeline = new Pipeline(policy, surroundings, pipeline);
    }
  }
}

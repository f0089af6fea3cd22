import { AuditChain } from "../audit/chain.js";
import { lastLogged } from "../decisions/event-log.js";
import { Pipeline } from "../engine/pipeline.js";
import type { IpLocator } from "../enrichment/ip-locator.js";
import { ReferenceData } from "../enrichment/reference-data.js";
import { DEFAULT_CURRENCY } from "../event/currency.js";
import { newId } from "../ids.js";
import { compilePolicy, type PackSource } from "../language/policy.js";
import type { Log } from "../log.js";
import { isSameText, recordVersion, type StoredVersion, storedVersions } from "../policies/versions.js";
import { loadReference } from "../reference/tables.js";
import { createVault, type Keyring } from "../store/keyring.js";
import type { Change, Lane } from "../store/lane.js";
import type { Tables } from "../store/tables.js";
import { type Organization, SERVER_ACTOR } from "./organization.js";

/** The organization that the first start makes, and whose keys run the server. */
export const DEFAULT_ORGANIZATION = "org_default";

export interface RegistrySettings {
  lane: Lane;
  keyring: Keyring;
  locator: IpLocator;
  latenessMs: number;
  /** What `--policy` names, or else the shipped packs. */
  startingPolicy: { packs: readonly PackSource[]; origin: "file" | "shipped" };
  log: Log;
}

/** Every organization of the store. */
export class Organizations {
  private readonly byId = new Map<string, Organization>();

  private constructor(private readonly settings: RegistrySettings) {}

  /** Their windows are still empty. */
  static async load(settings: RegistrySettings): Promise<Organizations> {
    const organizations = new Organizations(settings);
    const { lane } = settings;
    const records = await lane.store.primary.selectFrom("organizations").selectAll().orderBy("created_at").execute();
    for (const record of records) organizations.byId.set(record.id, await organizations.open(record));
    if (records.length === 0) {
      const first = { id: DEFAULT_ORGANIZATION, name: "default" };
      await lane.run((change) => organizations.create(change, SERVER_ACTOR, first));
    }
    return organizations;
  }

  get all(): Organization[] {
    return [...this.byId.values()];
  }

  get(id: string): Organization {
    const organization = this.byId.get(id);
    if (organization === undefined) throw new Error(`There is no organization ${id}.`);
    return organization;
  }

  create(
    change: Change,
    actor: string,
    wanted: { id?: string; name: string; currency?: string | undefined },
  ): Organization {
    const { keyring, startingPolicy } = this.settings;
    const { id = newId("org", change.now), name, currency = DEFAULT_CURRENCY } = wanted;
    const record = { id, name, currency, created_at: change.now, indexed_through: 0 };
    const surroundings = this.surroundings(keyring.create(change, id));
    const pipeline = new Pipeline(compilePolicy(startingPolicy.packs), surroundings);
    const organization = { id, record, surroundings, pipeline, audit: new AuditChain(id), sequence: 0, receivedAt: 0 };
    change.writes.insert("organizations", record);
    organization.audit.recordAct(change, "organization.created", actor, { currency });
    recordVersion(change, { organization, actor }, pipeline.policy, startingPolicy.origin);
    change.onCommit(() => this.byId.set(id, organization));
    return organization;
  }

  private async open(record: Tables["organizations"]): Promise<Organization> {
    const { lane, keyring, startingPolicy, log } = this.settings;
    const { id } = record;
    const database = lane.store.primary;
    const surroundings = this.surroundings(keyring.get(id));
    await loadReference(database, id, surroundings.reference);
    const stored = (await storedVersions(database, id, { limit: 1 }))[0] as StoredVersion;
    const replaces = this.follows(id, stored) && !isSameText(stored, { ...stored, packs: startingPolicy.packs });
    const stamp = { name: stored.name, version: stored.version + Number(replaces) };
    const policy = compilePolicy(replaces ? startingPolicy.packs : stored.packs, stamp);
    const pipeline = new Pipeline(policy, surroundings);
    const audit = await AuditChain.load(database, id);
    const organization = { id, record, surroundings, pipeline, audit, ...(await lastLogged(database, id)) };
    if (replaces) {
      const { origin } = startingPolicy;
      await lane.run((change) => recordVersion(change, { organization, actor: SERVER_ACTOR }, policy, origin));
      const source = origin === "file" ? "--policy" : "the shipped packs";
      log(`Policy version ${policy.version} of ${id}, from ${source}, replaces version ${stored.version}.`);
    }
    return organization;
  }

  /** A forgotten flag must not swap a policy that somebody chose for the shipped one. */
  private follows(id: string, { origin }: StoredVersion): boolean {
    if (this.settings.startingPolicy.origin === "shipped") return origin === "shipped";
    return origin !== "api" || id === DEFAULT_ORGANIZATION;
  }

  private surroundings(key: Buffer): Organization["surroundings"] {
    const { locator, latenessMs } = this.settings;
    return { reference: new ReferenceData(locator), vault: createVault(key), latenessMs };
  }
}

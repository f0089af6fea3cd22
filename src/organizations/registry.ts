import { AuditLog } from "../audit/chain.js";
import { Anchors } from "../credentials/anchors/anchors.js";
import { Pipeline } from "../engine/pipeline.js";
import type { IpLocator } from "../enrichment/ip-locator.js";
import { ReferenceData } from "../enrichment/reference-data.js";
import { DEFAULT_CURRENCY } from "../event/currency.js";
import { DEFAULT_HOLD_MS } from "../event/measures.js";
import { newId } from "../ids.js";
import { compilePolicy } from "../language/policy.js";
import { activePolicy, recordVersion, type StartingPolicy } from "../policies/versions.js";
import { loadReference } from "../reference/tables.js";
import { ActiveRestrictions } from "../review/restrictions/memory.js";
import type { Change } from "../store/change.js";
import { createVault, type Keyring } from "../store/keyring.js";
import type { Lane } from "../store/lane.js";
import type { Database } from "../store/store.js";
import type { Tables } from "../store/tables.js";
import { loadThreats } from "../takeover/intel/store/load.js";
import type { Organization } from "./organization.js";

/** The organization that the first start makes, and whose keys run the server. */
export const DEFAULT_ORGANIZATION = "org_default";

export interface RegistrySettings {
  keyring: Keyring;
  locator: IpLocator;
  latenessMs: number;
  startingPolicy: StartingPolicy;
}

/** Every organization of the store. */
export class Organizations {
  private readonly byId = new Map<string, Organization>();

  constructor(private readonly settings: RegistrySettings) {}

  /** Takes in the stored organizations that it does not have yet, with empty windows, and updates the others. */
  async load(database: Database): Promise<void> {
    const records = await database.selectFrom("organizations").selectAll().orderBy("created_at").execute();
    await this.settings.keyring.load(database);
    for (const record of records) {
      const known = this.byId.get(record.id);
      if (known === undefined) this.byId.set(record.id, await this.open(database, record));
      else Object.assign(known.record, record);
    }
  }

  get all(): Organization[] {
    return [...this.byId.values()];
  }

  get(id: string): Organization {
    const organization = this.byId.get(id);
    if (organization === undefined) throw new Error(`There is no organization ${id}.`);
    return organization;
  }

  /** The same, where another node may have made it a moment ago. */
  async find(id: string, { peers }: Lane): Promise<Organization> {
    if (!this.byId.has(id)) await peers?.catchUp();
    return this.get(id);
  }

  create(
    change: Change,
    actor: string,
    wanted: { id?: string; name: string; currency?: string | undefined },
  ): Organization {
    const { keyring, startingPolicy } = this.settings;
    const { id = newId("org", change.now), name, currency = DEFAULT_CURRENCY } = wanted;
    const record = { id, name, currency, created_at: change.now, indexed_through: 0, hold_ms: DEFAULT_HOLD_MS };
    const surroundings = this.surroundings(keyring.create(change, id));
    const pipeline = new Pipeline(compilePolicy(startingPolicy.packs), surroundings);
    const organization = assemble(record, surroundings, pipeline);
    change.writes.insert("organizations", record);
    organization.audit.recordAct(change, "organization.created", actor, { currency });
    change.announce(id, "organization");
    recordVersion(change, { organization, actor }, pipeline.policy, startingPolicy.origin);
    change.onCommit(() => this.byId.set(id, organization));
    return organization;
  }

  private async open(database: Database, record: Tables["organizations"]): Promise<Organization> {
    const { id } = record;
    const surroundings = this.surroundings(this.settings.keyring.get(id));
    const pipeline = new Pipeline(await activePolicy(database, id), surroundings);
    const organization = assemble(record, surroundings, pipeline);
    await loadReference(database, organization);
    await loadThreats(database, organization);
    await organization.restrictions.load(database);
    return organization;
  }

  private surroundings(key: Buffer): Organization["surroundings"] {
    const { locator, latenessMs } = this.settings;
    return { reference: new ReferenceData(locator), vault: createVault(key), latenessMs };
  }
}

function assemble(
  record: Organization["record"],
  surroundings: Organization["surroundings"],
  pipeline: Pipeline,
): Organization {
  const { id } = record;
  const restrictions = new ActiveRestrictions(id, surroundings.vault);
  return {
    id,
    record,
    surroundings,
    pipeline,
    restrictions,
    anchors: new Anchors(id, surroundings.vault),
    audit: new AuditLog(id),
  };
}

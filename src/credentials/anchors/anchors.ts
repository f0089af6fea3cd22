import { RecentMap } from "../../engine/recent-map.js";
import type { Change } from "../../store/change.js";
import type { StoreVault } from "../../store/keyring.js";
import { HAS_EMAIL } from "../../store/schema/agents.js";
import type { Database } from "../../store/store.js";
import { type PublicKey, readPublicKey } from "../keys/public-key.js";
import { isTestKey } from "../keys/test-keys.js";
import { type Issuer, issuerOf } from "./issuers.js";
import { DEFAULT_SETTINGS, type Settings } from "./settings.js";

const CACHED_IDENTITIES = 10_000;
const MAX_IDENTITY_LENGTH = 2048;

/** What a thumbprint, a DID or a SPIFFE ID is registered as. */
export interface Registration {
  agent: string;
  key: PublicKey | undefined;
  isRevoked: boolean;
}

/** What an organization trusts, at one moment. */
export interface Trusted {
  settings: Settings;
  issuers: readonly Issuer[];
  /** False only if no principal has an e-mail address. */
  hasAddresses: boolean;
  registrationOf(identity: string): Promise<Registration | undefined>;
  /** Whether it is a published test key, and the organization allows none. */
  refuses(key: Pick<PublicKey, "thumbprint">): boolean;
}

/** Reads an organization's settings, issuers and agents' keys when first needed, and again after any of them changes. */
export class Anchors {
  private loaded: Promise<Trusted> | undefined;

  constructor(
    private readonly organization: string,
    private readonly vault: StoreVault,
  ) {}

  current(database: Database): Promise<Trusted> {
    this.loaded ??= this.load(database).catch((error: unknown) => {
      this.forget();
      throw error;
    });
    return this.loaded;
  }

  forget(): void {
    this.loaded = undefined;
  }

  /** Has every node read them again, once `change` has committed. */
  changedBy(change: Change): void {
    change.announce(this.organization, "anchors");
    change.onCommit(() => this.forget());
  }

  async readSettings(database: Database): Promise<Settings> {
    const own = database.selectFrom("credential_settings").selectAll().where("organization", "=", this.organization);
    return { ...DEFAULT_SETTINGS, ...JSON.parse((await own.executeTakeFirst())?.settings ?? "{}") };
  }

  private async load(database: Database): Promise<Trusted> {
    const { organization, vault } = this;
    const [settings, rows, addressed] = await Promise.all([
      this.readSettings(database),
      database.selectFrom("issuers").selectAll().where("organization", "=", organization).orderBy("id").execute(),
      database
        .selectFrom("principals")
        .select("id")
        .where("organization", "=", organization)
        .where(HAS_EMAIL)
        .limit(1)
        .execute(),
    ]);
    const known = new RecentMap<string, Registration | false>(CACHED_IDENTITIES);
    const find = async (identity: string): Promise<Registration | false> => {
      const keys = database.selectFrom("agent_keys").selectAll();
      const row = await keys.where((each) => each.and({ organization, identity })).executeTakeFirst();
      if (row === undefined) return false;
      const key = row.jwk === null ? undefined : readPublicKey(JSON.parse(row.jwk));
      return { agent: row.agent, key, isRevoked: row.revoked_at !== null };
    };
    return {
      settings,
      issuers: rows.map(({ id, config }) => issuerOf(id, JSON.parse(vault.unpack(config)))),
      hasAddresses: addressed.length > 0,
      async registrationOf(identity) {
        if (identity.length > MAX_IDENTITY_LENGTH || !/^[!-~]+$/.test(identity)) return undefined;
        return (known.get(identity) ?? known.set(identity, await find(identity))) || undefined;
      },
      refuses: (key) => !settings.allow_test_keys && isTestKey(key),
    };
  }
}

import type { Organization } from "../../../organizations/organization.js";
import type { Database } from "../../../store/store.js";
import type { Tables } from "../../../store/tables.js";
import type { Indicator } from "../indicator-set.js";
import type { Intel } from "../intel.js";
import type { Source } from "../source.js";

const ROWS_PER_PAGE = 10_000;

export function intelOf({ surroundings }: Organization): Intel {
  return surroundings.reference.intel;
}

export async function loadThreats(database: Database, organization: Organization): Promise<void> {
  const sources = database.selectFrom("threat_sources").select("name").where("organization", "=", organization.id);
  for (const { name } of await sources.execute()) await loadSource(database, organization, name);
  await loadKeys(database, organization);
}

/** Reads only the indicators that have changed, unless some were deleted. Forgets a source that is gone. */
export async function loadSource(database: Database, organization: Organization, name: string): Promise<void> {
  const intel = intelOf(organization);
  const row = await database
    .selectFrom("threat_sources")
    .selectAll()
    .where((each) => each.and({ organization: organization.id, name }))
    .executeTakeFirst();
  const known = intel.sources.get(name);
  const continues = known !== undefined && known.generation === row?.generation;
  const changed = row ? await indicatorsAfter(database, row, continues ? known.revision : 0) : [];
  // After the indicators, since one of them may be under a key that was made meanwhile.
  await loadKeys(database, organization);
  if (!continues) intel.indicators.removeSource(name);
  for (const indicator of changed) intel.indicators.put(indicator);
  if (row === undefined) intel.sources.delete(name);
  else intel.sources.set(name, sourceOf(row, organization));
}

async function loadKeys(database: Database, organization: Organization): Promise<void> {
  const { id, surroundings } = organization;
  const rows = await database.selectFrom("threat_keys").selectAll().where("organization", "=", id).execute();
  for (const { version, secret } of rows) {
    intelOf(organization).keys.set(version, Buffer.from(surroundings.vault.unpack(secret), "hex"));
  }
}

async function indicatorsAfter(
  database: Database,
  source: Tables["threat_sources"],
  after: number,
): Promise<Indicator[]> {
  const all = database
    .selectFrom("threat_indicators")
    .selectAll()
    .where((row) => row.and({ organization: source.organization, source: source.name }))
    .orderBy("revision")
    .orderBy("id")
    .limit(ROWS_PER_PAGE);
  const found: Indicator[] = [];
  for (let page = all.where("revision", ">", after); ; ) {
    const rows = await page.execute();
    for (const { organization: _, revision: __, ...indicator } of rows)
      found.push({ ...indicator, source: source.name });
    const last = rows[ROWS_PER_PAGE - 1];
    if (last === undefined) return found;
    page = all.where((row) => row(row.refTuple("revision", "id"), ">", row.tuple(last.revision, last.id)));
  }
}

function sourceOf(row: Tables["threat_sources"], { surroundings }: Organization): Source {
  const { name, weight, confidence, generation, revision } = row;
  return {
    name,
    weight,
    confidence,
    generation,
    revision,
    isEnabled: row.enabled === 1,
    signalType: row.signal_type,
    identifierType: row.identifier_type,
    expiryMs: row.expiry_ms,
    sharedKeys: JSON.parse(surroundings.vault.unpack(row.shared_keys)),
  };
}

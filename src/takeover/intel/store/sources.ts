import { AssayError, quote } from "../../../errors.js";
import { newId } from "../../../ids.js";
import type { Organization } from "../../../organizations/organization.js";
import type { Change } from "../../../store/change.js";
import type { Tables } from "../../../store/tables.js";
import type { Indicator } from "../indicator-set.js";
import type { Source } from "../source.js";
import { MAX_SOURCES } from "../terms.js";
import { intelOf } from "./load.js";

const IDS_PER_STATEMENT = 500;

export function noSuchSource(name: string): AssayError {
  return new AssayError("not_found", `There is no threat source ${quote(name)}.`);
}

export function sourceNamed(organization: Organization, name: string): Source {
  const source = intelOf(organization).sources.get(name);
  if (source === undefined) throw noSuchSource(name);
  return source;
}

export function createSource(change: Change, organization: Organization, given: Source): void {
  const { sources } = intelOf(organization);
  if (sources.has(given.name))
    throw new AssayError("conflict", `There is a threat source ${quote(given.name)} already.`);
  if (sources.size >= MAX_SOURCES) {
    throw new AssayError("too_large", `An organization has at most ${MAX_SOURCES} threat sources.`, {
      limit: MAX_SOURCES,
    });
  }
  const source = { ...given, generation: newId("gen", change.now) };
  const fresh = {
    organization: organization.id,
    name: source.name,
    created_at: change.now,
    fed_at: null,
    report: null,
  };
  change.writes.insert("threat_sources", { ...fresh, ...columnsOf(source, organization) });
  remember(change, organization, source);
}

export function saveSource(change: Change, organization: Organization, source: Source): void {
  setColumns(change, organization, source.name, columnsOf(source, organization));
  remember(change, organization, source);
}

/** For those that no node keeps in memory. */
export function setColumns(
  { writes, database }: Change,
  { id }: Organization,
  name: string,
  columns: Partial<Tables["threat_sources"]>,
): void {
  writes.execute(
    database
      .updateTable("threat_sources")
      .set(columns)
      .where((row) => row.and({ organization: id, name })),
  );
}

export function deleteSource(change: Change, organization: Organization, name: string): void {
  const { writes, database } = change;
  const [{ id }, intel] = [organization, intelOf(organization)];
  writes.execute(database.deleteFrom("threat_sources").where((row) => row.and({ organization: id, name })));
  for (const table of ["threat_indicators", "threat_polls"] as const) {
    writes.execute(database.deleteFrom(table).where("organization", "=", id).where("source", "=", name));
  }
  change.announce(id, "threats", name);
  change.onCommit(() => {
    intel.indicators.removeSource(name);
    intel.sources.delete(name);
  });
}

/** Adds or replaces some of a source's indicators. */
export function saveIndicators(
  change: Change,
  organization: Organization,
  source: Source,
  changed: readonly Indicator[],
): void {
  if (changed.length === 0) return;
  const { indicators } = intelOf(organization);
  const revision = source.revision + 1;
  deleteRows(
    change,
    organization,
    changed.filter(({ id }) => indicators.byId.has(id)),
  );
  for (const each of changed)
    change.writes.insert("threat_indicators", { organization: organization.id, revision, ...each });
  saveSource(change, organization, { ...source, revision });
  change.onCommit(() => {
    for (const each of changed) indicators.put(each);
  });
}

export function deleteIndicators(
  change: Change,
  organization: Organization,
  source: Source,
  gone: readonly Indicator[],
): void {
  if (gone.length === 0) return;
  deleteRows(change, organization, gone);
  saveSource(change, organization, { ...source, generation: newId("gen", change.now) });
  change.onCommit(() => {
    for (const { id } of gone) intelOf(organization).indicators.remove(id);
  });
}

function deleteRows({ writes, database }: Change, organization: Organization, indicators: readonly Indicator[]): void {
  const rows = database.deleteFrom("threat_indicators").where("organization", "=", organization.id);
  for (let start = 0; start < indicators.length; start += IDS_PER_STATEMENT) {
    const ids = indicators.slice(start, start + IDS_PER_STATEMENT).map(({ id }) => id);
    writes.execute(rows.where("id", "in", ids));
  }
}

function remember(change: Change, organization: Organization, source: Source): void {
  change.announce(organization.id, "threats", source.name);
  change.onCommit(() => intelOf(organization).sources.set(source.name, source));
}

function columnsOf(
  source: Source,
  { surroundings }: Organization,
): Omit<Tables["threat_sources"], "organization" | "name" | "created_at" | "fed_at" | "report"> {
  const { weight, confidence, generation, revision } = source;
  return {
    weight,
    confidence,
    generation,
    revision,
    enabled: Number(source.isEnabled),
    signal_type: source.signalType,
    identifier_type: source.identifierType,
    expiry_ms: source.expiryMs,
    shared_keys: surroundings.vault.pack(JSON.stringify(source.sharedKeys)),
  };
}

import { formatDuration, formatTime, MAX_TIME } from "../../../event/time.js";
import type { Organization } from "../../../organizations/organization.js";
import { presentPollState } from "../../../outbound/polling/settings.js";
import type { Lane } from "../../../store/lane.js";
import type { Tables } from "../../../store/tables.js";
import type { Indicator } from "../indicator-set.js";
import type { Source, SourceSettings } from "../source.js";
import { intelOf } from "../store/load.js";
import { noSuchSource, sourceNamed } from "../store/sources.js";
import type { Connection } from "../taxii/pages.js";
import type { ThreatIndicatorJson, ThreatSourceJson } from "./schemas.js";

type SettingsJson = Pick<ThreatSourceJson, keyof SourceSettings>;

const timeOrNull = (time: number | null): string | null =>
  time === null ? null : formatTime(Math.min(time, MAX_TIME));

export function settingsOf({
  weight,
  isEnabled,
  confidence,
  signalType,
  identifierType,
  expiryMs,
}: Source): SettingsJson {
  return {
    weight,
    enabled: isEnabled,
    confidence,
    signal_type: signalType,
    identifier_type: identifierType,
    expires_after: expiryMs === null ? null : formatDuration(expiryMs),
  };
}

export async function presentSources(lane: Lane, organization: Organization): Promise<ThreatSourceJson[]> {
  await lane.peers?.catchUp();
  const { primary } = lane.store;
  const { sources, indicators } = intelOf(organization);
  const rows = await primary
    .selectFrom("threat_sources")
    .selectAll()
    .where("organization", "=", organization.id)
    .orderBy("name")
    .execute();
  const polls = await primary
    .selectFrom("threat_polls")
    .selectAll()
    .where("organization", "=", organization.id)
    .execute();
  return rows.flatMap(({ name, fed_at, report, created_at }) => {
    const source = sources.get(name);
    if (source === undefined) return [];
    const poll = polls.find((each) => each.source === name);
    return {
      name,
      ...settingsOf(source),
      status: !source.isEnabled ? "disabled" : poll?.error ? "failing" : "active",
      indicators: indicators.countBySource.get(name) ?? 0,
      shared_keys: source.sharedKeys.map(({ id, created_at }) => ({ id, created_at: formatTime(created_at) })),
      taxii: poll === undefined ? null : presentPoll(poll, organization),
      fed_at: timeOrNull(fed_at),
      last_report: report === null ? null : JSON.parse(report),
      created_at: formatTime(created_at),
    };
  });
}

export async function presentSource(lane: Lane, organization: Organization, name: string): Promise<ThreatSourceJson> {
  const found = (await presentSources(lane, organization)).find((each) => each.name === name);
  if (found === undefined) throw noSuchSource(name);
  return found;
}

function presentPoll(poll: Tables["threat_polls"], { surroundings }: Organization): ThreatSourceJson["taxii"] {
  const { url, username, token }: Connection = JSON.parse(surroundings.vault.unpack(poll.connection));
  const { origin, pathname } = new URL(url);
  return {
    url: origin + pathname,
    authentication: token !== undefined ? "bearer" : username !== undefined ? "basic" : "none",
    added_after: poll.added_after,
    ...presentPollState(poll),
  };
}

export function presentIndicator(indicator: Indicator, organization: Organization, time: number): ThreatIndicatorJson {
  const { id, source, confidence, platform, reference, revoked_by, key_version } = indicator;
  return {
    id,
    source,
    type: indicator.kind,
    signal_type: indicator.signal,
    status: intelOf(organization).statusOf(indicator, time),
    confidence,
    weight: sourceNamed(organization, source).weight,
    platform,
    reference: reference === null ? null : organization.surroundings.vault.unpack(reference),
    valid_from: formatTime(indicator.since),
    valid_until: timeOrNull(indicator.until),
    received_at: formatTime(indicator.received_at),
    withdrawn_at: timeOrNull(indicator.withdrawn_at),
    revoked_at: timeOrNull(indicator.revoked_at),
    revoked_by,
    key_version,
  };
}

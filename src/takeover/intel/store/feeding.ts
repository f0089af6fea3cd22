import { AssayError } from "../../../errors.js";
import { DAY_MS } from "../../../event/time.js";
import type { Caller, Organization } from "../../../organizations/organization.js";
import type { Change } from "../../../store/change.js";
import type { Lane } from "../../../store/lane.js";
import type { Claim, Feed } from "../formats/feed.js";
import type { Indicator } from "../indicator-set.js";
import { Merge } from "../merge.js";
import { noCounts, reportOf, type ThreatReport } from "../report.js";
import { intelOf } from "./load.js";
import { deleteIndicators, saveIndicators, setColumns, sourceNamed } from "./sources.js";

/** Decisions wait for a commit, so a large feed takes many. */
const INDICATORS_PER_COMMIT = 2000;
/** An indicator that has ended stays this long, for look-ups, late events and feeds that repeat an old version. */
const KEPT_MS = 90 * DAY_MS;

export interface Feeding {
  /** Deletes the source's indicators that the feed does not have. */
  replaces?: boolean;
  /** Runs first in each commit, and throws to stop. */
  check?(change: Change): void | Promise<void>;
}

/** Takes a feed into a source. If it is cut short, what was committed stays, and the same feed again does the rest. */
export async function takeFeed(
  lane: Lane,
  { organization, actor }: Caller,
  { name, feed, replaces = false, check }: Feeding & { name: string; feed: Feed },
): Promise<ThreatReport> {
  if (replaces && feed.records > 0 && feed.claims.every(({ identifiers }) => identifiers.length === 0)) {
    const [first] = reportOf(feed, noCounts()).skipped;
    const message = `No record could be taken, so the source keeps its indicators. The first: ${first?.detail}`;
    throw new AssayError("invalid_request", message);
  }
  const [intel, counts] = [intelOf(organization), noCounts()];
  const { audit, surroundings } = organization;
  // What another upload adds meanwhile is not this one's to delete.
  const earlier = replaces ? indicatorsOf(organization, name) : [];
  const mentioned = replaces ? new Set<string>() : undefined;
  const parts = inParts(feed.claims);
  for (const [index, claims] of parts.entries()) {
    await lane.run(async (change) => {
      await check?.(change);
      const source = sourceNamed(organization, name);
      const { changed } = new Merge(
        { intel, source, feed, now: change.now, vault: surroundings.vault, counts, mentioned },
        claims,
      );
      saveIndicators(change, organization, source, changed);
      if (changed.length > 0)
        audit.recordAct(change, "threat_indicators.saved", actor, { source: name, count: changed.length });
      if (index === parts.length - 1 && !replaces) noteReport(change, organization, name, reportOf(feed, counts));
    });
  }
  if (replaces) {
    await lane.run((change) => {
      const gone = earlier.filter(({ id }) => !mentioned?.has(id) && intel.indicators.byId.has(id));
      counts.removed = gone.length;
      remove(change, { organization, actor }, name, gone);
      noteReport(change, organization, name, reportOf(feed, counts));
    });
  }
  return reportOf(feed, counts);
}

/** Deletes the indicators that expired, or that their feed withdrew, long ago. */
export async function forgetEnded(lane: Lane, caller: Caller): Promise<void> {
  const { organization } = caller;
  const before = lane.clock() - KEPT_MS;
  const hasEnded = ({ until, withdrawn_at, received_at }: Indicator): boolean =>
    received_at < before && Math.min(until ?? Infinity, withdrawn_at ?? Infinity) < before;
  const names = new Set<string>();
  for (const each of intelOf(organization).indicators.byId.values()) if (hasEnded(each)) names.add(each.source);
  for (const name of names) {
    await lane.run((change) => remove(change, caller, name, indicatorsOf(organization, name).filter(hasEnded)));
  }
}

function remove(change: Change, { organization, actor }: Caller, name: string, gone: readonly Indicator[]): void {
  if (gone.length === 0) return;
  deleteIndicators(change, organization, sourceNamed(organization, name), gone);
  organization.audit.recordAct(change, "threat_indicators.deleted", actor, { source: name, count: gone.length });
}

function noteReport(change: Change, organization: Organization, name: string, report: ThreatReport): void {
  setColumns(change, organization, name, { fed_at: change.now, report: JSON.stringify(report) });
}

function indicatorsOf(organization: Organization, name: string): Indicator[] {
  return [...intelOf(organization).indicators.byId.values()].filter(({ source }) => source === name);
}

/** At least one, though it be empty. */
function inParts(claims: readonly Claim[]): Claim[][] {
  const parts: Claim[][] = [[]];
  let size = 0;
  for (const claim of claims) {
    if (size >= INDICATORS_PER_COMMIT) {
      parts.push([]);
      size = 0;
    }
    parts.at(-1)?.push(claim);
    size += Math.max(1, claim.identifiers.length);
  }
  return parts;
}

import type { Event } from "../../event/event.js";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../event/time.js";
import type { Findings, ThreatSubject } from "../../language/threats.js";
import { SPELLINGS } from "./identifiers.js";
import type { Indicator } from "./indicator-set.js";
import { type Intel, rounded } from "./intel.js";
import { CONFIRMED, CREDIBLE, type IdentifierType, type Signal } from "./terms.js";

const RECENT_MS = 72 * HOUR_MS;
const COUNTED_MS = 30 * DAY_MS;
const MAX_NAMED_SOURCES = 5;
const COMPROMISES: readonly Signal[] = ["account_takeover_notice", "credential_leak"];
const ACTIVITIES: readonly Signal[] = ["profile_edit", "message_surge", "unusual_activity"];

/** What the sources say of one subject of an event, as of its time. Undefined if they say nothing. */
export function findThreats(intel: Intel, subject: ThreatSubject, event: Event): Findings | undefined {
  const { time, email } = event;
  if (subject === "platform") return aboutPlatforms(intel, time);
  if (subject === "person") return aboutPerson(intel, event);
  const found =
    subject === "email_domain"
      ? active(intel, "domain", email?.slice(email.lastIndexOf("@") + 1), time)
      : active(intel, subject, event[subject], time);
  if (found.length === 0) return undefined;
  return {
    [`${subject}_threat_confidence`]: intel.combine(found),
    [`${subject}_threat_sources`]: namesOf(intel, found),
    ...(subject === "payee" && { payee_sanctioned: intel.combine(saying(found, ["sanctioned"])) >= CREDIBLE }),
  };
}

function aboutPerson(intel: Intel, { email, phone, user, signer, account, time }: Event): Findings | undefined {
  const names = [...new Set([user, signer, account])].filter((name) => name !== undefined);
  const addresses = new Set([email, ...names.map((name) => SPELLINGS.email(name) ?? undefined)]);
  const byEmail = [...addresses].flatMap((address) => active(intel, "email", address, time));
  const byName = names.flatMap((name) => active(intel, "user", name, time));
  const all = [...new Set([...byEmail, ...active(intel, "phone", phone, time), ...byName])];
  if (all.length === 0) return undefined;
  const listings = all.filter(({ signal }) => !ACTIVITIES.includes(signal));
  const within = (spanMs: number): Indicator[] => all.filter(({ since }) => since > 0 && since >= time - spanMs);
  const recent = within(RECENT_MS);
  const noticedAt = latestCredible(intel, saying(all, COMPROMISES));
  return {
    email_in_breach_list: intel.combine(saying(byEmail, COMPROMISES)) >= CREDIBLE,
    identifier_in_confirmed_ato_list: intel.combine(saying(all, ["account_takeover_notice"])) > CONFIRMED,
    minutes_since_compromise_notice: noticedAt > 0 ? elapsed(noticedAt, time, MINUTE_MS) : null,
    threat_confidence: intel.combine(listings),
    threat_signals_30d: weightedCount(intel, within(COUNTED_MS)),
    threat_source_count: new Set(listings.map(({ source }) => source)).size,
    threat_sources: namesOf(intel, all),
    unusual_activity_notices: ACTIVITIES.filter((signal) => intel.combine(saying(recent, [signal])) >= CREDIBLE).length,
  };
}

/** The latest advisory that is credible, alone or with others on its platform from the three days before it. */
function aboutPlatforms(intel: Intel, time: number): Findings | undefined {
  const byPlatform = new Map<string | null, Indicator[]>();
  for (const advisory of intel.indicators.advisoriesByTime) {
    if (advisory.since === 0 || intel.statusOf(advisory, time) !== "active") continue;
    const { platform, since } = advisory;
    const together = [
      ...(byPlatform.get(platform) ?? []).filter((later) => later.since <= since + RECENT_MS),
      advisory,
    ];
    byPlatform.set(platform, together);
    if (intel.combine(together) < CREDIBLE) continue;
    const issuedAt = latestCredible(intel, together);
    return {
      has_recent_platform_alert: issuedAt >= time - RECENT_MS,
      hours_since_platform_advisory: elapsed(issuedAt, time, HOUR_MS),
      advisory_platform: platform,
      advisory_sources: namesOf(intel, together),
    };
  }
  return undefined;
}

export function active(intel: Intel, type: IdentifierType, text: string | undefined, time: number): Indicator[] {
  if (text === undefined) return [];
  return intel
    .about(type, text)
    .filter((each) => intel.statusOf(each, time) === "active" && intel.strengthOf(each) > 0);
}

function saying(indicators: readonly Indicator[], signals: readonly Signal[]): Indicator[] {
  return indicators.filter(({ signal }) => signals.includes(signal));
}

/** A weak source cannot make a strong one's old news fresh. 0 if together they are not credible. */
function latestCredible(intel: Intel, indicators: readonly Indicator[]): number {
  if (intel.combine(indicators) < CREDIBLE) return 0;
  const strong = indicators.filter((each) => intel.combine([each]) >= CREDIBLE);
  return (strong.length > 0 ? strong : indicators).reduce((latest, { since }) => Math.max(latest, since), 0);
}

/** A source that says the same of the same platform again adds nothing. */
function weightedCount(intel: Intel, indicators: readonly Indicator[]): number {
  const strongest = new Map<string, number>();
  for (const each of indicators) {
    const key = `${each.source} ${each.signal} ${each.platform}`;
    strongest.set(key, Math.max(strongest.get(key) ?? 0, intel.strengthOf(each)));
  }
  return rounded([...strongest.values()].reduce((sum, strength) => sum + strength, 0));
}

/** The strongest first. */
export function namesOf(intel: Intel, indicators: readonly Indicator[]): string {
  const ranked = indicators.toSorted(
    (a, b) => intel.strengthOf(b) - intel.strengthOf(a) || (a.source < b.source ? -1 : 1),
  );
  return [...new Set(ranked.map(({ source }) => source))].slice(0, MAX_NAMED_SOURCES).join(", ");
}

function elapsed(from: number, to: number, unitMs: number): number {
  return rounded(Math.max(0, to - from) / unitMs);
}

import { describe, expect, test } from "vitest";
import { ANN, fed, NOW } from "./support/fed-intel.js";

describe("corroboration", () => {
  const notices = (count, fields) =>
    Array.from({ length: count }, (_, n) => ({
      identifier: ANN,
      signal_type: "account_takeover_notice",
      confidence: 0.8,
      source: `relay ${n}`,
      timestamp: new Date(NOW - (count - n) * 60_000).toISOString(),
      ...fields,
    }));

  test("a source that repeats itself counts once, and another adds to it", () => {
    const { person, add, active } = fed(notices(150));
    expect(active("email", ANN)).toHaveLength(100);
    expect(person()).toMatchObject({
      threat_confidence: 0.8,
      threat_signals_30d: 0.8,
      threat_source_count: 1,
      minutes_since_compromise_notice: 1,
      identifier_in_confirmed_ato_list: false,
    });
    add(notices(1, { confidence: 1 }), { name: "partner", weight: 0.5 });
    expect(person()).toMatchObject({ threat_confidence: 0.9, identifier_in_confirmed_ato_list: false });
    add(notices(1, { timestamp: new Date(NOW).toISOString() }), { name: "gossip", weight: 0.25 });
    expect(person()).toMatchObject({
      threat_confidence: 0.92,
      threat_signals_30d: 1.5,
      threat_source_count: 3,
      threat_sources: "vendor, partner, gossip",
      minutes_since_compromise_notice: 1,
      identifier_in_confirmed_ato_list: true,
    });
    expect(person("2026-03-04")).toMatchObject({ threat_confidence: 0.92, threat_signals_30d: 0 });
  });

  test("an advisory needs a credible source, or weak ones that agree on the platform", () => {
    const advisory = (platform, timestamp) => ({
      platform,
      signal_type: "platform_advisory",
      confidence: 0.4,
      timestamp,
    });
    const { ask, add } = fed([advisory("linkedin", "2026-01-10"), advisory("linkedin", "2026-01-11")]);
    add([advisory("instagram", "2026-01-11"), advisory("linkedin", "2026-01-20")], { name: "partner" });
    expect(ask("platform", {})).toBeUndefined();
    const campaign = { type: "campaign", id: "campaign--1", created: "2026-01-12T00:00:00Z", confidence: 40 };
    add({ ...campaign, labels: ["platform-wide"], x_platform: "LinkedIn" }, { name: "isac" });
    expect(ask("platform", {}, "2026-01-11T23:00:00Z")).toBeUndefined();
    expect(ask("platform", {}, "2026-01-15")).toEqual({
      has_recent_platform_alert: true,
      hours_since_platform_advisory: 72,
      advisory_platform: "linkedin",
      advisory_sources: "isac, vendor",
    });
    expect(ask("platform", {}, "2026-01-15T00:00:01Z").has_recent_platform_alert).toBe(false);
  });
});

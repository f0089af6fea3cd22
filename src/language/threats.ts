import type { Event } from "../event/event.js";
import type { Fact, Reference } from "./reference.js";
import type { Scope } from "./scope.js";
import type { Value } from "./values.js";

/** What of an event the threat feeds are asked about. Each is asked once, for all of its attributes. */
export type ThreatSubject = "person" | "platform" | "ip" | "device" | "payee" | "email_domain";

const VALUES = {
  condition: { type: "boolean", absent: false },
  measure: { type: "number", absent: 0 },
  age: { type: "number", absent: null },
  text: { type: "text", absent: null },
} as const;

const on = <Form extends keyof typeof VALUES>(subject: ThreatSubject, form: Form) => ({ subject, ...VALUES[form] });

export const THREAT_ATTRIBUTES = {
  email_in_breach_list: on("person", "condition"),
  identifier_in_confirmed_ato_list: on("person", "condition"),
  minutes_since_compromise_notice: on("person", "age"),
  threat_confidence: on("person", "measure"),
  threat_signals_30d: on("person", "measure"),
  threat_source_count: on("person", "measure"),
  threat_sources: on("person", "text"),
  unusual_activity_notices: on("person", "measure"),
  has_recent_platform_alert: on("platform", "condition"),
  hours_since_platform_advisory: on("platform", "age"),
  advisory_platform: on("platform", "text"),
  advisory_sources: on("platform", "text"),
  ip_threat_confidence: on("ip", "measure"),
  ip_threat_sources: on("ip", "text"),
  device_threat_confidence: on("device", "measure"),
  device_threat_sources: on("device", "text"),
  payee_threat_confidence: on("payee", "measure"),
  payee_threat_sources: on("payee", "text"),
  payee_sanctioned: on("payee", "condition"),
  email_domain_threat_confidence: on("email_domain", "measure"),
  email_domain_threat_sources: on("email_domain", "text"),
} as const;

export type ThreatName = keyof typeof THREAT_ATTRIBUTES;
export type Findings = Partial<Record<ThreatName, Fact>>;

export interface ThreatReference {
  hasThreats(): boolean;
  threats(subject: ThreatSubject, event: Event): Findings | undefined;
}

/** Starts every question that is put to the feeds. */
export const THREATS = "threats";

/** That there were no indicators is recorded too, so that those of a later day cannot change the decision. */
export function threat(scope: Scope, reference: Reference, name: ThreatName): Value {
  const { subject, absent } = THREAT_ATTRIBUTES[name];
  if (scope.recall(THREATS, () => reference.hasThreats()) !== true) return absent;
  const recorded = scope.recall(`${THREATS}:${subject}`, () => {
    const findings = reference.threats(subject, scope.event);
    return findings === undefined ? null : JSON.stringify(findings);
  });
  return typeof recorded === "string" ? ((JSON.parse(recorded) as Findings)[name] ?? absent) : absent;
}

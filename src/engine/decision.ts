import { type Decimal, round, toNumber } from "../event/decimal.js";
import type { EntityKind } from "../event/event.js";
import type { Alert, Level, RestrictingAction, RestrictionOrder } from "../event/measures.js";
import type { Action } from "../event/status.js";
import type { Registered } from "../language/registered.js";
import type { Lookups, Warning } from "../language/scope.js";

/** A time is ISO 8601 text, and a missing value is null. */
export type FeatureValues = Record<string, number | string | boolean | null>;

export interface Reason {
  code: string;
  points: number;
  detail: string;
}

export type StepUpMethod = "passkey" | "totp" | "oidc" | "email" | "sms";

export interface Decision {
  id: string;
  action: Action;
  /** From 0 to 100, to one decimal. */
  score: number;
  level: Level;
  /** The named rule that decided, then the signals by points. */
  reasons: Reason[];
  features: FeatureValues;
  policy: { name: string; version: number };
  /** The rule that decided, named or not. Absent when none matched. */
  rule?: { pack: string; line: number; text: string };
  /** The check on an agent, a mandate, a credential or a sender that decided, in place of a rule. */
  check?: string;
  /** It was only monitored, so it was allowed in place of this. */
  would_have?: Action;
  /** Absent when it raised none. */
  alerts?: Alert[];
  /** Those that it set or extended. */
  restrictions?: RestrictionOrder[];
  /** On a server, for a challenge of a user who has factors: the methods that are safe, the best first. */
  step_up?: { methods: StepUpMethod[]; help_url?: string };
  /** What made the decision less than exact. */
  warnings?: Warning[];
  /** A cluster made it without its windows. */
  degraded?: true;
  /** Its event was loaded as history, so nobody acted on it. */
  imported?: true;
}

/** What a policy's statements make of an event. */
export interface Verdict {
  action: Action;
  score: number;
  reasons: Reason[];
  rule: Decision["rule"];
  check?: string | undefined;
  wouldHave?: Action | undefined;
  alerts: Alert[] | undefined;
  restrictions: RestrictionOrder[] | undefined;
}

/** The restriction that bore on an event. */
export interface Enforced {
  kind: EntityKind;
  code: string;
  action: RestrictingAction;
  detail: string;
}

/** What a gate's check demands. */
export interface Ruling {
  action: "review" | "block";
  code: string;
  check: string;
  detail: string;
}

/** One finding on a caller's credentials. */
export interface CredentialCheck {
  /** The kind of credential. */
  layer: string;
  code: string;
  result: "pass" | "fail" | "indeterminate" | "skipped";
  /** Of a failure: the code of the decision's reason. */
  reason?: string;
  detail?: string;
}

/** What a decision rests on, beyond its event and its `features`. */
export interface Facts {
  lookups?: Lookups | undefined;
  /** Every digit of the features that a double cannot hold. */
  exact?: Record<string, string> | undefined;
  /** The mildest action that it could have, if it was made without the windows. */
  fallback?: Action | undefined;
  restriction?: Enforced | undefined;
  registered?: Registered | undefined;
  /** The metadata that was worked out for a payment with credentials. */
  metadata?: Record<string, string> | undefined;
  ruling?: Ruling | undefined;
  /** The caller could neither hold nor challenge it. */
  cannotWait?: true | undefined;
  /** The caller could hold it, but had nobody to challenge. */
  cannotChallenge?: true | undefined;
  /** It goes ahead whatever the verdict. */
  monitored?: true | undefined;
  credentials?: { checks: CredentialCheck[] /** Of the evidence that is kept beside the event. */; digest: string };
}

export function scoreOf(points: Decimal): number {
  // Rounding twice lets a quotient such as 9.7499999999999 count as the half that it stands for.
  return toNumber(round(round(Math.min(100, Math.max(0, toNumber(points))), 6), 1));
}

export function levelOf(score: number): Level {
  if (score < 40) return "low";
  if (score < 70) return "medium";
  return score < 85 ? "high" : "critical";
}

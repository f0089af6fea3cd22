import type { EntityKind } from "./event.js";
import { DAY_MS } from "./time.js";

export const LEVELS = ["low", "medium", "high", "critical"] as const;
export const RESTRICTING_ACTIONS = ["challenge", "review", "block"] as const;
/** Longer than this, a restriction should last until it is lifted. */
export const MAX_RESTRICTION_DAYS = 3650;

export const DEFAULT_HOLD_MS = DAY_MS;
export const DEFAULT_HINDSIGHT_MS = DAY_MS;
export const MAX_HINDSIGHT_DAYS = 90;

export type Level = (typeof LEVELS)[number];
export type RestrictingAction = (typeof RESTRICTING_ACTIONS)[number];

export interface EntityName {
  kind: EntityKind;
  id: string;
}

/** The members of a ring: the entities of one kind whose events, so far back, raise its alert in hindsight. */
export interface Flagging {
  kind: EntityKind;
  seconds: number;
}

/** A finding about an entity. Only a trigger opens a case. */
export interface Alert {
  code: string;
  entity: EntityName;
  severity: Level;
  trigger: boolean;
  detail: string;
  flagging?: Flagging;
}

/** A restriction that a statement sets. */
export interface RestrictionOrder {
  code: string;
  entity: EntityName;
  action: RestrictingAction;
  /** Null for every type of event but those that only report a fact. */
  types: string[] | null;
  /** Null for as long as nobody lifts it. */
  seconds: number | null;
  /** It also ends when the entity passes a step-up, or its case is closed. */
  until_cleared?: true;
  /** It starts after its event, and lasts while that waits for review. */
  while_held?: true;
  detail: string;
}

/** An owner whose every event is blocked would never get the step-up that clears them. */
export function usualAction(untilCleared: boolean): RestrictingAction {
  return untilCleared ? "challenge" : "block";
}

export function isGraver(a: Level, b: Level): boolean {
  return LEVELS.indexOf(a) > LEVELS.indexOf(b);
}

import type { Event } from "../event/event.js";
import type { Registered } from "../language/registered.js";
import type { Scope, Warning } from "../language/scope.js";
import type { Facts, Ruling, Verdict } from "./decision.js";

export interface Arrival {
  event: Event;
  sequence: number;
  /** The event that its `ref` names. */
  subject: { event: Event; sequence: number } | undefined;
}

/** One event on its way through a gate. */
export interface Passage {
  facts: Pick<Facts, "registered" | "ruling" | "cannotWait" | "cannotChallenge" | "monitored" | "credentials">;
  warning?: Warning | undefined;
  /** A user whose restrictions bear on the event, though it names another. */
  onBehalfOf?: string | undefined;
  /** A ruling that depends on what the rules made of the event. */
  ruleOn?(verdict: Verdict): Ruling | undefined;
  /** Told of the final verdict, before the next event comes. */
  conclude?(verdict: Verdict): void;
}

/** Checks that come before a policy's rules, and that none of those overrides. */
export interface Gate {
  /** What rules will read of the event. It changes nothing. */
  describe(event: Event): Registered | undefined;
  /** Undefined for an event that is none of its concern. */
  enter(arrival: Arrival): Passage | undefined;
}

/** Takes an event through a gate, and puts what that found where the rules and the record will have it. */
export function enter(gate: Gate, arrival: Arrival, scope: Scope, facts: Facts): Passage | undefined {
  const passage = gate.enter(arrival);
  if (passage === undefined) return undefined;
  Object.assign(facts, passage.facts);
  scope.registered = facts.registered;
  if (passage.warning !== undefined) scope.warn(passage.warning.code, passage.warning.detail);
  return passage;
}

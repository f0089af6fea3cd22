import type { Decision } from "../engine/decision.js";
import { AssayError } from "../errors.js";
import { MAX_TIME, parseTime } from "../event/time.js";
import { engineOn } from "../library/engine.js";
import { type EngineOptions, setUp } from "../library/options.js";
import type { Step } from "./steps.js";
import type { PolicyTest } from "./suite.js";

export interface Mismatch {
  line: number;
  subject: string;
  expected: string;
  actual: string;
}

/** A step whose decision was not as expected. */
export interface Failure {
  mismatches: readonly Mismatch[];
  decision: Decision;
}

/** Runs a test on empty history. Throws, naming the line, if the engine refuses one of its events or agents. */
export function runTest(test: PolicyTest, options: EngineOptions): Failure[] {
  let { now } = test;
  let verified: Step["verified"];
  const engine = engineOn(setUp({ ...options, threats: test.threats, clock: () => now }, test.policy), () => verified);
  for (const register of test.registrations) register(engine);
  const decide = (step: Step, count: number): Decision => {
    const event = step.event(count);
    verified = step.verified;
    // A time ahead of the clock moves it on, and one behind it makes a late event.
    now = Math.max(now + step.afterMs, parseTime(event.time ?? "") ?? 0);
    if (now > MAX_TIME) step.source.refuse("This step takes the clock past the year 9999.");
    try {
      return engine.decide(event);
    } catch (error) {
      if (!(error instanceof AssayError)) throw error;
      return (step.fields.get(error.details.field ?? "") ?? step.source).refuse(error.message);
    }
  };
  return test.steps.flatMap((step) => {
    for (let count = 1; count < step.repeat; count++) decide(step, count);
    const decision = decide(step, step.repeat);
    const mismatches = step.expectations
      .filter(({ holds }) => !holds(decision))
      .map(({ line, subject, expected, actual }) => ({ line, subject, expected, actual: actual(decision) }));
    return mismatches.length > 0 ? [{ mismatches, decision }] : [];
  });
}

import type { Compiler, Evaluator } from "../language/compile.js";
import type { Pack } from "../language/policy.js";
import type { Scope } from "../language/scope.js";
import { asText } from "../language/values.js";
import type { Facts } from "./decision.js";

/** The computed keys of metadata that a policy reads. */
export class ComputedMetadata {
  private readonly evaluators: readonly (readonly [string, Evaluator])[];

  constructor(packs: readonly Pack[], compiler: Compiler) {
    const nodes = new Map(packs.flatMap(({ computedKeys }) => [...computedKeys]));
    this.evaluators = [...nodes].map(([key, node]) => [key, compiler.compile(node)]);
  }

  /** Keeps their values for a payment that came with credentials, whether or not a rule got as far as them. */
  record(scope: Scope, facts: Facts): void {
    if (facts.credentials === undefined || scope.event.type !== "payment") return;
    for (const [key, evaluate] of this.evaluators) {
      const value = evaluate(scope);
      if (value === null) continue;
      facts.metadata ??= {};
      facts.metadata[key] = asText(value);
    }
  }
}

import type { Decision, Facts } from "../../engine/decision.js";
import { readValue, reportedNames } from "../../engine/feature-report.js";
import type { Event } from "../../event/event.js";
import { Compiler } from "../../language/compile.js";
import type { Node } from "../../language/node.js";
import type { Pack, Policy } from "../../language/policy.js";
import type { Reference } from "../../language/reference.js";
import { Scope } from "../../language/scope.js";
import { display, type Value } from "../../language/values.js";
import type { ValueJson } from "./schema.js";

const MAX_VALUES = 24;

/** The decision had no need of a value, so it was never worked out. */
class NotRecorded extends Error {}

const NOT_RECORDED = new NotRecorded();
const notRecorded = (): never => {
  throw NOT_RECORDED;
};
/** Today's lists and tables would tell a story that was not the decision's. */
const NO_REFERENCE: Reference = {
  attribute: notRecorded,
  rate: notRecorded,
  list: notRecorded,
  hasThreats: notRecorded,
  threats: notRecorded,
};

/** Evaluates a policy's expressions on what one decision recorded, and on nothing else. */
export class Recorded {
  readonly scope: Scope;
  private readonly compiler: Compiler;

  constructor(policy: Policy, event: Event, { features, score }: Decision, facts: Facts) {
    const values = new Map<string, Value>();
    for (const reported of reportedNames(policy.packs)) {
      if (Object.hasOwn(features, reported.name))
        values.set(reported.feature.key, readValue(features, reported, facts));
    }
    this.compiler = new Compiler(
      NO_REFERENCE,
      ({ key }) =>
        () =>
          values.has(key) ? (values.get(key) as Value) : notRecorded(),
    );
    this.scope = new Scope(event, 0, { ...facts.lookups });
    this.scope.registered = facts.registered;
    this.scope.score = score;
  }

  /** Undefined if it needs something that was not recorded. */
  valueOf(expression: Node): Value | undefined {
    try {
      return this.compiler.compile(expression)(this.scope);
    } catch (error) {
      if (error === NOT_RECORDED) return undefined;
      throw error;
    }
  }

  /** The named values that expressions read: first their own, then those behind each `let`. */
  valuesIn(expressions: readonly Node[], { definitions }: Pack): ValueJson[] {
    const found = new Map<string, ValueJson>();
    const waiting = [...expressions];
    const seen = new Set<Node>();
    const visit = (node: Node): void => {
      if (seen.has(node)) return;
      seen.add(node);
      const name = nameOf(node);
      const value = name === undefined || found.has(name) ? undefined : this.valueOf(node);
      if (name !== undefined && value !== undefined) {
        const definition = node.op === "let" || node.op === "feature" ? definitions.get(name) : undefined;
        found.set(name, {
          name,
          value: value === null ? null : display(value, node.type),
          definition: definition ?? null,
        });
      }
      if (node.op === "let") waiting.push(node.definition);
      else node.args.forEach(visit);
    };
    for (const expression of waiting) visit(expression);
    return [...found.values()].slice(0, MAX_VALUES);
  }
}

function nameOf(node: Node): string | undefined {
  switch (node.op) {
    case "field":
    case "enriched":
    case "threat":
    case "registered":
    case "status":
    case "let":
      return node.name;
    case "metadata":
      return `::${node.name}::`;
    case "converted":
      return `amount_in_${node.name.toLowerCase()}`;
    case "listed":
      return `${(node.args[0] && nameOf(node.args[0])) ?? "…"} in @${node.name}`;
    case "feature":
      return node.definition.name;
    case "score":
      return "risk_score";
    default:
      return undefined;
  }
}

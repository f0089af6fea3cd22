import { BROWSER_KEY } from "../event/browser-value.js";
import { actionOf, isDisputed, isSteppedUp, labelOf, outcomeOf, type Status } from "../event/status.js";
import { converted, enriched, hasRate, listed, registered } from "./lookups.js";
import type { Apply, Feature, Node } from "./node.js";
import type { Reference } from "./reference.js";
import type { Scope } from "./scope.js";
import { threat } from "./threats.js";
import { type Present, readMetadata, type Value } from "./values.js";

/** An expression as a tree of closures. Policy text never becomes source code. */
export type Evaluator = (scope: Scope) => Value;

export const STATUS_READERS: Readonly<Record<Extract<Node, { op: "status" }>["name"], (status: Status) => Value>> = {
  action: actionOf,
  outcome: outcomeOf,
  label: labelOf,
  disputed: isDisputed,
  stepped_up: isSteppedUp,
};

/** Compiles expressions about one event. */
export class Compiler {
  slotCount = 0;
  /** The top-level keys of metadata that anything compiled so far may read, and the one that may name the device. */
  readonly metadataKeys = new Set<string>([BROWSER_KEY]);
  private readonly lets = new Map<Node, Evaluator>();

  constructor(
    private readonly reference: Reference,
    private readonly feature: (definition: Feature) => Evaluator,
  ) {}

  /** Gives `evaluate` a slot, so that it runs at most once for each event. */
  remember<Result>(evaluate: (scope: Scope) => Result, slot = this.slotCount++): (scope: Scope) => Result {
    return (scope) => {
      let value = scope.slots[slot] as Result | undefined;
      if (value === undefined) {
        value = evaluate(scope);
        scope.slots[slot] = value;
      }
      return value;
    };
  }

  /** @param compileArg how to compile the arguments, when they are about something else than the event */
  compile(node: Node, compileArg: (arg: Node) => Evaluator = (arg) => this.compile(arg)): Evaluator {
    const { reference } = this;
    const args = node.args.map((arg) => compileArg(arg));
    const first = args[0] as Evaluator;
    switch (node.op) {
      case "literal":
        return () => node.value;
      case "field": {
        const { name } = node;
        return (scope) => (scope.event[name] ?? null) as Value;
      }
      case "metadata": {
        const { name } = node;
        const path = name.split(/[:.]/);
        this.metadataKeys.add(name).add(path[0] as string);
        return (scope) => readMetadata(scope.event.metadata, name, path);
      }
      case "status": {
        const read = STATUS_READERS[node.name];
        return (scope) => read(scope.status);
      }
      case "score":
        return (scope) => scope.score;
      case "enriched":
        return (scope) => enriched(scope, reference, node.name);
      case "threat":
        return (scope) => threat(scope, reference, node.name);
      case "registered":
        return (scope) => registered(scope, node.name);
      case "converted":
        return this.remember((scope) => converted(scope, reference, node.name));
      case "has_rate":
        return (scope) => hasRate(scope, reference, node.name);
      case "listed":
        return (scope) => {
          const value = first(scope);
          return value === null ? null : listed(scope, reference, node, value);
        };
      case "let":
        return this.compileLet(node.definition);
      case "feature":
        return this.feature(node.definition);
      case "this":
        return first;
      case "is_missing":
        return (scope) => first(scope) === null;
      case "and":
      case "or":
        return logic(args, node.op === "or");
      case "case":
        return cases(args);
      case "coalesce":
        return coalesce(args);
      case "call":
        return strict(node.apply, args);
    }
  }

  private compileLet(definition: Node): Evaluator {
    const evaluate = this.lets.get(definition) ?? this.remember(this.compile(definition));
    this.lets.set(definition, evaluate);
    return evaluate;
  }
}

/** Three-valued: one `decisive` operand settles it, and otherwise one missing operand leaves it missing. */
function logic(operands: readonly Evaluator[], decisive: boolean): Evaluator {
  return (scope) => {
    let result: boolean | null = !decisive;
    for (const operand of operands) {
      const value = operand(scope);
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  };
}

function cases(args: readonly Evaluator[]): Evaluator {
  const last = args.length - 1;
  return (scope) => {
    for (let index = 0; index < last; index += 2) {
      if ((args[index] as Evaluator)(scope) === true) return (args[index + 1] as Evaluator)(scope);
    }
    return (args[last] as Evaluator)(scope);
  };
}

function coalesce(options: readonly Evaluator[]): Evaluator {
  return (scope) => {
    for (const option of options) {
      const value = option(scope);
      if (value !== null) return value;
    }
    return null;
  };
}

function strict(apply: Apply, args: readonly Evaluator[]): Evaluator {
  const [first, second] = args as [Evaluator, Evaluator];
  if (args.length === 1) {
    return (scope) => {
      const value = first(scope);
      return value === null ? null : apply(value);
    };
  }
  if (args.length === 2) {
    return (scope) => {
      const a = first(scope);
      const b = a === null ? null : second(scope);
      return a === null || b === null ? null : apply(a, b);
    };
  }
  return (scope) => {
    const values = args.map((arg) => arg(scope));
    return values.includes(null) ? null : apply(...(values as Present[]));
  };
}

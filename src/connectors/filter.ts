import type { Fresh } from "../decisions/event-log.js";
import { levelOf } from "../engine/decision.js";
import { AssayError, quote } from "../errors.js";
import { type Decimal, toNumber } from "../event/decimal.js";
import { amendmentOf } from "../event/event.js";
import { LEVELS } from "../event/measures.js";
import { amend, statusOf } from "../event/status.js";
import { suggest } from "../event/suggest.js";
import { ATTRIBUTE_NAMES, attributeNamed, metadataNode } from "../language/attributes.js";
import { coerce } from "../language/coerce.js";
import { Compiler, type Evaluator } from "../language/compile.js";
import { Tokens } from "../language/lexer.js";
import { Names } from "../language/names.js";
import { call, type Node, Reads } from "../language/node.js";
import { ExpressionParser } from "../language/parse-expression.js";
import type { Reference } from "../language/reference.js";
import { Scope } from "../language/scope.js";
import { type Position, SourceError } from "../language/syntax.js";

export type Filter = (decided: Fresh, reference: Reference) => boolean;

const SCORE = attributeNamed("risk_score") as Node;
const LEVEL: Node = {
  ...call("level", "text", [SCORE], (score: Decimal) => levelOf(toNumber(score))),
  options: LEVELS,
};
/** Typed like metadata, so that it can follow `in`. */
const REASONS = metadataNode("reasons");

class DecisionNames extends Names {
  override resolve(name: string, at: Position): Node {
    if (name === "level") return LEVEL;
    if (name === "reasons") return REASONS;
    try {
      return super.resolve(name, at);
    } catch (error) {
      const hint = suggest(name, ["score", "level", "reasons", ...ATTRIBUTE_NAMES]);
      throw hint ? new SourceError(`Unknown name ${quote(name)}.${hint}`, at) : error;
    }
  }
}

class DecisionScope extends Scope {
  constructor(
    readonly decided: Fresh,
    slotCount: number,
  ) {
    super(decided.event, slotCount, { ...decided.facts.lookups });
    this.score = decided.decision.score;
    this.status = amend(statusOf(decided.decision.action), amendmentOf(decided.event));
  }
}

class DecisionCompiler extends Compiler {
  constructor(reference: Reference) {
    super(reference, () => {
      throw new Error("A filter has no features.");
    });
  }

  override compile(node: Node): Evaluator {
    if (node !== REASONS) return super.compile(node);
    return (scope) => JSON.stringify((scope as DecisionScope).decided.decision.reasons.map(({ code }) => code));
  }
}

/** A condition of the policy language, about an event and its decision. */
export function compileFilter(text: string): Filter {
  const condition = checkCondition(text);
  const compiled = new WeakMap<Reference, { evaluate: Evaluator; slotCount: number }>();
  return (decided, reference) => {
    let plan = compiled.get(reference);
    if (plan === undefined) {
      const compiler = new DecisionCompiler(reference);
      plan = { evaluate: compiler.compile(condition), slotCount: compiler.slotCount };
      compiled.set(reference, plan);
    }
    return plan.evaluate(new DecisionScope(decided, plan.slotCount)) === true;
  };
}

function checkCondition(text: string): Node {
  try {
    const tokens = new Tokens(text);
    // In a policy this word starts a statement, so there the score has a longer name.
    for (let ahead = 0; tokens.peek(ahead).kind !== "end"; ahead++) {
      if (tokens.keyword(ahead) === "score") tokens.peek(ahead).value = "risk_score";
    }
    const expression = new ExpressionParser(tokens).parse();
    if (tokens.peek().kind !== "end") throw tokens.unexpected("an operator or the end of the condition");
    const condition = coerce(new DecisionNames([]).check(expression), "boolean", expression.at);
    if (condition.reads & (Reads.feature | Reads.current)) {
      throw new SourceError("A filter reads one event and its decision, and no history.", expression.at);
    }
    return condition;
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    throw new AssayError("invalid_file", `"where", at character ${error.at.column}: ${error.message}`);
  }
}

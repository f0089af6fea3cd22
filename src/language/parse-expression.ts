import { divide, isDecimal, negate, parseDecimal } from "../event/decimal.js";
import { parseDuration, SECOND_MS } from "../event/time.js";
import type { Tokens } from "./lexer.js";
import { type Expression, type Literal, type Position, SourceError } from "./syntax.js";

export const MAX_NESTING = 64;

export const STATEMENT_KEYWORDS = "on feature let list score allow block review challenge alert restrict".split(" ");

/** Words that cannot name a value. */
export const RESERVED_WORDS: ReadonlySet<string> = new Set([
  ...STATEMENT_KEYWORDS,
  ..."request if because and or not in is like ilike includes matches between case when then else end".split(" "),
  ..."where from by over via this true false null missing".split(" "),
]);

const CONSTANTS = new Map<string, Literal>([
  ["true", true],
  ["false", false],
  ["null", null],
  ["missing", null],
]);
const COMPARISONS = new Map(
  Object.entries({ "=": "=", "==": "=", "!=": "!=", "<>": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">=" }),
);
const TEXT_TESTS = ["like", "ilike", "includes", "matches"];

function call(name: string, at: Position, ...args: Expression[]): Expression {
  return { kind: "call", at, name, args };
}

export function parseDurationMs(tokens: Tokens): number {
  const token = tokens.peek();
  const durationMs = token.kind === "duration" ? parseDuration(token.value) : null;
  if (durationMs === null) throw tokens.unexpected("a duration such as 60s, 10m, 6h or 30d");
  if (token.value.endsWith("M")) {
    throw new SourceError('"M" could mean minutes, months or millions. Write 10m, 30d or 1000000.', token);
  }
  tokens.next();
  return durationMs;
}

/** From the loosest binding to the tightest: or, and, not, comparisons, + and -, * and /, sign. */
export class ExpressionParser {
  private depth = 0;

  constructor(private readonly tokens: Tokens) {}

  parse(): Expression {
    return this.nested(() => this.chain("or", "||", () => this.chain("and", "&&", () => this.negation())));
  }

  /** `(a, b, …)`, which may be empty. */
  parseItems(): Expression[] {
    this.tokens.expect("(");
    if (this.tokens.accept(")")) return [];
    const items = this.tokens.commaSeparated(() => this.parse());
    this.tokens.expect(")");
    return items;
  }

  private nested(read: () => Expression): Expression {
    try {
      if (++this.depth <= MAX_NESTING) return read();
      throw new SourceError(`This is nested deeper than the limit of ${MAX_NESTING} levels.`, this.tokens.peek());
    } finally {
      this.depth--;
    }
  }

  private chain(word: string, symbol: string, read: () => Expression): Expression {
    const first = read();
    const args = [first];
    while (this.tokens.accept(word, symbol)) args.push(read());
    return args.length === 1 ? first : { kind: "call", at: first.at, name: word, args };
  }

  private negation(): Expression {
    const at = this.tokens.peek();
    if (!this.tokens.accept("not", "!")) return this.comparison();
    return this.nested(() => call("not", at, this.negation()));
  }

  private comparison(): Expression {
    const { tokens } = this;
    const left = this.sum();
    const at = tokens.peek();
    const operator = COMPARISONS.get(tokens.keyword());
    if (operator !== undefined) {
      tokens.next();
      return call(operator, at, left, this.sum());
    }
    const isTest = tokens.accept("is");
    const negated = tokens.accept("not");
    const test = isTest ? this.missingTest(left, at) : this.wordTest(left, at);
    if (test === undefined && negated) throw tokens.unexpected('"in", "between", "like", "includes" or "matches"');
    if (test === undefined) return left;
    return negated ? call("not", at, test) : test;
  }

  private missingTest(left: Expression, at: Position): Expression {
    if (!this.tokens.accept("missing", "null")) throw this.tokens.unexpected('"missing"');
    return call("is_missing", at, left);
  }

  private wordTest(left: Expression, at: Position): Expression | undefined {
    const { tokens } = this;
    const word = tokens.keyword();
    if (tokens.accept(...TEXT_TESTS)) return call(word, at, left, this.sum());
    if (tokens.accept("in")) {
      const start = tokens.peek();
      if (tokens.keyword() !== "(") return call("in", at, left, this.primary());
      return call("in", at, left, { kind: "items", at: start, items: this.parseItems() });
    }
    if (!tokens.accept("between")) return undefined;
    const low = this.sum();
    tokens.expect("and");
    return call("and", at, call(">=", at, left, low), call("<=", at, left, this.sum()));
  }

  private sum(): Expression {
    return this.operations(["+", "-"], () => this.operations(["*", "/"], () => this.signed()));
  }

  private operations(operators: string[], read: () => Expression): Expression {
    let left = read();
    for (let at = this.tokens.peek(); this.tokens.accept(...operators); at = this.tokens.peek()) {
      left = call(at.value, at, left, read());
    }
    return left;
  }

  private signed(): Expression {
    const at = this.tokens.peek();
    if (!this.tokens.accept("-")) return this.primary();
    const operand = this.nested(() => this.signed());
    if (operand.kind === "literal" && isDecimal(operand.value)) return { ...operand, at, value: negate(operand.value) };
    return call("-", at, { kind: "literal", at, value: 0 }, operand);
  }

  private primary(): Expression {
    const { tokens } = this;
    const at = tokens.peek();
    switch (at.kind) {
      case "duration":
        return { kind: "literal", at, value: divide(parseDurationMs(tokens), SECOND_MS) };
      case "number": {
        const value = parseDecimal(tokens.next().value);
        if (value === null) throw new SourceError("This number has too many digits.", at);
        return { kind: "literal", at, value };
      }
      case "text":
        return { kind: "literal", at, value: tokens.next().value };
      case "attribute":
        return { kind: "name", at, name: tokens.next().value };
      case "metadata":
        return { kind: "metadata", at, key: tokens.next().value.replace(/^\[(.+)\]$/, "$1") };
      case "list":
        return { kind: "list", at, name: tokens.next().value.replace("?", ""), optional: at.value.endsWith("?") };
      case "word":
        return this.word(at);
    }
    if (!tokens.accept("(")) throw tokens.unexpected("a value");
    const inner = this.parse();
    tokens.expect(")");
    return inner;
  }

  private word(at: Position): Expression {
    const { tokens } = this;
    const word = tokens.keyword();
    const constant = CONSTANTS.get(word);
    if (constant !== undefined) return { kind: "literal", at: tokens.next(), value: constant };
    if (tokens.accept("case")) return this.cases(at);
    if (tokens.accept("this")) {
      tokens.expect(".");
      return { kind: "this", at, inner: this.nested(() => this.primary()) };
    }
    const isCall = tokens.keyword(1) === "(";
    if (RESERVED_WORDS.has(word) && !(isCall && word === "if")) throw tokens.unexpected("a value");
    const { value: name } = tokens.next();
    if (!isCall) return { kind: "name", at, name };
    if (word === "tier" || word === "lookup") return this.table(word, at);
    return { kind: "call", at, name: word, args: this.parseItems() };
  }

  /** `case` takes conditions and results in pairs, and the fallback last. With a subject, it is a `lookup`. */
  private cases(at: Position): Expression {
    const { tokens } = this;
    const subject = tokens.keyword() === "when" ? undefined : this.parse();
    const args = subject ? [subject] : [];
    do {
      tokens.expect("when");
      const test = this.parse();
      tokens.expect("then");
      args.push(test, this.parse());
    } while (tokens.keyword() === "when");
    args.push(tokens.accept("else") ? this.parse() : { kind: "literal", at, value: null });
    tokens.expect("end");
    return { kind: "call", at, name: subject ? "lookup" : "case", args };
  }

  /** `tier(x, 5 => 10, 10 => 20, else => 0)`: the subject, keys and results in pairs, and the fallback last. */
  private table(name: string, at: Position): Expression {
    const { tokens } = this;
    tokens.expect("(");
    const args = [this.parse()];
    let fallback: Expression | undefined;
    do {
      tokens.expect(",");
      const key = tokens.accept("else") ? undefined : this.parse();
      tokens.expect("=>");
      if (key === undefined) fallback = this.parse();
      else args.push(key, this.parse());
    } while (fallback === undefined && tokens.keyword() === ",");
    tokens.expect(")");
    return { kind: "call", at, name, args: [...args, fallback ?? { kind: "literal", at, value: null }] };
  }
}

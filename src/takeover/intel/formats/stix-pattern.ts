import { Skip } from "./feed.js";

/** A comparison that holds for exactly these values. */
export interface Equality {
  op: "equals";
  /** Such as `email-addr:value`, in lower case and without quotes. */
  path: string;
  values: string[];
}

/** `other` is valid STIX that no look-up of one identifier can answer. */
export type Pattern = Equality | { op: "or" | "and"; parts: Pattern[] } | { op: "other" };

const MAX_LENGTH = 1_000_000;
const MAX_DEPTH = 32;
const TOKEN =
  /\s*(?:([tbh]?'[^'\\]*(?:\\['\\][^'\\]*)*')|([A-Za-z_][\w-]*|[+-]?\d+(?:\.\d+)?|[!<>=]=|<>|[[\]():.,*=<>]))/y;
const COMPARISONS = ["=", "==", "!=", "<>", "<", "<=", ">", ">=", "LIKE", "MATCHES", "ISSUBSET", "ISSUPERSET"];
const OTHER: Pattern = { op: "other" };

/** Parses the STIX 2.1 patterning language. Throws a `Skip` if the text is not in it. */
export function parsePattern(text: string): Pattern {
  return new Parser(tokensOf(text.trim())).whole();
}

function invalid(): never {
  throw new Skip("invalid_pattern");
}

function tokensOf(text: string): string[] {
  if (text.length > MAX_LENGTH) invalid();
  const tokens: string[] = [];
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < text.length; ) {
    const found = TOKEN.exec(text) ?? invalid();
    tokens.push(found[1] ?? (found[2] as string));
  }
  return tokens;
}

function unquoted(token: string): string {
  return token.startsWith("'") ? token.slice(1, -1).replace(/\\(.)/g, "$1") : token;
}

class Parser {
  private at = 0;
  private depth = 0;

  constructor(private readonly tokens: readonly string[]) {}

  whole(): Pattern {
    const pattern = this.observations();
    return this.at === this.tokens.length ? pattern : invalid();
  }

  private observations(): Pattern {
    const first = this.logic(() => this.observation());
    if (this.peek() !== "FOLLOWEDBY") return first;
    while (this.accept("FOLLOWEDBY")) this.logic(() => this.observation());
    return OTHER;
  }

  private observation(): Pattern {
    let pattern =
      this.peek() === "("
        ? this.between("(", ")", () => this.observations())
        : this.between("[", "]", () => this.logic(() => this.comparison()));
    while (this.qualifier()) pattern = OTHER;
    return pattern;
  }

  private qualifier(): boolean {
    const closing = { WITHIN: "SECONDS", REPEATS: "TIMES", START: "STOP" }[this.peek() ?? ""];
    if (closing === undefined) return false;
    this.at++;
    this.literal();
    this.expect(closing);
    if (closing === "STOP") this.literal();
    return true;
  }

  private comparison(): Pattern {
    if (this.peek() === "(") return this.between("(", ")", () => this.logic(() => this.comparison()));
    const testsPresence = this.accept("EXISTS");
    const path = this.path();
    if (testsPresence) return OTHER;
    const isNegated = this.accept("NOT");
    const operator = this.next().toUpperCase();
    if (operator !== "IN" && !COMPARISONS.includes(operator)) invalid();
    const values = operator === "IN" ? this.between("(", ")", () => this.literals()) : [this.literal()];
    const isEquality = ["=", "==", "IN"].includes(operator) || (operator === "ISSUBSET" && !path.startsWith("url:"));
    return isEquality && !isNegated ? { op: "equals", path, values } : OTHER;
  }

  private path(): string {
    let path = `${this.name()}${this.expect(":")}${this.name()}`;
    for (;;) {
      if (this.accept(".")) path += `.${this.name()}`;
      else if (this.peek() === "[") this.between("[", "]", () => this.next());
      else return path.toLowerCase();
    }
  }

  /** AND binds tighter than OR. */
  private logic(operand: () => Pattern): Pattern {
    const joined = (op: "or" | "and", part: () => Pattern): Pattern => {
      const parts = [part()];
      while (this.accept(op.toUpperCase())) parts.push(part());
      return parts.length === 1 ? (parts[0] as Pattern) : { op, parts };
    };
    return joined("or", () => joined("and", operand));
  }

  private literals(): string[] {
    const values = this.peek() === ")" ? [] : [this.literal()];
    while (this.accept(",")) values.push(this.literal());
    return values;
  }

  private literal(): string {
    const token = this.next();
    return /^(?:[tbh]?'|[+-]?\d|true$|false$)/.test(token) ? unquoted(token) : invalid();
  }

  private name(): string {
    const token = this.next();
    return /^['A-Za-z_]/.test(token) ? unquoted(token) : invalid();
  }

  private between<Inside>(open: string, close: string, read: () => Inside): Inside {
    if (++this.depth > MAX_DEPTH) invalid();
    this.expect(open);
    const inside = read();
    this.expect(close);
    this.depth--;
    return inside;
  }

  private peek(): string | undefined {
    return this.tokens[this.at]?.toUpperCase();
  }

  private next(): string {
    return this.tokens[this.at++] ?? invalid();
  }

  private accept(token: string): boolean {
    if (this.peek() !== token) return false;
    this.at++;
    return true;
  }

  private expect(token: string): string {
    return this.accept(token) ? token : invalid();
  }
}

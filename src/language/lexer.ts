import { quote } from "../errors.js";
import { asSeen, DOUBLE_QUOTES, INVISIBLE, SINGLE_QUOTES } from "../event/pasted-text.js";
import { suggest } from "../event/suggest.js";
import { pastedTextAt, type QuotedText, straightTextAt } from "./quoted-text.js";
import { type Position, SourceError } from "./syntax.js";

type TokenKind = "word" | "attribute" | "metadata" | "list" | "duration" | "number" | "text" | "symbol";

export interface Token extends Position {
  kind: TokenKind | "invalid" | "end";
  /** As written. */
  source: string;
  /** Without its marks and quotes. */
  value: string;
  /** Follows white space or a comment. */
  spaced: boolean;
}

const SKIPPED = new RegExp(String.raw`(?:[\s${INVISIBLE}\u0085]|\u200c|\u200d)+|#[^\n]*`, "y");
const NAME_PART = String.raw`[\w${INVISIBLE}]`;
const PATTERNS: ReadonlyArray<readonly [TokenKind, RegExp]> = [
  ["word", new RegExp(`([A-Za-z_]${NAME_PART}*)`, "y")],
  ["metadata", /::((?:[^:\n]|:(?!:)){1,200})::/y],
  ["attribute", new RegExp(`:([A-Za-z_]${NAME_PART}*):`, "y")],
  ["list", new RegExp(String.raw`@(\w${NAME_PART}*\??)`, "y")],
  ["duration", /(\d+(?:\.\d+)?[A-Za-z_]\w*)/y],
  ["number", /(\d+(?:\.\d+)?|\.\d+)/y],
  ["symbol", /(=>|<=|>=|!=|<>|==|&&|\|\||[-+*/()<>=!,.])/y],
];
const TYPESET_SYMBOLS = new Map([
  ...Object.entries({ "≥": ">=", "≤": "<=", "≠": "!=", "×": "*", "÷": "/", "⇒": "=>" }),
  ...Array.from("‐‑‒–—−", (dash) => [dash, "-"] as const),
]);
const QUOTES = SINGLE_QUOTES + DOUBLE_QUOTES;

type TextReader = (line: string, offset: number) => QuotedText | undefined;

const preferStraight: TextReader = (line, offset) =>
  `'"`.includes(line.charAt(offset)) ? straightTextAt(line, offset) : pastedTextAt(line, offset);

function tokenAt(line: string, offset: number, readText: TextReader): Pick<Token, "kind" | "source" | "value"> {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = offset;
    const match = pattern.exec(line);
    if (match === null) continue;
    const value = match[1] as string;
    return { kind, source: match[0], value: kind === "metadata" ? value : asSeen(value) };
  }
  const text = readText(line, offset);
  if (text !== undefined) return { kind: "text", ...text };
  const character = String.fromCodePoint(line.codePointAt(offset) ?? 0);
  const symbol = TYPESET_SYMBOLS.get(character);
  return { kind: symbol === undefined ? "invalid" : "symbol", source: character, value: symbol ?? character };
}

/** Stops at a quote that is not closed, since what follows it is anybody's guess. */
function tokenizeLine(text: string, { line, column }: Position, isFirst: boolean, readText: TextReader): Token[] {
  const tokens: Token[] = [];
  let spaced = !isFirst;
  for (let offset = 0; offset < text.length; ) {
    SKIPPED.lastIndex = offset;
    const skipped = SKIPPED.exec(text)?.[0];
    if (skipped === undefined) {
      const { kind, source, value } = tokenAt(text, offset, readText);
      const token = { kind, source, value, line, column: column + offset, spaced };
      tokens.push(token);
      if (isOpenQuote(token)) break;
      offset += token.source.length;
    } else offset += skipped.length;
    spaced = skipped !== undefined;
  }
  return tokens;
}

function isOpenQuote(token: Token | undefined): boolean {
  return token?.kind === "invalid" && QUOTES.includes(token.value);
}

function tokenize(source: string, start: Position): Token[] {
  const tokens = source.split("\n").flatMap((text, index) => {
    const at = index === 0 ? start : { line: start.line + index, column: 1 };
    const plain = tokenizeLine(text, at, index === 0, preferStraight);
    // Straight quotes may hold curly ones, so a curly one closes them only on a line that makes no sense otherwise.
    if (!isOpenQuote(plain.at(-1))) return plain;
    const mixed = tokenizeLine(text, at, index === 0, pastedTextAt);
    return isOpenQuote(mixed.at(-1)) ? plain : mixed;
  });
  const last = tokens.at(-1);
  const end = last ? { line: last.line, column: last.column + last.source.length } : start;
  return [...tokens, { kind: "end", source: "", value: "", spaced: false, ...end }];
}

/** A pack's tokens, read from left to right. Keywords match in any case. */
export class Tokens {
  index = 0;
  readonly all: readonly Token[];

  constructor(source: string, start: Position = { line: 1, column: 1 }) {
    this.all = tokenize(source, start);
  }

  peek(ahead = 0): Token {
    return this.all[Math.min(this.index + ahead, this.all.length - 1)] as Token;
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.index++;
    return token;
  }

  /** The token as a keyword or a symbol; empty if it is neither. */
  keyword(ahead = 0): string {
    const { kind, value } = this.peek(ahead);
    return kind === "word" || kind === "symbol" ? value.toLowerCase() : "";
  }

  accept(...keywords: string[]): boolean {
    if (!keywords.includes(this.keyword())) return false;
    this.index++;
    return true;
  }

  expect(keyword: string): void {
    if (!this.accept(keyword)) throw this.unexpected(`"${keyword}"`);
  }

  /** One or more of something, with commas between. */
  commaSeparated<Item>(read: () => Item): Item[] {
    const items = [read()];
    while (this.accept(",")) items.push(read());
    return items;
  }

  startsLine(): boolean {
    return this.all[this.index - 1]?.line !== this.peek().line;
  }

  /** The tokens from `start` up to the present one, on one line. */
  textSince(start: number): string {
    const pieces = this.all.slice(start, this.index).map(({ spaced, source }) => (spaced ? ` ${source}` : source));
    return pieces.join("").trim();
  }

  /** Offers the keyword nearest to the present token, if that is a word. */
  suggest(keywords: readonly string[]): string {
    return this.peek().kind === "word" ? suggest(this.keyword(), keywords) : "";
  }

  unexpected(expected: string, hint = ""): SourceError {
    const token = this.peek();
    if (isOpenQuote(token)) return new SourceError("This text has no closing quote on its line.", token);
    const found = token.kind === "end" ? "the end of the text" : quote(token.source);
    return new SourceError(`Expected ${expected}, but found ${found}.${hint}`, token);
  }
}

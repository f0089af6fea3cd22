import { quote } from "../errors.js";
import { suggest } from "../event/suggest.js";
import { composed } from "../event/text.js";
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

const SKIPPED = /\s+|#[^\n]*/y;
const PATTERNS: ReadonlyArray<readonly [TokenKind, RegExp]> = [
  ["word", /([A-Za-z_]\w*)/y],
  ["metadata", /::((?:[^:\n]|:(?!:)){1,200})::/y],
  ["attribute", /:([A-Za-z_]\w*):/y],
  ["list", /@(\w+)/y],
  ["duration", /(\d+(?:\.\d+)?[A-Za-z_]\w*)/y],
  ["number", /(\d+(?:\.\d+)?|\.\d+)/y],
  ["text", /'([^'\n]*(?:''[^'\n]*)*)'/y],
  ["text", /"([^"\n]*(?:""[^"\n]*)*)"/y],
  ["symbol", /(=>|<=|>=|!=|<>|==|&&|\|\||[-+*/()<>=!,.])/y],
];

function tokenAt(source: string, offset: number): Pick<Token, "kind" | "source" | "value"> {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = offset;
    const [written, value = ""] = pattern.exec(source) ?? [];
    if (written === undefined) continue;
    const mark = written.charAt(0);
    return { kind, source: written, value: kind === "text" ? composed(value.replaceAll(mark + mark, mark)) : value };
  }
  const character = String.fromCodePoint(source.codePointAt(offset) ?? 0);
  return { kind: "invalid", source: character, value: character };
}

function tokenize(source: string, start: Position): Token[] {
  const tokens: Token[] = [];
  let { line, column } = start;
  let spaced = false;
  for (let offset = 0; offset < source.length; ) {
    SKIPPED.lastIndex = offset;
    const skipped = SKIPPED.exec(source)?.[0];
    if (skipped === undefined) {
      const token = tokenAt(source, offset);
      tokens.push({ ...token, line, column, spaced });
      offset += token.source.length;
      column += token.source.length;
    } else {
      const lines = skipped.split("\n");
      line += lines.length - 1;
      column = (lines.length > 1 ? 1 : column) + (lines.at(-1)?.length ?? 0);
      offset += skipped.length;
    }
    spaced = skipped !== undefined;
  }
  const last = tokens.at(-1);
  const end = last ? { line: last.line, column: last.column + last.source.length } : start;
  return [...tokens, { kind: "end", source: "", value: "", spaced, ...end }];
}

/** A pack's tokens, read from left to right. Keywords match in any case. */
export class Tokens {
  index = 0;
  private readonly tokens: readonly Token[];

  constructor(source: string, start: Position = { line: 1, column: 1 }) {
    this.tokens = tokenize(source, start);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)] as Token;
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
    return this.tokens[this.index - 1]?.line !== this.peek().line;
  }

  /** The tokens from `start` up to the present one, on one line. */
  textSince(start: number): string {
    const pieces = this.tokens.slice(start, this.index).map(({ spaced, source }) => (spaced ? ` ${source}` : source));
    return pieces.join("").trim();
  }

  /** Offers the keyword nearest to the present token, if that is a word. */
  suggest(keywords: readonly string[]): string {
    return this.peek().kind === "word" ? suggest(this.keyword(), keywords) : "";
  }

  unexpected(expected: string, hint = ""): SourceError {
    const token = this.peek();
    if (token.kind === "invalid" && `'"`.includes(token.value)) {
      return new SourceError("This text has no closing quote on its line.", token);
    }
    if (token.kind === "invalid" && "‘’“”".includes(token.value)) {
      return new SourceError("This is a curly quote, as word processors write them. Use ' or \" instead.", token);
    }
    const found = token.kind === "end" ? "the end of the text" : quote(token.source);
    return new SourceError(`Expected ${expected}, but found ${found}.${hint}`, token);
  }
}

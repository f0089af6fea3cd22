import { AGGREGATES } from "../windows/spec.js";
import type { Tokens } from "./lexer.js";
import { type ExpressionParser, parseDurationMs, STATEMENT_KEYWORDS } from "./parse-expression.js";
import { type FeatureStatement, type Position, SourceError } from "./syntax.js";

export const FEATURE_CLAUSES = ["via", "where", "from", "by", "over", "before", "delayed", "tumbling", "halflife"];

export function parseTypes(tokens: Tokens): string[] {
  return tokens.commaSeparated(() => {
    const { kind } = tokens.peek();
    if (kind !== "word" && kind !== "text") throw tokens.unexpected("an event type, such as payment");
    return tokens.next().value.toLowerCase();
  });
}

/** Reads what follows `feature NAME =`. The clauses may come in any order. */
export function parseFeature(tokens: Tokens, parser: ExpressionParser, name: string, at: Position): FeatureStatement {
  const aggregate = AGGREGATES.find((known) => known === tokens.keyword());
  if (aggregate === undefined) {
    throw tokens.unexpected("an aggregate such as count() or sum(amount)", tokens.suggest(AGGREGATES));
  }
  const start = tokens.index;
  tokens.next();
  const feature: FeatureStatement = {
    kind: "feature",
    at,
    name,
    aggregate,
    args: parser.parseItems(),
    by: [],
    spanMs: 0,
    delayMs: 0,
    tumbling: false,
    before: false,
    text: "",
  };
  const seen = new Set<string>();
  while (FEATURE_CLAUSES.includes(tokens.keyword())) {
    const clause = tokens.keyword();
    if (seen.has(clause)) throw new SourceError(`This feature already has "${clause}".`, tokens.peek());
    seen.add(clause);
    tokens.next();
    parseClause(clause, feature, tokens, parser);
  }
  const hint = STATEMENT_KEYWORDS.includes(tokens.keyword())
    ? ""
    : tokens.suggest(FEATURE_CLAUSES.filter((clause) => !seen.has(clause)));
  if (!seen.has("by")) throw tokens.unexpected('"by" and a key, such as "by card"', hint);
  if (!seen.has("over")) throw tokens.unexpected('"over" and a duration, such as "over 10m"', hint);
  return { ...feature, text: tokens.textSince(start) };
}

function parseClause(clause: string, feature: FeatureStatement, tokens: Tokens, parser: ExpressionParser): void {
  switch (clause) {
    case "via":
      feature.via = { othersOnly: tokens.accept("other"), entity: parser.parse() };
      break;
    case "where":
      feature.where = parser.parse();
      break;
    case "from":
      feature.from = parseTypes(tokens);
      break;
    case "by":
      feature.by = tokens.commaSeparated(() => parser.parse());
      break;
    case "over":
      feature.spanMs = tokens.accept("forever") ? Infinity : parsePositiveMs(tokens);
      break;
    case "delayed":
      feature.delayMs = parsePositiveMs(tokens);
      break;
    case "halflife":
      feature.halfLifeMs = parsePositiveMs(tokens);
      break;
    case "before":
    case "tumbling":
      feature[clause] = true;
  }
}

function parsePositiveMs(tokens: Tokens): number {
  const at = tokens.peek();
  const durationMs = parseDurationMs(tokens);
  if (durationMs === 0) throw new SourceError("This duration must be longer than zero.", at);
  return durationMs;
}

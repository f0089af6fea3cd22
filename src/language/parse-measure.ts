import { ENTITY_KINDS, type EntityKind } from "../event/event.js";
import {
  DEFAULT_HINDSIGHT_MS,
  type Flagging,
  LEVELS,
  MAX_HINDSIGHT_DAYS,
  MAX_RESTRICTION_DAYS,
  RESTRICTING_ACTIONS,
  usualAction,
} from "../event/measures.js";
import { DAY_MS, SECOND_MS } from "../event/time.js";
import type { Tokens } from "./lexer.js";
import { parseDurationMs } from "./parse-expression.js";
import { parseTypes } from "./parse-feature.js";
import { type AlertTerms, type Presence, type RestrictTerms, SourceError } from "./syntax.js";

/** `on card`, or `on user or card` for the first of them that the event names. */
export function parseEntities(tokens: Tokens): EntityKind[] {
  if (!tokens.accept("on")) throw tokens.unexpected('"on" and a kind of entity, such as "on card"');
  const kinds: EntityKind[] = [];
  do kinds.push(parseChoice(tokens, ENTITY_KINDS, "a kind of entity, such as user or card"));
  while (tokens.accept("or"));
  return kinds;
}

/** `[with ENTITY | without ENTITY]` */
export function parsePresence(tokens: Tokens): Presence | undefined {
  const named = tokens.keyword() === "with";
  if (!tokens.accept("with", "without")) return undefined;
  return { entity: parseChoice(tokens, ENTITY_KINDS, "a kind of entity, such as agent or card"), named };
}

/** `severity LEVEL [trigger [flagging KIND [over DURATION]]]` */
export function parseAlertTerms(tokens: Tokens): AlertTerms {
  if (!tokens.accept("severity")) {
    throw tokens.unexpected('"severity" and a level, such as "severity high"', tokens.suggest(["severity"]));
  }
  const severity = parseChoice(tokens, LEVELS, "low, medium, high or critical");
  const trigger = tokens.accept("trigger");
  const at = tokens.peek();
  if (!tokens.accept("flagging")) return { kind: "alert", severity, trigger };
  if (!trigger) throw new SourceError('Members are flagged in a case, so write "trigger flagging".', at);
  return { kind: "alert", severity, trigger, flagging: parseFlagging(tokens) };
}

function parseFlagging(tokens: Tokens): Flagging {
  const kind = parseChoice(tokens, ENTITY_KINDS, "the kind of entity to flag, such as agent");
  if (!tokens.accept("over")) return { kind, seconds: DEFAULT_HINDSIGHT_MS / SECOND_MS };
  const at = tokens.peek();
  const durationMs = parseDurationMs(tokens);
  if (durationMs < SECOND_MS || durationMs > MAX_HINDSIGHT_DAYS * DAY_MS) {
    throw new SourceError(`Flagging looks back from 1s to ${MAX_HINDSIGHT_DAYS}d.`, at);
  }
  return { kind, seconds: Math.round(durationMs / SECOND_MS) };
}

/** `for DURATION`, `until lifted`, `until cleared` or `while held`, then `[to ACTION [TYPE, …]]` */
export function parseRestrictTerms(tokens: Tokens): RestrictTerms {
  const term = parseTerm(tokens);
  if (!tokens.accept("to"))
    return { kind: "restrict", ...term, action: usualAction(term.ending === "until_cleared"), types: null };
  const action = parseChoice(tokens, RESTRICTING_ACTIONS, "block, review or challenge");
  const hasTypes =
    tokens.peek().kind !== "end" && !tokens.startsLine() && !["if", "because"].includes(tokens.keyword());
  return { kind: "restrict", ...term, action, types: hasTypes ? parseTypes(tokens) : null };
}

function parseTerm(tokens: Tokens): Pick<RestrictTerms, "seconds" | "ending"> {
  if (tokens.accept("while")) {
    tokens.expect("held");
    return { seconds: null, ending: "while_held" };
  }
  if (tokens.accept("until")) {
    const end = parseChoice(tokens, ["lifted", "cleared"], '"lifted" or "cleared"');
    return { seconds: null, ending: end === "cleared" ? "until_cleared" : undefined };
  }
  if (!tokens.accept("for")) throw tokens.unexpected('"for" and a duration, or "until lifted"');
  const at = tokens.peek();
  const durationMs = parseDurationMs(tokens);
  if (durationMs >= SECOND_MS && durationMs <= MAX_RESTRICTION_DAYS * DAY_MS) {
    return { seconds: Math.round(durationMs / SECOND_MS), ending: undefined };
  }
  throw new SourceError(`A restriction lasts from 1s to ${MAX_RESTRICTION_DAYS}d, or "until lifted".`, at);
}

function parseChoice<Option extends string>(tokens: Tokens, options: readonly Option[], expected: string): Option {
  const chosen = options.find((option) => option === tokens.keyword());
  if (chosen === undefined) throw tokens.unexpected(expected, tokens.suggest(options));
  tokens.next();
  return chosen;
}

import { createRequire } from "node:module";
import { messageOf } from "../errors.js";
import { call, type Node, resolved } from "./node.js";
import { type Position, SourceError } from "./syntax.js";

const MAX_PATTERN_LENGTH = 1000;
/** Matching can cost this much for each character of the text. */
const MAX_PROGRAM_SIZE = 5000;

export function isTextTest(name: string): boolean {
  return ["like", "ilike", "includes", "matches", "starts_with", "ends_with"].includes(name);
}

/** None of these backtracks, so the time is linear in the text whatever a caller sends. */
export function checkTextTest(name: string, subject: Node, pattern: Node, at: Position): Node {
  const caseless = name === "ilike" || subject.caseless === true;
  const fold = (text: string): string => (caseless ? text.toLowerCase() : text);
  const key = caseless ? `${name}/i` : name;
  const args = [subject, pattern];
  const test = (matches: (text: string, part: string) => boolean): Node =>
    call(key, "boolean", args, (text: string, part: string) => matches(fold(text), fold(part)));
  if (name === "includes") return test((text, part) => text.includes(part));
  if (name === "starts_with") return test((text, part) => text.startsWith(part));
  if (name === "ends_with") return test((text, part) => text.endsWith(part));

  const written = resolved(pattern);
  if (written.op !== "literal" || typeof written.value !== "string") {
    throw new SourceError(`The pattern after "${name}" must be text in quotes.`, at);
  }
  if (written.value.length > MAX_PATTERN_LENGTH) {
    throw new SourceError(`This pattern is longer than the limit of ${MAX_PATTERN_LENGTH} characters.`, at);
  }
  if (name === "matches") return call(key, "boolean", args, compileExpression(written.value, caseless, at));
  const pieces = fold(written.value).split("%");
  return call(key, "boolean", args, (text: string) => hasPieces(fold(text), pieces));
}

function hasPieces(text: string, pieces: readonly string[]): boolean {
  const head = pieces[0] as string;
  if (pieces.length === 1) return text === head;
  const tail = pieces[pieces.length - 1] as string;
  if (!text.startsWith(head)) return false;
  let offset = head.length;
  for (const piece of pieces.slice(1, -1)) {
    const found = text.indexOf(piece, offset);
    if (found < 0) return false;
    offset = found + piece.length;
  }
  return text.length - tail.length >= offset && text.endsWith(tail);
}

function compileExpression(pattern: string, caseless: boolean, at: Position): (text: string) => boolean {
  // Loaded on first use, since most policies have no regular expression.
  const { RE2JS } = createRequire(import.meta.url)("re2js") as typeof import("re2js");
  let expression: InstanceType<typeof RE2JS>;
  try {
    expression = RE2JS.compile(pattern, caseless ? RE2JS.CASE_INSENSITIVE : 0);
  } catch (error) {
    throw new SourceError(`This is not an RE2 regular expression (${messageOf(error)}).`, at);
  }
  if (expression.programSize() > MAX_PROGRAM_SIZE) {
    throw new SourceError(
      `With its repeats written out, this pattern passes the limit of ${MAX_PROGRAM_SIZE} steps.`,
      at,
    );
  }
  return (text) => expression.test(text);
}

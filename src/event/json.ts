import { AssayError } from "../errors.js";
import { toBig } from "./decimal.js";

export type Json = string | number | boolean | null | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

export const MAX_JSON_DEPTH = 16;

const LONG_NUMBER = /[:,[]\s*-?\d[\d.]{15}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * Parses untrusted JSON. A number that a double would change comes back as its text.
 * @param checkCount can refuse the number of outermost items before any is parsed, which for millions takes seconds
 */
export function parseJson(text: string, checkCount?: (items: number) => void): unknown {
  const items = checkDepth(text);
  checkCount?.(items);
  const value = parse(text);
  return LONG_NUMBER.test(text) ? parse(text.replace(STRING_OR_NUMBER, quoteIfInexact)) : value;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The engine's own message quotes the text, which may hold a card number.
    const position = /at position (\d+)/.exec(String(error))?.[1];
    const unplaced = String(error).includes("end of JSON") ? ": it ends too soon" : "";
    const where = position === undefined ? unplaced : ` at character ${Number(position) + 1}`;
    throw new AssayError("invalid_json", text.trim() === "" ? "The JSON is empty." : `The JSON is broken${where}.`);
  }
}

function quoteIfInexact(token: string): string {
  if (token.length < 16 || token[0] === '"') return token;
  const value = Number(token);
  return Number.isFinite(value) && token.length < 100 && toBig(token).eq(value) ? token : `"${token}"`;
}

/** Returns how many items the outermost array or object has, and at least 1. */
function checkDepth(text: string): number {
  let items = 1;
  let depth = 0;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') index = endOfString(text, index);
    else if (character === "," && depth === 1) items++;
    else if (character === "}" || character === "]") depth--;
    else if ((character === "{" || character === "[") && ++depth > MAX_JSON_DEPTH) {
      throw new AssayError("too_deep", `The JSON is nested deeper than the limit of ${MAX_JSON_DEPTH} levels.`, {
        limit: MAX_JSON_DEPTH,
      });
    }
  }
  return items;
}

/** The place of the closing quote, or else the text's end. */
function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text[end - backslashes - 1] === "\\") backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

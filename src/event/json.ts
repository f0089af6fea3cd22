import { AssayError } from "../errors.js";
import { toBig } from "./decimal.js";

export type Json = string | number | boolean | null | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

export const MAX_JSON_DEPTH = 16;

/** A double keeps any number of fewer digits and points. */
const LONG_NUMBER_LENGTH = 16;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * Parses untrusted JSON. A number that a double would change comes back as its text.
 * @param checkCount can refuse the number of outermost items before any is parsed, which for millions takes seconds
 */
export function parseJson(text: string, checkCount?: (items: number) => void): unknown {
  const { items, hasLongNumber } = survey(text);
  checkCount?.(items);
  const value = parse(text);
  return hasLongNumber ? parse(text.replace(STRING_OR_NUMBER, quoteIfInexact)) : value;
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
  if (token.length < LONG_NUMBER_LENGTH || token[0] === '"') return token;
  const value = Number(token);
  return Number.isFinite(value) && token.length < 100 && toBig(token).eq(value) ? token : `"${token}"`;
}

/** Checks the depth. `items` is how many the outermost array or object has, and at least 1. */
function survey(text: string): { items: number; hasLongNumber: boolean } {
  let items = 1;
  let depth = 0;
  let digits = 0;
  let hasLongNumber = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    digits = isDigitOrPoint(text.charCodeAt(index)) ? digits + 1 : 0;
    if (digits === LONG_NUMBER_LENGTH && depth > 0) hasLongNumber = true;
    else if (character === '"') index = endOfString(text, index);
    else if (character === "," && depth === 1) items++;
    else if (character === "}" || character === "]") depth--;
    else if ((character === "{" || character === "[") && ++depth > MAX_JSON_DEPTH) {
      throw new AssayError("too_deep", `The JSON is nested deeper than the limit of ${MAX_JSON_DEPTH} levels.`, {
        limit: MAX_JSON_DEPTH,
      });
    }
  }
  return { items, hasLongNumber };
}

function isDigitOrPoint(code: number): boolean {
  return (code >= 48 && code <= 57) || code === 46;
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

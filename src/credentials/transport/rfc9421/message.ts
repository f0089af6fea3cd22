import { type Dictionary, ParseError, parseDictionary } from "structured-headers";
import { KIB } from "../../../http/body.js";

/** What Node allows all of a request's headers. */
export const MAX_FIELD_LENGTH = 16 * KIB;

/** By their names in lower case, with each line of a repeated one. */
export type Fields = ReadonlyMap<string, readonly string[]>;

export interface RequestMessage {
  method: string;
  targetUri: string;
  url: URL;
  headers: Fields;
}

export interface ResponseMessage {
  status: number;
  headers: Fields;
  /** For components with the parameter `req`. */
  request?: RequestMessage | undefined;
}

export type Message = RequestMessage | ResponseMessage;

/** Its message is a sentence that quotes no field's value. */
export class MalformedMessage extends Error {}

/** A field's lines, trimmed and unfolded. */
export function linesOf(headers: Fields, name: string): string[] {
  const lines = headers.get(name) ?? [];
  if (lines.length === 0) throw new MalformedMessage(`The header ${name} is missing`);
  if (lines.reduce((length, line) => length + line.length + 1, -1) > MAX_FIELD_LENGTH) {
    throw new MalformedMessage(`The header ${name} is longer than ${MAX_FIELD_LENGTH / KIB} KiB`);
  }
  return lines.map((line) => (line.includes("\n") ? unfold(line) : line.trim()));
}

export function fieldOf(headers: Fields, name: string): string {
  return linesOf(headers, name).join(", ");
}

export function dictionaryOf(headers: Fields, name: string): Dictionary {
  const dictionary = parsed(parseDictionary, fieldOf(headers, name));
  if (dictionary === undefined) throw new MalformedMessage(`The header ${name} is not a structured dictionary`);
  return dictionary;
}

/** Undefined unless the text is that kind of structured field. */
export function parsed<Value>(parse: (text: string) => Value, text: string): Value | undefined {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof ParseError) return undefined;
    throw error;
  }
}

function unfold(line: string): string {
  return line
    .split(/\n(?=[ \t])/)
    .map((part) => part.trim())
    .join(" ");
}

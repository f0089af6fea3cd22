import { AssayError } from "../../../errors.js";
import { isObject, parseJson } from "../../../event/json.js";
import { normalizeLineEnds } from "../../../event/text.js";
import { parseList, parseTable } from "../../../files/small-tables.js";
import { type IdentifierType, MAX_FEED_RECORDS } from "../terms.js";
import { identifierField, readEvents } from "./events.js";
import { type Feed, tooManyRecords } from "./feed.js";
import { readList } from "./list.js";
import { readMisp } from "./misp.js";
import { readStix } from "./stix.js";

const HEADER_LINES = 8;
/** A list may start with an IPv6 address in brackets. */
const JSON_START = /^\s*(?:\{|\[\s*(?:["{[\]]|\d+\s*[,\]]|$))/;
/** With room for comments and empty lines. */
const MAX_LINES = 2 * MAX_FEED_RECORDS;
/** Lists of addresses have remarks after a semicolon too, and ones that start with a date. */
const REMARKS = /^(?:; .*|([\da-f]{0,4}[.:][\da-f.:]{1,43}(?:\/\d{1,3})?)[ \t]+[;#].*)$/gim;
const WRAPPERS = ["response", "events", "data", "items"];

/**
 * Reads a feed of any format, from its text or from its parsed JSON.
 * @param type of the identifiers that a list, a table or an event gives without one
 */
export function readFeed(content: unknown, type?: IdentifierType): Feed {
  if (typeof content !== "string") return readJson(content, type);
  const text = normalizeLineEnds(content.replace(/^\uFEFF/, ""));
  if (JSON_START.test(text)) return readJson(parseDocuments(text), type);
  if (text.trimStart().startsWith("<")) throw unknownFormat("It is XML or HTML");
  limitLines(text);
  if (hasHeader(text)) return readEvents(parseTable(text) as unknown[], "table", type);
  return readList(parseList(text.replace(REMARKS, "$1")), type);
}

/** Parsed, millions of short lines would take gigabytes. */
function limitLines(text: string): void {
  for (let count = 0, at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) {
    if (++count > MAX_LINES) throw tooManyRecords();
  }
}

/** One document, or one on each line. */
function parseDocuments(text: string): unknown {
  const [first = "", second] = text.trim().split("\n", 2);
  if (second === undefined || !/^\{.*\}\s*$/s.test(first)) return parseJson(text);
  limitLines(text);
  return text.split("\n").flatMap((line, index) => {
    try {
      return line.trim() === "" ? [] : [parseJson(line)];
    } catch (error) {
      throw error instanceof AssayError ? new AssayError(error.code, `Line ${index + 1}: ${error.message}`) : error;
    }
  });
}

function readJson(json: unknown, type: IdentifierType | undefined): Feed {
  if (typeof json !== "object" || json === null) throw unknownFormat("It is no text, object or array");
  const wrapper = isObject(json) ? WRAPPERS.find((name) => json[name] && typeof json[name] === "object") : undefined;
  const inner = wrapper === undefined || isEvent(json) ? json : (json as Record<string, unknown>)[wrapper];
  const items: unknown[] = Array.isArray(inner) ? inner : [inner];
  if (!items.some(isObject)) return readList(items, type);
  if (items.some(isStix)) return readStix(items.flatMap((item) => (isBundle(item) ? (item.objects ?? []) : [item])));
  if (items.some(isMisp)) return readMisp(items);
  if (items.some(isEvent)) return readEvents(items, "events", type);
  throw unknownFormat("Its JSON has no objects, Attribute, signal_type or identifier");
}

function isBundle(item: unknown): item is { objects?: unknown[] } {
  return isObject(item) && (item.objects === undefined ? item.type === "bundle" : Array.isArray(item.objects));
}

function isStix(item: unknown): boolean {
  return isBundle(item) || (isObject(item) && typeof item.id === "string" && item.id.startsWith(`${item.type}--`));
}

function isMisp(item: unknown): boolean {
  return isObject(item) && ["Event", "Attribute", "Object", "Orgc", "to_ids"].some((name) => name in item);
}

function isEvent(item: unknown): boolean {
  return isObject(item) && Object.keys(item).some((name) => /^signal[_ ]?type$/i.test(name) || identifierField(name));
}

/** Whether one of its first lines has several cells, of which one names an identifier's column. */
function hasHeader(text: string): boolean {
  return text
    .replace(/^(?:\s*#.*\n){1,100}/, "")
    .split("\n", HEADER_LINES)
    .map((line) => line.split(/[,;\t|]/).map((cell) => cell.replace(/["'“”]/g, "").trim()))
    .some((cells) => cells.length > 1 && isEvent(Object.fromEntries(cells.map((cell) => [cell, ""]))));
}

function unknownFormat(fault: string): AssayError {
  const formats = "a STIX 2.1 bundle, a MISP event, threat events, a table with a header, or a list";
  return new AssayError("invalid_request", `This is no threat feed. ${fault}. Give ${formats}.`);
}

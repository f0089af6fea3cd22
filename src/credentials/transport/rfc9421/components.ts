import { type Parameters, parseDictionary, parseList, serializeDictionary, serializeList } from "structured-headers";
import {
  dictionaryOf,
  type Fields,
  fieldOf,
  linesOf,
  MalformedMessage,
  type Message,
  parsed,
  type RequestMessage,
} from "./message.js";

const FIELD_NAME = /^[a-z\d!#$%&'*+.^_`|~-]{1,128}$/;
/** `URL` would resolve dot segments, and so let one signature stand for several paths. */
const PATH_AND_QUERY = /^[^/]+\/\/[^/\\?#]*([^?#]*)(\?[^#]*)?/;
const FLAGS = ["req", "sf", "bs"];

/** A part of a message that a signature covers. */
export interface Component {
  name: string;
  parameters: Parameters;
}

const OF_REQUEST = new Map<string, (request: RequestMessage, parameters: Parameters) => string>([
  ["@method", ({ method }) => method],
  ["@target-uri", ({ targetUri }) => targetUri],
  ["@authority", ({ url }) => url.host],
  ["@scheme", ({ url }) => url.protocol.slice(0, -1)],
  ["@request-target", (request) => pathOf(request) + (queryOf(request) ?? "")],
  ["@path", pathOf],
  ["@query", (request) => queryOf(request) ?? "?"],
  ["@query-param", queryParameterOf],
]);

/** As it stands in a signature base. */
export function componentValue({ name, parameters }: Component, message: Message): string {
  const isDerived = name === "@status" || OF_REQUEST.has(name);
  if (!isDerived && !FIELD_NAME.test(name)) throw new MalformedMessage("A covered component is unknown");
  const allowed = name === "@query-param" ? ["req", "name"] : isDerived ? ["req"] : [...FLAGS, "key"];
  for (const [key, value] of parameters) {
    if (!allowed.includes(key) || (FLAGS.includes(key) ? value !== true : typeof value !== "string")) {
      throw new MalformedMessage(`The component ${name} has a parameter that it cannot have`);
    }
  }
  const source = parameters.has("req") ? ("status" in message ? message.request : undefined) : message;
  if (source === undefined) throw new MalformedMessage(`The component ${name} is of a request that is not there`);
  if (!isDerived) return fieldValue(source.headers, name, parameters);
  const derive = OF_REQUEST.get(name);
  if (derive !== undefined && "method" in source) return derive(source, parameters);
  if (derive === undefined && "status" in source) return String(source.status);
  throw new MalformedMessage(`This kind of message has no ${name}`);
}

function fieldValue(headers: Fields, name: string, parameters: Parameters): string {
  const key = parameters.get("key") as string | undefined;
  if (parameters.has("bs")) {
    const lines = linesOf(headers, name);
    if (key !== undefined || parameters.has("sf") || lines.some((line) => /[^\0-\xff]/.test(line))) {
      throw new MalformedMessage(`The header ${name} cannot be covered as bytes`);
    }
    return lines.map((line) => `:${Buffer.from(line, "latin1").toString("base64")}:`).join(", ");
  }
  if (key !== undefined) {
    const member = dictionaryOf(headers, name).get(key);
    if (member === undefined) throw new MalformedMessage(`The header ${name} lacks the member that is covered`);
    return serializeList([member]);
  }
  return parameters.has("sf") ? strictly(name, fieldOf(headers, name)) : fieldOf(headers, name);
}

/** A field's type is not known, but what parses as two types is written the same by both. */
function strictly(name: string, text: string): string {
  const list = parsed(parseList, text);
  if (list !== undefined) return serializeList(list);
  const dictionary = parsed(parseDictionary, text);
  if (dictionary === undefined) throw new MalformedMessage(`The header ${name} is not a structured field`);
  return serializeDictionary(dictionary);
}

function pathOf({ targetUri }: RequestMessage): string {
  return PATH_AND_QUERY.exec(targetUri)?.[1] || "/";
}

function queryOf({ targetUri }: RequestMessage): string | undefined {
  return PATH_AND_QUERY.exec(targetUri)?.[2];
}

function queryParameterOf({ url }: RequestMessage, parameters: Parameters): string {
  const [found, ...others] = [...url.searchParams].filter(([name]) => formEncoded(name) === parameters.get("name"));
  if (found === undefined || others.length > 0) {
    throw new MalformedMessage("A covered query parameter is missing or repeated");
  }
  return formEncoded(found[1]);
}

function formEncoded(text: string): string {
  return new URLSearchParams({ "": text }).toString().slice(1).replaceAll("+", "%20");
}

import { isUtf8 } from "node:buffer";
import { AssayError } from "../errors.js";
import { normalizeLineEnds } from "../event/text.js";
import { decodeText, UnreadableText } from "../files/encoding.js";

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const JSON_TYPE = "application/json";
export const NDJSON_TYPE = "application/x-ndjson";
export const FORM_TYPE = "application/x-www-form-urlencoded";

export type MediaType = typeof JSON_TYPE | typeof NDJSON_TYPE | typeof FORM_TYPE | "text/plain" | "text/csv";

export interface RequestBody {
  type: MediaType;
  text: string;
}

const OTHER_NAMES = new Map([
  ["application/ndjson", NDJSON_TYPE],
  ["application/jsonl", NDJSON_TYPE],
]);

export function readBody(
  bytes: Buffer | undefined,
  contentType: string | undefined,
  accepted: readonly MediaType[],
): RequestBody {
  const named = contentType?.split(";", 1)[0]?.trim().toLowerCase() ?? "";
  const type = accepted.find((candidate) => candidate === named || candidate === OTHER_NAMES.get(named));
  if (type === undefined) {
    throw new AssayError("unsupported_media_type", `Send a body with the Content-Type ${accepted.join(" or ")}.`);
  }
  if (bytes !== undefined && type.startsWith("text/")) return { type, text: readText(bytes, contentType ?? "") };
  if (bytes !== undefined && !isUtf8(bytes)) throw new AssayError("invalid_request", "The body is not UTF-8 text.");
  const text = bytes?.toString() ?? "";
  return { type, text: text.startsWith("\uFEFF") ? text.slice(1) : text };
}

/** Such a body is often a file, sent as it was saved. */
export function readText(bytes: Buffer, contentType: string): string {
  try {
    return normalizeLineEnds(decodeText(bytes, /;\s*charset\s*=\s*"?([^\s;"]+)/i.exec(contentType)?.[1]));
  } catch (error) {
    if (!(error instanceof UnreadableText)) throw error;
    throw new AssayError("invalid_request", `Cannot read the body: ${error.message}.`);
  }
}

import { readFileSync } from "node:fs";
import { AssayError, messageOf } from "../errors.js";
import { normalizeLineEnds } from "../event/text.js";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ERR_ENCODING_INVALID_ENCODED_DATA: "it is not UTF-8 text. Save it as UTF-8",
  Z_BUF_ERROR: "its gzip data is cut short",
  Z_DATA_ERROR: "its gzip data is damaged",
};

export function fileError(path: string, error: unknown): AssayError {
  if (error instanceof AssayError) return error;
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
  return new AssayError("invalid_file", `Cannot read ${path}: ${cause}.`);
}

/** Follows a byte-order mark, and otherwise refuses anything but UTF-8 rather than guess. */
export function decoderFor(start: Uint8Array): InstanceType<typeof TextDecoder> {
  const mark = ((start[0] ?? 0) << 8) | (start[1] ?? 0);
  const encoding = { 65534: "utf-16le", 65279: "utf-16be" }[mark] ?? "utf-8";
  return new TextDecoder(encoding, { fatal: true });
}

export function readTextFile(path: string): string {
  try {
    const bytes = readFileSync(path);
    return normalizeLineEnds(decoderFor(bytes).decode(bytes));
  } catch (error) {
    throw fileError(path, error);
  }
}

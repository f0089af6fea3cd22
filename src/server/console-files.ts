import { readdir, readFile } from "node:fs/promises";
import { extname, join, relative, sep } from "node:path";
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".md": "text/plain; charset=utf-8",
};

const COMPRESSORS = {
  // The highest quality takes seconds, and saves a tenth.
  br: (bytes: Buffer) => promisify(brotliCompress)(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 5 } }),
  gzip: (bytes: Buffer) => promisify(gzip)(bytes),
};

export type Encoding = keyof typeof COMPRESSORS;

export class ConsoleFile {
  private readonly compressed: Partial<Record<Encoding, Promise<Buffer>>> = {};

  constructor(
    readonly type: string,
    private readonly bytes: Buffer,
  ) {}

  async encoded(encoding: Encoding | undefined): Promise<Buffer> {
    if (encoding === undefined) return this.bytes;
    this.compressed[encoding] ??= COMPRESSORS[encoding](this.bytes);
    return this.compressed[encoding];
  }
}

/** The best encoding that an Accept-Encoding header allows. */
export function encodingFor(header = ""): Encoding | undefined {
  const accepted = header.split(",").filter((entry) => !/;\s*q=0(\.0*)?\s*$/.test(entry));
  const names = accepted.map((entry) => entry.split(";")[0]?.trim());
  return (Object.keys(COMPRESSORS) as Encoding[]).find((encoding) => names.includes(encoding));
}

/** Every file of the build, by its path. Requests only look names up in this, so none can reach another file. */
export async function readConsole(folder: string): Promise<Map<string, ConsoleFile>> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true }).catch((error) => {
    if (error.code === "ENOENT") return [];
    throw error;
  });
  const files = new Map<string, ConsoleFile>();
  for (const entry of entries.filter((each) => each.isFile())) {
    const path = join(entry.parentPath, entry.name);
    const type = TYPES[extname(path)] ?? "application/octet-stream";
    files.set(relative(folder, path).replaceAll(sep, "/"), new ConsoleFile(type, await readFile(path)));
  }
  return files;
}

import { type HeaderLines, headerLines, needsBody } from "./agent-headers.js";
import { UnverifiedError } from "./unverified.js";

export const MAX_BODY_BYTES = 4 * 1024 * 1024;

/** What is used of Node's `IncomingMessage`. */
export interface NodeRequest {
  method?: string | undefined;
  httpVersionMajor: number;
  rawHeaders: string[];
  readableDidRead: boolean;
  readableEnded: boolean;
  prependListener(event: "data", listener: (chunk: Uint8Array | string) => void): unknown;
}

class KeptBytes {
  private chunks: Uint8Array[] = [];
  private length = 0;

  get isTooLarge(): boolean {
    return this.length > MAX_BODY_BYTES;
  }

  add(chunk: Uint8Array): void {
    this.length += chunk.length;
    if (this.isTooLarge) this.chunks = [];
    else this.chunks.push(chunk);
  }

  whole(): Uint8Array<ArrayBuffer> {
    if (this.isTooLarge) throw new UnverifiedError("too_large", 413, `The body is over ${MAX_BODY_BYTES} bytes.`);
    const bytes = new Uint8Array(this.length);
    let offset = 0;
    for (const chunk of this.chunks) {
      bytes.set(chunk, offset);
      offset += chunk.length;
    }
    return bytes;
  }
}

const kept = new WeakMap<NodeRequest, KeptBytes>();

export function headersOf({ rawHeaders }: NodeRequest): HeaderLines {
  return headerLines(
    rawHeaders.flatMap((name, at) => (at % 2 === 0 ? [[name, rawHeaders[at + 1] ?? ""] as const] : [])),
  );
}

/** Copies a signed request's bytes as they pass to whichever parser reads them, before it inflates or decodes them. */
export function watchBody(request: NodeRequest): void {
  if (kept.has(request) || request.readableDidRead || !needsBody(headersOf(request))) return;
  const bytes = new KeptBytes();
  kept.set(request, bytes);
  // Unlike `on`, this does not start the stream, so a parser that comes later misses nothing.
  request.prependListener("data", (chunk) =>
    bytes.add(typeof chunk === "string" ? new TextEncoder().encode(chunk) : chunk),
  );
}

export function watchedBody(request: NodeRequest): Uint8Array<ArrayBuffer> {
  const bytes = kept.get(request);
  if (bytes !== undefined && request.readableEnded) return bytes.whole();
  if (hasNoBody(request)) return new Uint8Array();
  if (bytes === undefined && request.readableDidRead) {
    throw new UnverifiedError("body_unavailable", 500, "The raw body is gone. Use keepRawBody before any body parser.");
  }
  throw new UnverifiedError("body_unavailable", 415, "No body parser read this body before it was to be verified.");
}

function hasNoBody(request: NodeRequest): boolean {
  const headers = headersOf(request);
  const [length] = headers.get("content-length") ?? [];
  if (length !== undefined || headers.has("transfer-encoding")) return length === "0";
  // HTTP/2 need not announce a body.
  return request.httpVersionMajor < 2 || request.method === "GET" || request.method === "HEAD";
}

/** Reads a copy, and leaves the request's own body to its handler. */
export async function copiedBody(request: Request): Promise<Uint8Array<ArrayBuffer>> {
  if (request.bodyUsed) throw new UnverifiedError("body_unavailable", 500, "The body was read before it was verified.");
  const bytes = new KeptBytes();
  const reader = request.clone().body?.getReader();
  while (reader !== undefined && !bytes.isTooLarge) {
    const { done, value } = await reader.read();
    if (done) break;
    bytes.add(value);
  }
  return bytes.whole();
}

/** As in RFC 9530, by both of its algorithms, since the agent may have chosen either. */
export async function contentDigest(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const members = ["sha-256", "sha-512"].map(async (name) => {
    const digest = new Uint8Array(await crypto.subtle.digest(name, bytes));
    return `${name}=:${btoa(String.fromCharCode(...digest))}:`;
  });
  return (await Promise.all(members)).join(", ");
}

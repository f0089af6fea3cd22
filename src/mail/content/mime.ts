import type { Readable } from "node:stream";
import {
  type AttachmentStream,
  type HeaderLines,
  MailParser,
  type MessageText,
  type StructuredHeader,
} from "mailparser";
import { malformed } from "./malformed.js";

export const MAX_HEADER_BYTES = 256 * 1024;
export const MAX_PARTS = 1000;
export const MAX_NESTING = 40;

/** A part that holds no others, freed of its transfer encoding. */
export interface Leaf {
  type: string;
  parameters: Record<string, string>;
  name: string | null;
  isAttached: boolean;
  bytes: Buffer;
}

export interface Mime {
  headerLines: HeaderLines;
  messageId: string | null;
  leaves: Leaf[];
  /** The bodies of multiparts whose boundary never came. */
  undivided: Buffer[];
}

interface SplitNode {
  type: "node";
  parentNode: SplitNode | false;
  multipart: string | false;
}

/** What mailparser has but does not declare. */
interface Internals {
  /** It joins the parts of these types, so that an open comment in one would hide the next. */
  textTypes: string[];
  /** The only place where text outside of any part shows. */
  splitter: Readable;
}

/** Divides one message into its parts. An attached message stays whole. */
export async function splitMime(raw: Buffer): Promise<Mime> {
  const parser = new MailParser({
    checksumAlgo: false,
    ignoreEmbedded: true,
    maxHeadSize: MAX_HEADER_BYTES,
    maxChildNodes: MAX_PARTS,
  });
  const internals = parser as unknown as Internals;
  internals.textTypes = [];
  const childless = new Map<SplitNode, Buffer[]>();
  const leaves: Promise<Leaf>[] = [];
  await new Promise((resolve, reject) => {
    const refuse = (error: NodeJS.ErrnoException) => reject(malformed(faultOf(error)));
    internals.splitter.on("data", (piece: SplitNode | { type: "data" | "body"; node: SplitNode; value: Buffer }) => {
      if (piece.type !== "node") return childless.get(piece.node)?.push(piece.value);
      if (piece.parentNode) childless.delete(piece.parentNode);
      if (piece.multipart) childless.set(piece, []);
      if (depthOf(piece) > MAX_NESTING) reject(malformed("is nested too deeply"));
    });
    parser.on("data", (part: AttachmentStream | MessageText) => {
      if (part.type === "attachment") leaves.push(leafOf(part, refuse));
      else if (part.text || part.html) reject(new Error("mailparser no longer hands over each part."));
    });
    parser.on("error", refuse).on("end", () => Promise.all(leaves).then(resolve));
    parser.end(raw);
  });
  return {
    headerLines: parser.headerLines || [],
    messageId: parser.messageId ?? null,
    leaves: await Promise.all(leaves),
    undivided: [...childless.values()].map((chunks) => Buffer.concat(chunks)),
  };
}

function leafOf(part: AttachmentStream, refuse: (error: Error) => void): Promise<Leaf> {
  const chunks: Buffer[] = [];
  return new Promise((resolve) => {
    part.content.on("data", (chunk) => chunks.push(chunk)).on("error", refuse);
    part.content.on("end", () => {
      resolve({
        type: part.contentType || "text/plain",
        parameters: (part.headers.get("content-type") as StructuredHeader | undefined)?.params ?? {},
        name: part.filename ?? null,
        isAttached: part.contentDisposition === "attachment",
        bytes: Buffer.concat(chunks),
      });
      part.release?.();
    });
  });
}

function depthOf({ parentNode }: SplitNode): number {
  return parentNode ? 1 + depthOf(parentNode) : 0;
}

function faultOf({ code, message }: NodeJS.ErrnoException): string {
  if (code !== "EMAXLEN") return "is not valid MIME";
  return message.includes("header") ? "has too large a header" : "has too many parts";
}

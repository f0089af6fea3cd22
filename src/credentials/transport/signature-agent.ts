import { type InnerList, type Item, parseItem, Token } from "structured-headers";
import { stop } from "./checks.js";
import { dictionaryOf, type Fields, fieldOf, parsed } from "./rfc9421/message.js";
import type { MessageSignature } from "./rfc9421/signatures.js";

export const DIRECTORY_PATH = "/.well-known/http-message-signatures-directory";
const TYPES = ["directory", "jwks_uri", "cimd"] as const;
const MAX_URL_LENGTH = 512;

export type SourceType = (typeof TYPES)[number];

export interface AgentEntry {
  /** Undefined in the older form, a bare string. */
  label: string | undefined;
  uri: string;
  type: SourceType;
}

/** Where an agent says that its keys are. */
export interface KeySource {
  type: SourceType;
  url: URL;
}

/** The members of Signature-Agent, less those of unknown types. */
export function readSignatureAgent(headers: Fields): AgentEntry[] {
  const text = fieldOf(headers, "signature-agent");
  const members: [string | undefined, Item | InnerList | undefined][] = text.startsWith('"')
    ? [[undefined, parsed(parseItem, text)]]
    : [...dictionaryOf(headers, "signature-agent")];
  return members.flatMap(([label, member]) => {
    const named = member?.[1].get("type") ?? "directory";
    const type = TYPES.find((each) => each === (named instanceof Token ? named.toString() : named));
    if (type === undefined) return [];
    const uri = member?.[0];
    if (typeof uri !== "string") stop("transport.signature_agent_invalid", "Signature-Agent must hold quoted URLs");
    return { label, uri, type };
  });
}

/** Only a member that the signature covers is the signer's word. Of several, its own label's comes first. */
export function sourceOf({ label, components }: MessageSignature, entries: AgentEntry[]): KeySource | undefined {
  const keys = components.filter(({ name }) => name === "signature-agent").map((each) => each.parameters.get("key"));
  const covered = entries.filter((entry) => keys.includes(undefined) || keys.includes(entry.label));
  const entry = covered.find((each) => each.label === label) ?? covered[0];
  if (entry === undefined) return undefined;
  const url = httpsUrlOf(entry.uri);
  if (url === undefined) {
    const wanted = `an https:// URL of up to ${MAX_URL_LENGTH} characters, with no user name or fragment`;
    stop("transport.signature_agent_invalid", `Signature-Agent must be ${wanted}`);
  }
  if (entry.type !== "directory") return { type: isDirectory(url) ? "directory" : entry.type, url };
  const directory = directoryAt(url);
  if (directory === undefined) {
    stop("transport.signature_agent_invalid", `A directory is named by its origin, with or without ${DIRECTORY_PATH}`);
  }
  return { type: "directory", url: directory };
}

export function httpsUrlOf(text: string): URL | undefined {
  const url = text.length > MAX_URL_LENGTH || text.includes("#") ? null : URL.parse(text);
  return url?.protocol === "https:" && url.username === "" && url.password === "" ? url : undefined;
}

/** Undefined unless the URL is an origin, or that of an origin's directory. */
export function directoryAt(url: URL): URL | undefined {
  if (isDirectory(url)) return url;
  return url.href === `${url.origin}/` ? new URL(url.origin + DIRECTORY_PATH) : undefined;
}

/** Only the well-known directory speaks for its host. Any other path may be a stranger's upload. */
export function platformOf({ type, url }: KeySource): string {
  return type === "directory" ? url.host : url.host + url.pathname + url.search;
}

function isDirectory({ href, origin }: URL): boolean {
  return href === origin + DIRECTORY_PATH;
}

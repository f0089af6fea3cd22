import { isObject } from "../../event/json.js";
import { type PublicKey, readPublicKey, UnusableKey } from "../keys/public-key.js";
import {
  type DocumentKind,
  MAX_KEYS_PER_SET,
  type RemoteDocuments,
  UnusableDocument,
} from "../keys/remote-documents.js";
import { readMultikey } from "./did-key.js";

/** In lower case and with one spelling of the port, so that a revoked DID cannot come back as another. */
const DID_WEB = /^did:web:([a-z\d](?:[a-z\d.-]{0,251}[a-z\d])?)(?:%3A([1-9]\d{0,4}))?((?::[\w-][\w.-]{0,99}){0,8})$/;

interface DidDocument {
  id: string;
  /** Each `kid` is a whole DID URL. */
  keys: PublicKey[];
}

const DID_DOCUMENT: DocumentKind<DidDocument> = {
  name: "did",
  accept: "application/did+json, application/did+ld+json, application/json",
  read(json) {
    if (!isObject(json) || typeof json.id !== "string") throw new UnusableDocument("is not a DID document");
    const { id } = json;
    const whole = (url: unknown): unknown => (typeof url === "string" && url.startsWith("#") ? id + url : url);
    const methods = listOf(json.verificationMethod).filter(isObject);
    // A key that is listed for anything else, such as key agreement, does not speak for the DID.
    const speaking = [...listOf(json.authentication), ...listOf(json.assertionMethod)];
    if (speaking.length > 2 * MAX_KEYS_PER_SET) throw new UnusableDocument(`has more than ${MAX_KEYS_PER_SET} keys`);
    const keys = speaking.flatMap((entry) => {
      const method = isObject(entry) ? entry : methods.find((each) => whole(each.id) === whole(entry));
      const key = method && keyOfMethod(method);
      return key === undefined ? [] : { ...key, kid: String(whole(method?.id)) };
    });
    return { id, keys };
  },
};

/**
 * The keys that speak for a DID, or the one that a DID URL names. With `trouble`, they are not known.
 * @throws UnusableKey
 */
export async function keysOfDid(
  didUrl: string,
  documents: RemoteDocuments,
): Promise<{ keys: PublicKey[]; trouble?: string | undefined }> {
  const did = didOf(didUrl);
  if (did.startsWith("did:key:")) return { keys: [readMultikey(did.slice("did:key:".length))] };
  const [, host, port, path = ""] = DID_WEB.exec(did) ?? [];
  const url = `https://${host}${port ? `:${port}` : ""}${path.replaceAll(":", "/") || "/.well-known"}/did.json`;
  if (host === undefined || !URL.canParse(url)) throw new UnusableKey("is named by no proper did:key or did:web");
  const named = ({ id, keys }: DidDocument): PublicKey[] =>
    id === did ? keys.filter(({ kid }) => didUrl === did || kid === didUrl) : [];
  const { content, trouble } = await documents.get(DID_DOCUMENT, url, (known) => named(known).length > 0);
  // Taking the document down is how a did:web is ended, so an old copy proves nothing.
  return content === undefined || trouble !== undefined ? { keys: [], trouble } : { keys: named(content) };
}

export function didOf(didUrl: string): string {
  return didUrl.split("#", 1)[0] as string;
}

function keyOfMethod({ publicKeyJwk, publicKeyMultibase }: Record<string, unknown>): PublicKey | undefined {
  try {
    return typeof publicKeyMultibase === "string" ? readMultikey(publicKeyMultibase) : readPublicKey(publicKeyJwk);
  } catch (error) {
    if (error instanceof UnusableKey) return undefined;
    throw error;
  }
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

import { isObject } from "../../event/json.js";
import { SECOND_MS } from "../../event/time.js";
import type { Answer } from "../../outbound/http-client.js";
import { type PublicKey, readKeySet } from "../keys/public-key.js";
import {
  type DocumentKind,
  type Fetched,
  jwksIn,
  KEY_SET,
  MAX_KEYS_PER_SET,
  type RemoteDocuments,
  UnusableDocument,
} from "../keys/remote-documents.js";
import { isDigestOf, signedDigests } from "./rfc9421/content-digest.js";
import { MalformedMessage, type ResponseMessage } from "./rfc9421/message.js";
import { baseOf, covers, readSignatures, verifies } from "./rfc9421/signatures.js";
import { httpsUrlOf, type KeySource } from "./signature-agent.js";

export const DIRECTORY_MEDIA_TYPE = "application/http-message-signatures-directory+json";
const DIRECTORY_TAG = "http-message-signatures-directory";
/** As seconds it is past the year 5000, so a larger number is in milliseconds. */
const MAX_SECONDS = 1e11;

interface ListedKey {
  key: PublicKey;
  from: number;
  until: number;
}

/** What a source says of one key. */
export type Listing =
  | { status: "listed"; key: PublicKey }
  | { status: "absent" | "out_of_date" }
  | { status: "unavailable"; trouble: string };

const DATED_KEY_SET: DocumentKind<ListedKey[]> = { name: "dated-jwks", accept: KEY_SET.accept, read: listedIn };

/** A Client ID Metadata Document gives its keys, or their URL. */
const CLIENT_METADATA: DocumentKind<ListedKey[] | string> = {
  name: "cimd",
  accept: "application/json",
  read(json, _answer, url) {
    if (!isObject(json) || typeof json.client_id !== "string" || httpsUrlOf(json.client_id)?.href !== url) {
      throw new UnusableDocument("does not give its own URL as client_id");
    }
    if (json.jwks !== undefined) return listedIn(json.jwks);
    const keys = typeof json.jwks_uri === "string" ? httpsUrlOf(json.jwks_uri) : undefined;
    if (keys === undefined) throw new UnusableDocument("has neither jwks nor an https:// jwks_uri");
    return keys.href;
  },
};

export async function lookUp(
  documents: RemoteDocuments,
  { type, url: { href } }: KeySource,
  thumbprint: string,
  now: number,
): Promise<Listing> {
  const current = (keys: ListedKey[]): ListedKey | undefined =>
    keys.find(({ key, from, until }) => key.thumbprint === thumbprint && from <= now && now < until);
  const suffices = (content: ListedKey[] | string): boolean => typeof content === "string" || !!current(content);
  const kind = type === "directory" ? directoryKind(now) : type === "cimd" ? CLIENT_METADATA : DATED_KEY_SET;
  const first = await documents.get<ListedKey[] | string>(kind, href, suffices);
  const { content = [], trouble } =
    typeof first.content === "string"
      ? await documents.get(DATED_KEY_SET, first.content, suffices)
      : (first as Fetched<ListedKey[]>);
  const found = current(content);
  if (found !== undefined) return { status: "listed", key: found.key };
  if (content.some(({ key }) => key.thumbprint === thumbprint)) return { status: "out_of_date" };
  return trouble === undefined ? { status: "absent" } : { status: "unavailable", trouble };
}

export function directoryKind(now: number): DocumentKind<ListedKey[]> {
  return {
    name: "directory",
    accept: DIRECTORY_MEDIA_TYPE,
    read(json, answer, url) {
      if (answer.headers["content-type"]?.split(";")[0]?.trim().toLowerCase() !== DIRECTORY_MEDIA_TYPE) {
        throw new UnusableDocument(`is not of the type ${DIRECTORY_MEDIA_TYPE}`);
      }
      const keys = listedIn(json);
      if (answer.headers["signature-input"] !== undefined && !isWellSigned(answer, url, keys, now)) {
        throw new UnusableDocument("came with a signature that is not valid");
      }
      return keys;
    },
  };
}

function listedIn(json: unknown): ListedKey[] {
  return jwksIn(json).flatMap((jwk) =>
    readKeySet([jwk]).map((key) => {
      const { nbf, exp } = jwk as Record<string, unknown>;
      return { key, from: timeOf(nbf ?? 0), until: timeOf(exp ?? Number.POSITIVE_INFINITY) };
    }),
  );
}

/** What is no number makes its key valid at no time. */
function timeOf(given: unknown): number {
  if (typeof given !== "number") return Number.NaN;
  return given > MAX_SECONDS ? given : given * SECOND_MS;
}

/** A directory need not sign its answer, but each signature by one of its keys must hold. */
function isWellSigned(answer: Answer, url: string, keys: ListedKey[], now: number): boolean {
  const headers = new Map(Object.entries(answer.headers).map(([name, lines = []]) => [name, [lines].flat()]));
  const request = { method: "GET", targetUri: url, url: new URL(url), headers: new Map() };
  const response: ResponseMessage = { status: answer.status, headers, request };
  try {
    return readSignatures(headers, MAX_KEYS_PER_SET).every((signature) => {
      const { parameters } = signature;
      const signer = keys.find(({ key }) => key.thumbprint === parameters.get("keyid"));
      if (parameters.get("tag") !== DIRECTORY_TAG || signer === undefined) return true;
      return (
        covers(signature, "@authority") &&
        now <= timeOf(parameters.get("expires") ?? Number.POSITIVE_INFINITY) &&
        signedDigests(signature, headers).every((digest) => isDigestOf(answer.text, digest)) &&
        verifies(signature, baseOf(signature, response), signer.key)
      );
    });
  } catch (error) {
    if (error instanceof MalformedMessage) return false;
    throw error;
  }
}

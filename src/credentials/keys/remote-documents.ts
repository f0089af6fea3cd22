import { RecentMap } from "../../engine/recent-map.js";
import { AssayError } from "../../errors.js";
import { isObject, parseJson } from "../../event/json.js";
import { type Clock, DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../event/time.js";
import { KIB } from "../../http/body.js";
import { PrivateAddress } from "../../outbound/address-guard.js";
import type { Answer, HttpClient } from "../../outbound/http-client.js";
import { type PublicKey, readKeySet } from "./public-key.js";

export const DEFAULT_FETCH_LIMIT_MS = 2 * SECOND_MS;
export const MAX_DOCUMENT_BYTES = 64 * KIB;
export const MAX_KEYS_PER_SET = 32;
const CACHED_DOCUMENTS = 1000;
const MAX_FETCHES_AT_ONCE = 64;
const MAX_URL_LENGTH = 2048;
/** However often it fails or lacks a key, a document is asked for once in this time. */
const PAUSE_MS = 30 * SECOND_MS;
const FRESH_MS = { least: MINUTE_MS, usual: HOUR_MS, most: DAY_MS };

/** Its message completes "The document …", and quotes nothing of the answer. */
export class UnusableDocument extends Error {}

export interface DocumentKind<Content> {
  /** Documents of different kinds are cached apart. */
  name: string;
  accept: string;
  /** @throws UnusableDocument */
  read(json: unknown, answer: Answer, url: string): Content;
}

export interface Fetched<Content> {
  /** The last that could be read, however old. */
  content: Content | undefined;
  /** Why the latest attempt failed, if it did. It completes "The document …". */
  trouble: string | undefined;
}

interface Entry extends Fetched<unknown> {
  askedAt: number;
  freshUntil: number;
}

/** The members of a JWKS, unread. */
export function jwksIn(json: unknown): unknown[] {
  if (!isObject(json) || !Array.isArray(json.keys)) throw new UnusableDocument("is not a set of keys");
  if (json.keys.length > MAX_KEYS_PER_SET) throw new UnusableDocument(`has more than ${MAX_KEYS_PER_SET} keys`);
  return json.keys;
}

export function keysIn(json: unknown): PublicKey[] {
  return readKeySet(jwksIn(json));
}

export const KEY_SET: DocumentKind<PublicKey[]> = {
  name: "jwks",
  accept: "application/jwk-set+json, application/json",
  read: keysIn,
};

/** JSON documents at URLs that strangers may choose. A failed fetch never evicts what an earlier one brought. */
export class RemoteDocuments {
  /** Failures are kept apart, so that a flood of made-up URLs cannot push real documents out. */
  private readonly read = new RecentMap<string, Entry>(CACHED_DOCUMENTS);
  private readonly neverRead = new RecentMap<string, Entry>(CACHED_DOCUMENTS);
  private readonly fetching = new Map<string, Promise<Entry>>();
  private apart: RemoteDocuments | undefined;

  constructor(
    private readonly client: HttpClient,
    private readonly clock: Clock,
    private readonly limitMs = DEFAULT_FETCH_LIMIT_MS,
  ) {}

  /** For the URLs that an organization names. Strangers can neither take their turns nor push them out of the cache. */
  get trusted(): RemoteDocuments {
    this.apart ??= new RemoteDocuments(this.client, this.clock, this.limitMs);
    return this.apart;
  }

  /**
   * The caller decides which schemes a URL may have.
   * @param suffices false has a fresh document fetched again, as for a key that may be new
   */
  async get<Content>(
    kind: DocumentKind<Content>,
    url: string,
    suffices: (content: Content) => boolean = () => true,
  ): Promise<Fetched<Content>> {
    if (url.length > MAX_URL_LENGTH) return { content: undefined, trouble: "has too long a URL" };
    const name = `${kind.name} ${url}`;
    const now = this.clock();
    const known = (this.read.get(name) ?? this.neverRead.get(name)) as (Entry & Fetched<Content>) | undefined;
    if (known !== undefined) {
      const { content, freshUntil, askedAt } = known;
      if (content !== undefined) this.read.set(name, known);
      if ((now < freshUntil && suffices(content as Content)) || now < askedAt + PAUSE_MS) return known;
    }
    let fetching = this.fetching.get(name);
    if (fetching === undefined) {
      if (this.fetching.size >= MAX_FETCHES_AT_ONCE) {
        return { content: known?.content, trouble: "was not fetched, since too many others are being" };
      }
      fetching = this.renew(kind, url, known)
        .then((entry) => (entry.content === undefined ? this.neverRead : this.read).set(name, entry))
        .finally(() => this.fetching.delete(name));
      this.fetching.set(name, fetching);
    }
    return fetching as Promise<Fetched<Content>>;
  }

  private async renew(kind: DocumentKind<unknown>, url: string, known: Entry | undefined): Promise<Entry> {
    try {
      const answer = await this.fetch(url, kind.accept);
      const content = kind.read(jsonOf(answer), answer, url);
      const askedAt = this.clock();
      return { content, trouble: undefined, askedAt, freshUntil: askedAt + lifetimeOf(answer) };
    } catch (error) {
      if (!(error instanceof UnusableDocument)) throw error;
      const { content, freshUntil = 0 } = known ?? {};
      return { content, trouble: error.message, askedAt: this.clock(), freshUntil };
    }
  }

  private fetch(url: string, accept: string): Promise<Answer> {
    const request = { url, headers: { accept }, maxAnswerBytes: MAX_DOCUMENT_BYTES + 1 };
    return answerWithin(this.limitMs, (signal) => this.client.get(request, signal));
  }
}

/** @throws UnusableDocument */
export async function answerWithin(limitMs: number, send: (signal: AbortSignal) => Promise<Answer>): Promise<Answer> {
  const signal = AbortSignal.timeout(limitMs);
  const answer = await send(signal).catch((error: unknown) => {
    if (error instanceof PrivateAddress) throw new UnusableDocument("is at a private address");
  });
  if (signal.aborted) throw new UnusableDocument("did not come in time");
  if (answer === undefined) throw new UnusableDocument("could not be reached");
  return answer;
}

/** @throws UnusableDocument */
export function jsonOf({ status, text }: Answer): unknown {
  if (status !== 200) throw new UnusableDocument(`came with the status ${status}`);
  if (Buffer.byteLength(text) > MAX_DOCUMENT_BYTES) {
    throw new UnusableDocument(`is larger than ${MAX_DOCUMENT_BYTES / KIB} KiB`);
  }
  try {
    return parseJson(text.replace(/^\uFEFF/, ""));
  } catch (error) {
    throw error instanceof AssayError ? new UnusableDocument("is not JSON") : error;
  }
}

function lifetimeOf({ headers }: Answer): number {
  const control = headers["cache-control"] ?? "";
  const seconds = /no-(store|cache)/i.test(control) ? "0" : /(?:^|[\s,])max-age=(\d+)/i.exec(control)?.[1];
  if (seconds === undefined) return FRESH_MS.usual;
  return Math.min(FRESH_MS.most, Math.max(FRESH_MS.least, Number(seconds) * SECOND_MS));
}

import { isObject, parseJson } from "../../../event/json.js";
import { formatTime, parseTime, SECOND_MS } from "../../../event/time.js";
import { MIB } from "../../../http/body.js";
import { PrivateAddress } from "../../../outbound/address-guard.js";
import type { Answer, HttpClient } from "../../../outbound/http-client.js";
import { listIn, textOf } from "../formats/feed.js";

const MEDIA_TYPE = "application/taxii+json;version=2.1";
const OBJECTS_PER_PAGE = 1000;
const MAX_PAGE_BYTES = 16 * MIB;
export const PAGE_LIMIT_MS = 60 * SECOND_MS;
const CAUSES: Readonly<Record<number, string>> = {
  401: "it does not accept the credentials",
  403: "the credentials may not read this collection",
  404: "it has no such collection, or hides it from these credentials",
  406: "it does not speak TAXII 2.1",
  429: "it wants fewer requests",
};

export interface Connection {
  /** Of a collection. */
  url: string;
  username?: string | undefined;
  password?: string | undefined;
  token?: string | undefined;
}

export interface Page {
  objects: unknown[];
  /** An `added_after` that passes over nothing unread. */
  cursor: string | undefined;
}

/** Its message is shown on the source, so it quotes nothing that the server sent. */
export class PollFailure extends Error {}

/** The pages of a collection's objects, the earliest added first. */
export async function* pagesOf(
  client: HttpClient,
  connection: Connection,
  addedAfter: string | undefined,
  stopping: AbortSignal,
): AsyncGenerator<Page> {
  const asked = new Set<string>();
  let latest: string | undefined;
  for (let after = addedAfter, next: string | undefined; ; ) {
    const url = objectsUrl(connection.url, { added_after: after, next });
    if (asked.has(url)) throw new PollFailure("The server says that there is more, but gives no way on to it.");
    asked.add(url);
    const answer = await fetchPage(client, url, connection, stopping);
    const envelope = envelopeOf(answer);
    const header = textOf(answer.headers["x-taxii-date-added-last"]);
    const addedLast = header !== undefined && parseTime(header) !== null ? header : undefined;
    latest = addedLast ?? latest;
    const hasMore = envelope.more === true;
    // Objects that were added at one moment may lie on both sides of a page's end.
    yield { objects: listIn(envelope.objects), cursor: hasMore ? justBefore(addedLast) : latest };
    if (!hasMore) return;
    // `next` goes with the first request's filters. Without it, the time of the last object leads on.
    next = textOf(envelope.next);
    if (next === undefined) after = addedLast ?? after;
  }
}

function justBefore(time: string | undefined): string | undefined {
  return time && formatTime((parseTime(time) as number) - 1);
}

function objectsUrl(collection: string, query: Record<string, string | undefined>): string {
  const url = new URL(collection);
  url.pathname = url.pathname.replace(/(?:\/objects)?\/*$/, "/objects/");
  if (!url.searchParams.has("limit")) url.searchParams.set("limit", String(OBJECTS_PER_PAGE));
  for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
  return url.href;
}

async function fetchPage(
  client: HttpClient,
  url: string,
  connection: Connection,
  stopping: AbortSignal,
): Promise<Answer> {
  const { username, password = "", token } = connection;
  const basic =
    username === undefined ? undefined : `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
  const authorization = token === undefined ? basic : `Bearer ${token}`;
  const headers = { accept: MEDIA_TYPE, ...(authorization && { authorization }) };
  const late = AbortSignal.timeout(PAGE_LIMIT_MS);
  try {
    const answer = await client.get(
      { url, headers, maxAnswerBytes: MAX_PAGE_BYTES },
      AbortSignal.any([late, stopping]),
    );
    // The client keeps an answer that breaks off.
    if (!late.aborted) return answer;
  } catch (error) {
    if (error instanceof PrivateAddress) throw new PollFailure(error.message);
    const code = (error as NodeJS.ErrnoException).code ?? "no answer";
    if (!late.aborted) throw new PollFailure(`The server could not be reached (${code}).`);
  }
  throw new PollFailure(`The server took more than ${PAGE_LIMIT_MS / SECOND_MS} seconds for a page.`);
}

function envelopeOf({ status, text }: Answer): Record<string, unknown> {
  if (status !== 200) {
    const cause = status >= 300 && status < 400 ? "redirects are not followed" : CAUSES[status];
    throw new PollFailure(`The server answered ${status}${cause === undefined ? "" : `: ${cause}`}.`);
  }
  if (Buffer.byteLength(text) >= MAX_PAGE_BYTES) {
    throw new PollFailure(`A page is over ${MAX_PAGE_BYTES / MIB} MiB. Add ?limit=100 to the URL for smaller ones.`);
  }
  try {
    const envelope = parseJson(text);
    // An envelope with nothing new may be {}.
    const isBare =
      isObject(envelope) && Object.keys(envelope).every((name) => /^(?:more|next|objects|x_.*)$/.test(name));
    if (isObject(envelope) && (Array.isArray(envelope.objects) || (isBare && !envelope.objects))) return envelope;
  } catch {
    // The same failure as for JSON of another shape.
  }
  throw new PollFailure("The answer is not a whole TAXII 2.1 envelope. The URL must be that of a collection.");
}

import { isObject, parseJson } from "../../../event/json.js";
import { formatTime, parseTime } from "../../../event/time.js";
import { MIB } from "../../../http/body.js";
import type { Answer, HttpClient } from "../../../outbound/http-client.js";
import { answerOf, describeStatus, PollFailure } from "../../../outbound/polling/requests.js";
import { listIn, textOf } from "../formats/feed.js";

const MEDIA_TYPE = "application/taxii+json;version=2.1";
const OBJECTS_PER_PAGE = 1000;
const MAX_PAGE_BYTES = 16 * MIB;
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

function fetchPage(client: HttpClient, url: string, connection: Connection, stopping: AbortSignal): Promise<Answer> {
  const { username, password = "", token } = connection;
  const basic =
    username === undefined ? undefined : `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
  const authorization = token === undefined ? basic : `Bearer ${token}`;
  const headers = { accept: MEDIA_TYPE, ...(authorization && { authorization }) };
  return answerOf("The server", stopping, (signal) =>
    client.get({ url, headers, maxAnswerBytes: MAX_PAGE_BYTES }, signal),
  );
}

function envelopeOf({ status, text }: Answer): Record<string, unknown> {
  if (status !== 200) throw new PollFailure(describeStatus("The server", status, CAUSES[status]));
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

import { isObject } from "../../../event/json.js";
import { DAY_MS, formatTime, parseTime } from "../../../event/time.js";
import type { Answer } from "../../../outbound/http-client.js";
import { PollFailure } from "../../../outbound/polling/requests.js";
import type { Gap } from "../tenants/terms.js";
import { API, Refused } from "./failures.js";
import { MAX_ANSWER_BYTES, type Session } from "./session.js";

export const CONTENT_TYPES = ["Audit.AzureActiveDirectory", "Audit.Exchange"] as const;
export type ContentType = (typeof CONTENT_TYPES)[number];

/** How long Microsoft keeps a blob, and the longest time that one listing may cover. */
export const RETENTION_MS = 7 * DAY_MS;
export const WINDOW_MS = DAY_MS;
const MAX_PAGES = 5000;
const MAX_PAGE_LENGTH = 10_000;
const MAX_LINK_LENGTH = 4000;
const ALREADY_ENABLED = "AF20024";
const EXPIRED = "AF20051";

export interface ListedBlob {
  contentId: string;
  path: string;
  createdAt: number;
}

/** The operations of the Office 365 Management Activity API. Each may throw a `PollFailure`. */
export class ActivityFeed {
  private readonly root: string;

  constructor(
    private readonly session: Session,
    tenantId: string,
  ) {
    this.root = `/api/v1.0/${tenantId}/activity/feed/subscriptions`;
  }

  async subscribedTypes(): Promise<ContentType[]> {
    const all = arrayIn(await this.session.send("GET", `${this.root}/list`), "list of subscriptions").filter(isObject);
    const enabled = all.filter(({ status }) => String(status).toLowerCase() === "enabled");
    const names = enabled.map(({ contentType }) => String(contentType).toLowerCase());
    return CONTENT_TYPES.filter((type) => names.includes(type.toLowerCase()));
  }

  /** Resolves to false if it was running already. */
  async subscribe(type: ContentType): Promise<boolean> {
    try {
      await this.session.send("POST", `${this.root}/start?contentType=${type}`);
      return true;
    } catch (error) {
      if (error instanceof Refused && error.code === ALREADY_ENABLED) return false;
      throw error;
    }
  }

  /** The pages of the blobs that were published from `from` to just before `until`, both in whole seconds. */
  async *list(type: ContentType, from: number, until: number): AsyncGenerator<ListedBlob[]> {
    const [start, end] = [from, until].map((time) => formatTime(time).slice(0, 19));
    const asked = new Set<string>();
    for (let path = `${this.root}/content?contentType=${type}&startTime=${start}&endTime=${end}`; ; ) {
      if (asked.has(path) || asked.size === MAX_PAGES) throw new PollFailure(`${API} gives pages without an end.`);
      asked.add(path);
      const answer = await this.session.send("GET", path);
      const entries = arrayIn(answer, "list of blobs");
      const blobs = entries.flatMap((entry) => blobOf(entry, from) ?? []);
      if (blobs.length > MAX_PAGE_LENGTH) throw new PollFailure(`${API} lists over ${MAX_PAGE_LENGTH} blobs a page.`);
      yield blobs;
      // Microsoft's documentation spells the header in both ways.
      const link = answer.headers.nextpageuri || answer.headers.nextpageurl;
      const next = pathOf(link);
      if (blobs.length < entries.length || (link && next === undefined)) {
        throw new PollFailure(`${API} gave a list of blobs with a broken link.`);
      }
      if (next === undefined) return;
      path = next;
    }
  }

  /** A blob's records, or why they can never be had. */
  async download(path: string): Promise<unknown[] | Gap["reason"]> {
    try {
      const answer = await this.session.send("GET", path);
      return Buffer.byteLength(answer.text) >= MAX_ANSWER_BYTES ? "too_large" : arrayIn(answer, "blob of records");
    } catch (error) {
      if (error instanceof Refused && error.code === EXPIRED) return "expired";
      throw error;
    }
  }
}

function arrayIn({ text }: Answer, what: string): unknown[] {
  try {
    // Not `parseJson`, whose limit on depth would let one record spoil its whole blob.
    const body: unknown = JSON.parse(text.replace(/^\uFEFF/, ""));
    if (Array.isArray(body)) return body;
  } catch {
    // The same failure as for JSON of another shape.
  }
  throw new PollFailure(`${API} gave a ${what} that is broken or cut short.`);
}

function blobOf(entry: unknown, windowStart: number): ListedBlob | undefined {
  if (!isObject(entry)) return undefined;
  const { contentId, contentUri, contentCreated } = entry;
  const path = pathOf(contentUri);
  if (path === undefined) return undefined;
  const createdAt = parseTime(String(contentCreated)) ?? windowStart;
  return { contentId: typeof contentId === "string" ? contentId : path, path, createdAt };
}

function pathOf(link: unknown): string | undefined {
  if (typeof link !== "string" || link.length > MAX_LINK_LENGTH || !URL.canParse(link)) return undefined;
  const { pathname, search, protocol } = new URL(link);
  return /^https?:$/.test(protocol) ? pathname + search : undefined;
}

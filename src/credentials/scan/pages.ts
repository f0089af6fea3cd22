import type { IncomingHttpHeaders } from "node:http";
import { AssayError } from "../../errors.js";
import { isObject, parseJson } from "../../event/json.js";
import { KIB } from "../../http/body.js";
import type { Answer, HttpClient } from "../../outbound/http-client.js";

export const MAX_PAGE_BYTES = 128 * KIB;
const MAX_REDIRECTS = 2;
const REDIRECTS = [301, 302, 303, 307, 308];
const ABSENT = [404, 410];

/** What a store answered at one path. */
export interface Page {
  /** False if it neither gave the page nor said that there is none. */
  isConclusive: boolean;
  headers: IncomingHttpHeaders;
  /** Its start. Empty unless the status is 200. */
  text: string;
  /** Empty unless it is a JSON object. */
  json: Record<string, unknown>;
}

/** Undefined if nothing answered. The client's guard holds for every redirect. */
export async function fetchPage(client: HttpClient, url: URL, signal: AbortSignal): Promise<Page | undefined> {
  const answer = await follow(client, url, signal, MAX_REDIRECTS);
  if (answer === undefined) return undefined;
  const { status, headers } = answer;
  const text = status === 200 ? answer.text.replace(/^\uFEFF/, "") : "";
  const isCut = Buffer.byteLength(answer.text) > MAX_PAGE_BYTES;
  // Many stores answer every path with a large page of HTML.
  const isCutJson = isCut && text.trimStart().startsWith("{");
  const isConclusive = (status === 200 && !isCutJson) || ABSENT.includes(status);
  return { isConclusive, headers, text, json: isCut ? {} : objectIn(text) };
}

async function follow(client: HttpClient, url: URL, signal: AbortSignal, left: number): Promise<Answer | undefined> {
  const request = { url: url.href, headers: { accept: "application/json, */*" }, maxAnswerBytes: MAX_PAGE_BYTES + 1 };
  const answer = await client.get(request, signal).catch(() => undefined);
  if (answer === undefined || signal.aborted) return undefined;
  const { location } = answer.headers;
  const next = left > 0 && location && REDIRECTS.includes(answer.status) ? URL.parse(location, url.href) : null;
  if (next === null || !/^https?:$/.test(next.protocol) || next.username !== "" || next.password !== "") return answer;
  return (await follow(client, next, signal, left - 1)) ?? answer;
}

function objectIn(text: string): Record<string, unknown> {
  try {
    const json = parseJson(text);
    return isObject(json) ? json : {};
  } catch (error) {
    if (error instanceof AssayError) return {};
    throw error;
  }
}

import http, { type IncomingHttpHeaders, type IncomingMessage } from "node:http";
import https from "node:https";
import { isIP, type LookupFunction } from "node:net";
import { SECOND_MS } from "../event/time.js";
import { KIB } from "../http/body.js";
import { VERSION } from "../version.js";
import { type AddressGuard, hostOf } from "./address-guard.js";

const MAX_ANSWER_BYTES = 16 * KIB;
/** Less than servers keep an idle connection, so that none closes under a request. */
const IDLE_MS = 1.5 * SECOND_MS;

export interface Get {
  url: string;
  headers?: Record<string, string>;
  maxAnswerBytes?: number;
}

export interface Post extends Get {
  /** JSON, unless the headers say otherwise. */
  body: string;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  /** The start of its body. */
  text: string;
}

/** It follows no redirect, and reads little of an answer. */
export class HttpClient {
  private readonly plain: http.Agent;
  private readonly secure: https.Agent;

  /**
   * @param guard null only for URLs that the operator gives
   * @param authorities certificates to trust in place of Node's
   */
  constructor(
    private readonly guard: AddressGuard | null,
    authorities?: string,
  ) {
    const options = { keepAlive: true, timeout: IDLE_MS, ...(guard && { lookup: lookupThrough(guard) }) };
    this.plain = new http.Agent(options);
    this.secure = new https.Agent({ ...options, ...(authorities && { ca: authorities }) });
  }

  /** @param signal its only limit on time */
  post({ headers, ...rest }: Post, signal: AbortSignal): Promise<Answer> {
    return this.send("POST", { ...rest, headers: { "content-type": "application/json", ...headers } }, signal);
  }

  get(request: Get, signal: AbortSignal): Promise<Answer> {
    return this.send("GET", request, signal);
  }

  close(): void {
    this.plain.destroy();
    this.secure.destroy();
  }

  private async send(
    method: string,
    { url, body, headers, maxAnswerBytes = MAX_ANSWER_BYTES }: Get & Partial<Post>,
    signal: AbortSignal,
  ): Promise<Answer> {
    const target = new URL(url);
    // Node looks up only names.
    if (isIP(hostOf(target)) !== 0) await this.guard?.addressesOf(hostOf(target));
    const [{ request }, agent] = target.protocol === "https:" ? [https, this.secure] : [http, this.plain];
    const sent = { "user-agent": `Assay/${VERSION}`, ...headers };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const outgoing = request(target, { method, headers: sent, agent, signal }, resolve);
      // After a status of 101 there is neither a response nor an error.
      outgoing.on("error", reject).on("close", () => reject(new Error("The connection closed without an answer.")));
      outgoing.end(body);
    });
    return {
      status: response.statusCode ?? 0,
      headers: response.headers,
      text: await startOf(response, maxAnswerBytes),
    };
  }
}

/** The socket connects to the very addresses that were checked, so a name cannot change in between. */
function lookupThrough(guard: AddressGuard): LookupFunction {
  return (host, { all }, done) => {
    guard.addressesOf(host).then(
      (addresses) => {
        const found = addresses.map((address) => ({ address, family: isIP(address) }));
        done(null, all ? found : (addresses[0] as string), found[0]?.family);
      },
      (error: Error) => done(error, ""),
    );
  };
}

async function startOf(response: IncomingMessage, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of response) {
      chunks.push(chunk);
      length += chunk.length;
      if (length >= maxBytes) break;
    }
  } catch {
    // The status stands, even if the body breaks off.
  }
  return Buffer.concat(chunks).toString("utf8", 0, maxBytes);
}

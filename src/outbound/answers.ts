import { isObject, type JsonObject } from "../event/json.js";
import { SECOND_MS } from "../event/time.js";
import type { Answer } from "./http-client.js";

/** The body of an answer, or an empty object if it is none. */
export function objectIn({ text }: Answer): JsonObject {
  try {
    const body: unknown = JSON.parse(text);
    return isObject(body) ? (body as JsonObject) : {};
  } catch {
    return {};
  }
}

export function retryAfterMsIn({ headers }: Answer, now: number): number | undefined {
  const header = headers["retry-after"] ?? "";
  const waitMs = /^\d+$/.test(header) ? Number(header) * SECOND_MS : Date.parse(header) - now;
  return waitMs > 0 ? waitMs : undefined;
}

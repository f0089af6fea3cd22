import { isObject } from "../../event/json.js";
import { recognizeObject } from "../../takeover/logs/formats.js";
import type { Wrappers } from "../formats/json.js";
import { isNameOf } from "./names.js";

const LIST_KEYS = /^(?:data|events|records|results|rows|transactions|payments|charges|value|items|logs)$/i;

/** Tells a wrapper such as `{"data": […]}` from an event, which may hold a list too, such as its cart. */
export const WRAPPERS: Wrappers = { isWrapper, isEventList };

function isEventList(key: string, first: object): boolean {
  return LIST_KEYS.test(key) || hasTime(first);
}

function isWrapper(object: Record<string, unknown>): boolean {
  if (object.object === "list" || object.object === "search_result") return true;
  // Microsoft Graph's last page may be empty.
  if (object["@odata.context"] !== undefined && Array.isArray(object.value)) return true;
  if (object.amount !== undefined || object.object !== undefined) return false;
  for (const key in object) {
    const value = object[key];
    if (typeof value !== "object") continue;
    const lists = key === "data" && isObject(value) ? Object.entries(value) : [[key, value] as const];
    if (lists.some(([name, list]) => Array.isArray(list) && holdsTheEvents(object, name, list))) {
      return recognizeObject(object) === undefined;
    }
  }
  return false;
}

function holdsTheEvents(outer: Record<string, unknown>, key: string, [first]: readonly unknown[]): boolean {
  if (!isObject(first)) return first === undefined && Object.keys(outer).length === 1;
  if (["type", "card", "user"].some((field) => field in outer)) return false;
  // The time of an export may stand beside its rows, but then both signs must point to those.
  return hasTime(outer) ? LIST_KEYS.test(key) && hasTime(first) : isEventList(key, first);
}

function hasTime(object: object): boolean {
  return Object.entries(object).some(([key, value]) => typeof value !== "object" && isNameOf("time", key));
}

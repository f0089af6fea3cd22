import { isDeepStrictEqual } from "node:util";
import { AssayError, quote } from "../errors.js";
import { newId } from "../ids.js";
import { BROWSER_KEY, readBrowserPart } from "./browser-value.js";
import { type Draft, ENTITY_KINDS, type Event, type FieldName } from "./event.js";
import { fieldError, mayLackSubject } from "./read-event.js";
import { formatTime, MINUTE_MS } from "./time.js";

export const MAX_FUTURE_MS = 5 * MINUTE_MS;

const INHERITED: readonly FieldName[] = [...ENTITY_KINDS, "amount", "currency", "category", "country", "channel"];

/** An event, and which of its fields the caller left for us to fill in. */
export interface Completed {
  event: Event;
  filled: FieldName[];
}

export interface Defaults {
  now: number;
  currency: string;
  idPrefix?: string | undefined;
}

export function refuseFuture(draft: Draft, now: number): void {
  if (draft.time !== undefined && draft.time > now + MAX_FUTURE_MS) {
    throw fieldError("time", `"time" is more than five minutes ahead of the clock, which reads ${formatTime(now)}.`);
  }
}

/**
 * Turns a draft into its event, in place. A report takes the entities and the amount of its `subject`, the event that
 * its `ref` names.
 */
export function completeEvent(draft: Draft, defaults: Defaults, subject: Event | undefined): Completed {
  if (draft.ref !== undefined && subject === undefined && !mayLackSubject(draft.type)) throw unknownRef(draft.ref);
  const completed: Completed = { event: draft as Event, filled: [] };
  if (draft.id === undefined) fill(completed, "id", newId(defaults.idPrefix ?? "evt", defaults.now));
  if (draft.time === undefined) fill(completed, "time", defaults.now);
  if (subject !== undefined) for (const name of INHERITED) fill(completed, name, subject[name]);
  const fromBrowser = draft.metadata?.[BROWSER_KEY];
  if (fromBrowser !== undefined) fill(completed, "device", readBrowserPart(fromBrowser, "device") ?? undefined);
  if (mayBeMoney(draft)) fill(completed, "currency", defaults.currency);
  return completed;
}

/** Whether it takes a default currency. */
export function mayBeMoney({ type, amount }: { type?: unknown; amount?: unknown }): boolean {
  return type === "payment" || type === "profile" || amount !== undefined;
}

export function unknownRef(ref: string): AssayError {
  return new AssayError("unknown_ref", `"ref" is ${quote(ref)}, and no event has that id.`, { field: "ref" });
}

function fill<Name extends FieldName>({ event, filled }: Completed, name: Name, value: Event[Name]): void {
  if (event[name] !== undefined || value === undefined) return;
  event[name] = value;
  filled.push(name);
}

/** Throws unless `draft` says the same as the caller said the first time, however it is spelled. */
export function requireSameEvent(draft: Draft, { event, filled }: Completed): void {
  const names = new Set([...Object.keys(draft), ...Object.keys(event)] as FieldName[]);
  for (const name of names) {
    if (draft[name] === undefined && filled.includes(name)) continue;
    if (isDeepStrictEqual(asJson(draft[name]), asJson(event[name]))) continue;
    const message = `The id ${quote(event.id)} was already used for an event with another "${name}".`;
    throw new AssayError("id_conflict", message, { field: name });
  }
}

function asJson(value: unknown): unknown {
  return typeof value === "object" ? JSON.parse(JSON.stringify(value)) : value;
}

import type { Draft, FieldName } from "../../event/event.js";
import { MINUTE_MS } from "../../event/time.js";
import type { PassedMethod } from "../../files/mapped-row.js";
import { readAsn } from "../../files/values/networks.js";
import { readLoosely } from "../../files/values/spellings.js";
import type { Entry } from "./log-format.js";

const MAX_METADATA_LENGTH = 256;
const MAX_SEARCHED_LENGTH = 10_000;
const EMAIL = /^[^@\s#]+@[^@\s]+$/;
const METHODS: readonly (readonly [PassedMethod, RegExp])[] = [
  // A swapped SIM takes calls too.
  ["sms", /sms|text message|call|voice/i],
  ["email", /e-?mail/i],
  ["passkey", /fido|webauthn|passkey/i],
  ["totp", /otp|soft_token|oath/i],
];

export type Change = NonNullable<Draft["change"]>;

/** From each word of the lists to what it stands for. */
export function changesBy(lists: Partial<Record<Change, readonly string[]>>): ReadonlyMap<string, Change> {
  return new Map(Object.entries(lists).flatMap(([change, kinds]) => kinds.map((kind) => [kind, change as Change])));
}

/** From a vendor's name for a second factor. */
export function methodOf(name = ""): PassedMethod {
  return METHODS.find(([, words]) => words.test(name))?.[0] ?? "other";
}

/**
 * A change to an account.
 * @param actor who made it. Somebody else's address and device say nothing of the owner, and are left out.
 */
export function changeEntry(entry: Omit<Entry, "event">, change: Change, actor: string | undefined): Entry {
  const isOwn = actor === undefined || actor.toLowerCase() === entry.name?.toLowerCase();
  return {
    ...entry,
    ...(isOwn ? {} : { fields: {}, metadata: { changed_by: actor.toLowerCase() } }),
    event: { type: "account_change", change },
    // A reset is logged by each service that takes part in it.
    act: change === "password" ? { key: change, withinMs: MINUTE_MS, givesWay: true } : undefined,
  };
}

/**
 * The event, but for its time. Only what an entry names is kept, so no token in a record can get in.
 * @param leftOut told each field whose value could not be read
 */
export function draftOf(entry: Entry, user: string, provider: string, leftOut: (field: string) => void): Draft {
  const draft = { ...entry.event } as Draft;
  const fields = { ...entry.fields, id: entry.id, user, email: EMAIL.test(user) ? user : undefined };
  for (const [field, text] of Object.entries(fields)) {
    const value = text === undefined ? undefined : fitting(field as FieldName, text);
    if (value !== undefined) Object.assign(draft, { [field]: value });
    else if (text !== undefined) leftOut(field);
  }
  // An unknown place is written as 0, 0.
  if (draft.lat === undefined || draft.lon === undefined || (draft.lat === 0 && draft.lon === 0)) {
    delete draft.lat;
    delete draft.lon;
  }
  if (draft.ip === "0.0.0.0" || draft.ip === "::") delete draft.ip;
  const metadata = { provider, log_type: entry.kind, ...entry.metadata, asn: readAsn(entry.metadata.asn) };
  draft.metadata = {};
  for (const [key, value] of Object.entries(metadata)) {
    if (value !== undefined) draft.metadata[key] = typeof value === "string" ? shortened(value) : value;
  }
  for (const [key, text] of Object.entries(entry.searched ?? {})) {
    if (text !== undefined) draft.metadata[key] = shortened(text, MAX_SEARCHED_LENGTH);
  }
  return draft;
}

function shortened(text: string, maxLength = MAX_METADATA_LENGTH): string {
  return text.slice(0, maxLength).replace(/[\0\p{Surrogate}]/gu, "\uFFFD");
}

function fitting(field: FieldName, text: string): unknown {
  try {
    // An attacker chooses the name and the user agent, and must not vanish by making them too long.
    return readLoosely(field, field === "user" || field === "user_agent" ? shortened(text) : text);
  } catch {
    return undefined;
  }
}

import { AssayError, refusal } from "../../errors.js";
import { suggest } from "../../event/suggest.js";
import { DAY_MS, parseDuration, SECOND_MS } from "../../event/time.js";
import { IDENTIFIER_TYPES, type IdentifierType, SIGNAL_TYPES, type SignalType } from "./terms.js";

export const SOURCE_NAME = /^[A-Za-z\d][\w.-]{0,63}$/;
export const SOURCE_NAME_FORM = "a name of up to 64 letters, digits, dots, - and _";
const MAX_EXPIRY_MS = 3650 * DAY_MS;

/** A key under which a source hashes its identifiers. */
export interface SharedKey {
  id: string;
  hex: string;
  created_at: number;
}

export interface Source {
  name: string;
  /** How far it is believed, from 0 to 1. */
  weight: number;
  isEnabled: boolean;
  /** These four are for records that do not say. */
  confidence: number;
  signalType: SignalType | null;
  identifierType: IdentifierType | null;
  expiryMs: number | null;
  sharedKeys: readonly SharedKey[];
  /** In a store, which of its indicators are in memory. See the columns of these names. */
  generation: string;
  revision: number;
}

/** As the API, the library and test files give them. */
export interface SourceSettings {
  weight?: number | undefined;
  enabled?: boolean | undefined;
  confidence?: number | undefined;
  signal_type?: SignalType | null | undefined;
  identifier_type?: IdentifierType | null | undefined;
  expires_after?: string | null | undefined;
}

export const SETTING_NAMES = ["weight", "enabled", "confidence", "signal_type", "identifier_type", "expires_after"];

export function newSource(name: string): Source {
  if (typeof name !== "string" || !SOURCE_NAME.test(name)) refuse("name", SOURCE_NAME_FORM);
  const defaults = { weight: 1, confidence: 0.7, signalType: null, identifierType: null, expiryMs: null };
  return { name, isEnabled: true, sharedKeys: [], generation: "", revision: 0, ...defaults };
}

/** Checks each setting, since a caller of the library may have no types. */
export function withSettings(source: Source, settings: SourceSettings): Source {
  const unknown = Object.keys(settings).find((name) => !SETTING_NAMES.includes(name));
  if (unknown !== undefined) {
    const message = `A threat source has no setting "${unknown.slice(0, 40)}".${suggest(unknown, SETTING_NAMES)}`;
    throw new AssayError("invalid_request", message, { field: unknown });
  }
  const { weight = source.weight, confidence = source.confidence, enabled = source.isEnabled } = settings;
  const { signal_type = source.signalType, identifier_type = source.identifierType, expires_after } = settings;
  for (const [field, value] of Object.entries({ weight, confidence })) {
    if (typeof value !== "number" || !(value >= 0 && value <= 1)) refuse(field, "a number from 0 to 1");
  }
  if (typeof enabled !== "boolean") refuse("enabled", "true or false");
  return {
    ...source,
    weight,
    confidence,
    isEnabled: enabled,
    signalType: oneOf("signal_type", signal_type, SIGNAL_TYPES),
    identifierType: oneOf("identifier_type", identifier_type, IDENTIFIER_TYPES),
    expiryMs: expires_after === undefined ? source.expiryMs : readExpiry(expires_after),
  };
}

function oneOf<Option extends string>(field: string, value: Option | null, options: readonly Option[]): Option | null {
  return value === null || options.includes(value) ? value : refuse(field, `one of ${options.join(", ")}`);
}

function readExpiry(text: string | null): number | null {
  if (text === null) return null;
  // "M" could mean months.
  const expiryMs = (typeof text === "string" && !text.endsWith("M") && parseDuration(text)) || 0;
  if (expiryMs >= SECOND_MS && expiryMs <= MAX_EXPIRY_MS) return expiryMs;
  return refuse("expires_after", "a duration such as 12h or 90d, from 1s to 3650d");
}

function refuse(field: string, form: string): never {
  throw refusal(field, `must be ${form}`);
}

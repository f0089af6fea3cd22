import type { EventInput } from "../event/event.js";
import { FIELD_NAMES } from "../event/fields.js";
import type { Json } from "../event/json.js";
import { parseDuration } from "../event/time.js";
import type { Verified } from "../library/engine.js";
import { type Codes, type Expectation, readExpectations } from "./expectations.js";
import { readVerified } from "./verified.js";
import type { YamlValue } from "./yaml-value.js";

const VERIFIED = "verified";
const STEP_KEYS = ["after", "repeat", "expect", VERIFIED];
const MAX_REPEAT = 100_000;
/** In a repeated step, stands for the number of the repetition. */
const COUNTER = "$n";

export type Fields = ReadonlyMap<string, YamlValue>;

/** One item of a test's `events`. */
export interface Step {
  source: YamlValue;
  /** Where each field was written, which may be in a `defaults`. */
  fields: Fields;
  /** Of an event that came with credentials. */
  verified: Verified | undefined;
  afterMs: number;
  repeat: number;
  /** @param count the repetition, from 1 */
  event(count: number): EventInput;
  /** For the last repetition. */
  expectations: readonly Expectation[];
}

export function readDefaults(defaults: YamlValue | undefined, inherited: Fields = new Map()): Fields {
  const keys = [...FIELD_NAMES.filter((name) => name !== "id"), VERIFIED];
  return new Map([...inherited, ...(defaults?.entries(keys) ?? [])]);
}

export function readStep(source: YamlValue, defaults: Fields, codes: Codes): Step {
  const own = source.entries([...FIELD_NAMES, ...STEP_KEYS]);
  const fields = new Map([...defaults, ...own].filter(([name]) => !STEP_KEYS.includes(name)));
  const event = { type: "payment", ...Object.fromEntries([...fields].map((field) => [field[0], readValue(...field)])) };
  const repeat = own.get("repeat")?.read(`a whole number from 1 to ${MAX_REPEAT}`, parseRepeat);
  const id = own.get("id");
  if (repeat !== undefined && repeat > 1 && id?.text().includes(COUNTER) === false) {
    id.refuse(`Events with one id count once. Number them, as in "id: tx_${COUNTER}".`);
  }
  const expect = own.get("expect");
  return {
    source,
    fields,
    verified: readVerified(own.get(VERIFIED) ?? defaults.get(VERIFIED)),
    afterMs: own.get("after")?.read("a duration such as 30s, 10m, 6h or 2d", parseDuration) ?? 0,
    repeat: repeat ?? 1,
    // The engine checks the fields, as it does for any caller.
    event: (count) => (repeat === undefined ? event : numbered(event, count)) as unknown as EventInput,
    expectations: expect ? readExpectations(expect, codes) : [],
  };
}

function readValue(name: string, value: YamlValue): Json {
  return name === "metadata" || name === "success" || value.isNull ? value.json() : value.text();
}

function parseRepeat(text: string): number | null {
  return /^[1-9]\d*$/.test(text) && Number(text) <= MAX_REPEAT ? Number(text) : null;
}

function numbered(event: Json, count: number): Json {
  return JSON.parse(JSON.stringify(event).replaceAll(COUNTER, String(count)));
}

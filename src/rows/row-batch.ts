import { isDecimal, parseDecimal } from "../event/decimal.js";
import type { Draft, FieldName } from "../event/event.js";
import { FIELD_NAMES } from "../event/fields.js";
import { LABELS, type Label, OUTCOMES } from "../event/status.js";
import { ID_KINDS, type IdKind, type MappedRow, PASSED_METHODS } from "../files/mapped-row.js";

export const BATCH_ROWS = 2048;
const MAX_SHARED_TEXTS = 250_000;
const MAX_SHARED_LENGTH = 16_000_000;
/** A row counts as one more for each of this many characters, so that long rows make short batches. */
const CHARACTERS_PER_ROW = 1024;

/** Where each thing is in a row's numbers. A pair of numbers follows for each other field: its code, and its cell. */
const [NUMBER, LINE, WEIGHT, TIME, ID_KIND, LABEL, OUTCOME, PASSED, HEAD] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
/** A field's code is its place among the fields, times this, plus what its cell is. */
const KINDS = 4;
const [PLAIN, SHARED, OWN, LONG_DECIMAL] = [0, 1, 2, 3];
const CODES: ReadonlyMap<string, number> = new Map(FIELD_NAMES.map((name, index) => [name, index * KINDS]));

/**
 * Some rows, as plain data that can pass to a file or another thread. An object for each row would take far more
 * memory, and much of a run's time to copy and to collect.
 */
export interface RowBatch {
  ids: string[];
  /** Where each row's numbers start, and then where the last one's end. */
  starts: Uint32Array;
  numbers: Float64Array;
  /** Values that will not come again, such as metadata. */
  own: unknown[];
}

/** Texts that may come again, such as cards and merchants, each kept once. */
export class SharedTexts {
  readonly all: string[] = [];
  private readonly places = new Map<string, number>();
  private length = 0;

  /** Undefined once there is no more room. */
  placeOf(text: string): number | undefined {
    const place = this.places.get(text);
    if (place !== undefined || this.all.length >= MAX_SHARED_TEXTS || this.length > MAX_SHARED_LENGTH) return place;
    // A piece of a longer text would keep all of that in memory.
    const copy = ` ${text}`.slice(1);
    this.length += copy.length;
    this.places.set(copy, this.all.length);
    return this.all.push(copy) - 1;
  }
}

export interface RowPlace {
  /** Among all the rows, from 0, in the order of the files. */
  number: number;
  line: number;
}

export interface RowOrigin extends RowPlace {
  length: number;
  idKind: IdKind;
}

export class BatchWriter {
  private ids: string[] = [];
  private own: unknown[] = [];
  private readonly starts = new Uint32Array(BATCH_ROWS + 1);
  private readonly numbers = new Float64Array(BATCH_ROWS * (HEAD + 2 * FIELD_NAMES.length));
  private weight = 0;

  constructor(private readonly maxRows = BATCH_ROWS) {}

  get isFull(): boolean {
    return this.weight >= this.maxRows;
  }

  get isEmpty(): boolean {
    return this.ids.length === 0;
  }

  add({ draft, label, outcome, passed }: MappedRow, origin: RowOrigin, texts: SharedTexts): void {
    const { numbers } = this;
    let at = this.starts[this.ids.length] as number;
    const weight = 1 + Math.floor(origin.length / CHARACTERS_PER_ROW);
    numbers[at + NUMBER] = origin.number;
    numbers[at + LINE] = origin.line;
    numbers[at + WEIGHT] = weight;
    numbers[at + TIME] = draft.time ?? Number.NaN;
    numbers[at + ID_KIND] = ID_KINDS.indexOf(origin.idKind);
    numbers[at + LABEL] = label === undefined ? -1 : LABELS.indexOf(label);
    numbers[at + OUTCOME] = outcome === undefined ? -1 : OUTCOMES.indexOf(outcome);
    numbers[at + PASSED] = passed === undefined ? -1 : PASSED_METHODS.indexOf(passed);
    at += HEAD;
    for (const name in draft) {
      const value = draft[name as FieldName];
      if (name === "id" || name === "time" || value === undefined) continue;
      let kind = typeof value === "number" ? PLAIN : SHARED;
      let cell = typeof value === "number" ? value : typeof value === "string" ? texts.placeOf(value) : undefined;
      if (cell === undefined) {
        kind = isDecimal(value) ? LONG_DECIMAL : OWN;
        cell = this.own.push(kind === OWN ? value : String(value)) - 1;
      }
      numbers[at++] = (CODES.get(name) as number) + kind;
      numbers[at++] = cell;
    }
    this.starts[this.ids.push(draft.id as string)] = at;
    this.weight += weight;
  }

  copy(from: RowBatch, index: number, id = from.ids[index] as string): void {
    const { numbers } = this;
    const first = this.starts[this.ids.length] as number;
    const end = from.starts[index + 1] as number;
    let at = first;
    for (let source = from.starts[index] as number; source < end; ) numbers[at++] = from.numbers[source++] as number;
    for (let pair = first + HEAD; pair < at; pair += 2) {
      if ((numbers[pair] as number) % KINDS < OWN) continue;
      numbers[pair + 1] = this.own.push(from.own[numbers[pair + 1] as number]) - 1;
    }
    this.starts[this.ids.push(id)] = at;
    this.weight += numbers[first + WEIGHT] as number;
  }

  /** And starts on the next. */
  finish(): RowBatch {
    const { ids, own } = this;
    const starts = this.starts.slice(0, ids.length + 1);
    [this.ids, this.own, this.weight] = [[], [], 0];
    return { ids, own, starts, numbers: this.numbers.slice(0, starts[ids.length]) };
  }
}

function headAt({ numbers, starts }: RowBatch, index: number, part: number): number {
  return numbers[(starts[index] as number) + part] as number;
}

export function numberAt(batch: RowBatch, index: number): number {
  return headAt(batch, index, NUMBER);
}

export function placeAt(batch: RowBatch, index: number): RowPlace {
  return { number: numberAt(batch, index), line: headAt(batch, index, LINE) };
}

/** @param otherwise for a row that has none */
export function timeAt(batch: RowBatch, index: number, otherwise: number): number {
  const time = headAt(batch, index, TIME);
  return Number.isNaN(time) ? otherwise : time;
}

export function idKindAt(batch: RowBatch, index: number): IdKind {
  return ID_KINDS[headAt(batch, index, ID_KIND)] as IdKind;
}

export function labelAt(batch: RowBatch, index: number): Label | undefined {
  const label = headAt(batch, index, LABEL);
  return label < 0 ? undefined : LABELS[label];
}

/** New objects at each call, but for the metadata. */
export function rowAt(batch: RowBatch, index: number, texts: readonly string[]): MappedRow {
  const { numbers, starts, own } = batch;
  const fields: Record<string, unknown> = { id: batch.ids[index] };
  const time = headAt(batch, index, TIME);
  if (!Number.isNaN(time)) fields.time = time;
  const end = starts[index + 1] as number;
  for (let pair = (starts[index] as number) + HEAD; pair < end; pair += 2) {
    const code = (numbers[pair] as number) | 0;
    const cell = numbers[pair + 1] as number;
    const kind = code % KINDS;
    let value: unknown = cell;
    if (kind === SHARED) value = texts[cell | 0];
    else if (kind !== PLAIN) value = kind === OWN ? own[cell] : parseDecimal(own[cell] as string);
    setField(fields, FIELD_NAMES[(code / KINDS) | 0] as FieldName, value);
  }
  const outcome = headAt(batch, index, OUTCOME);
  const passed = headAt(batch, index, PASSED);
  return {
    draft: fields as unknown as Draft,
    label: labelAt(batch, index),
    outcome: outcome < 0 ? undefined : OUTCOMES[outcome],
    passed: passed < 0 ? undefined : PASSED_METHODS[passed],
  };
}

/** A store under a written name is several times faster, and these are in nearly every row. */
function setField(fields: Record<string, unknown>, name: FieldName, value: unknown): void {
  if (name === "type") fields.type = value;
  else if (name === "amount") fields.amount = value;
  else if (name === "card") fields.card = value;
  else if (name === "user") fields.user = value;
  else if (name === "merchant") fields.merchant = value;
  else fields[name] = value;
}

import { isDeepStrictEqual } from "node:util";
import { type IdKind, isRestated, type MappedRow } from "../files/mapped-row.js";
import { idKindAt, numberAt, placeAt, type RowBatch, type RowPlace, rowAt } from "./row-batch.js";
import { keepRows, type SortLimits, sortRows } from "./sort.js";

const DROPPED = 0xffff_ffff;
const MAX_FILTER_BITS = 28;

export interface Rows {
  length: number;
  texts: readonly string[];
  limits: SortLimits;
  /** In the order of the files, from the start at each call. */
  batches(): AsyncIterable<RowBatch>;
  fileOf(number: number): unknown;
  conflict(row: MappedRow, place: RowPlace, earlier: RowPlace): void;
}

/** The rows so far that have one id. */
interface Claim {
  /** The one that counts. */
  row: MappedRow;
  kind: IdKind;
  place: RowPlace;
  /** For a derived or logged id: how many different events have had it. */
  events: number;
  /** For a derived id, by content: the most that any file has had, and how many the latest has. */
  alike: Map<string, { most: number; file: unknown; inFile: number }>;
}

/** Finds the rows that share an id, and settles what becomes of each, without holding the ids in memory. */
export class SharedIds {
  /** Rows that say again what an earlier one said, and count once. */
  repeats = 0;
  /** By row: 0, `DROPPED`, or which of the look-alike rows it is, from 2. Undefined while all are 0. */
  private fates: Uint32Array | undefined;

  constructor(private readonly rows: Rows) {}

  get changeAnything(): boolean {
    return this.fates !== undefined;
  }

  async settle(): Promise<void> {
    const { rows } = this;
    const isSuspect = await this.suspects();
    if (isSuspect === undefined) return;
    const suspects = keepRows(rows.batches(), ({ ids }, index) =>
      isSuspect(ids[index] as string) ? ids[index] : undefined,
    );
    const claims = new Map<string, Claim>();
    let groupHash = -1;
    for await (const batch of sortRows(suspects, ({ ids }, index) => hashOf(ids[index] as string), rows.limits)) {
      for (const [index, id] of batch.ids.entries()) {
        if (hashOf(id) !== groupHash) claims.clear();
        groupHash = hashOf(id);
        this.judge(batch, index, claims);
      }
    }
  }

  /** The id that a row goes by, or nothing if it is left out. */
  idAt(batch: RowBatch, index: number): string | undefined {
    const fate = this.fates?.[numberAt(batch, index)] ?? 0;
    if (fate === DROPPED) return undefined;
    return fate === 0 ? batch.ids[index] : `${batch.ids[index]}_${fate}`;
  }

  /** Tells the ids whose hash came twice, so that only those few need sorting. Undefined if there are none. */
  private async suspects(): Promise<((id: string) => boolean) | undefined> {
    const bits = Math.min(MAX_FILTER_BITS, Math.ceil(Math.log2(this.rows.length + 1)) + 6);
    const [once, twice] = [new Uint8Array(2 ** (bits - 3)), new Uint8Array(2 ** (bits - 3))];
    const slotOf = (id: string): number => hashOf(id) >>> (32 - bits);
    const has = (filter: Uint8Array, slot: number): boolean => ((filter[slot >> 3] as number) & (1 << (slot & 7))) > 0;
    let isAny = false;
    for await (const { ids } of this.rows.batches()) {
      for (const id of ids) {
        const slot = slotOf(id);
        const filter = has(once, slot) ? twice : once;
        filter[slot >> 3] = (filter[slot >> 3] as number) | (1 << (slot & 7));
        isAny ||= filter === twice;
      }
    }
    return isAny ? (id) => has(twice, slotOf(id)) : undefined;
  }

  private judge(batch: RowBatch, index: number, claims: Map<string, Claim>): void {
    const id = batch.ids[index] as string;
    const row = rowAt(batch, index, this.rows.texts);
    const place = placeAt(batch, index);
    const kind = idKindAt(batch, index);
    const earlier = claims.get(id);
    const claim = earlier ?? { row, place, kind, events: 0, alike: new Map() };
    claims.set(id, claim);
    if (
      kind === "logged" ? isAnotherRecord(claim, row) : kind === "derived" && this.isAnotherEvent(claim, row, place)
    ) {
      if (++claim.events > 1) this.setFate(place, claim.events);
    } else if (earlier !== undefined) {
      const replaces =
        kind !== "logged" && isRestated(kind) && isRestated(earlier.kind) && outranks(kind, row, earlier);
      this.setFate(replaces ? earlier.place : place, DROPPED);
      if (replaces) Object.assign(claim, { row, place, kind });
      if (kind !== "given" || isDeepStrictEqual(claim.row, row)) this.repeats++;
      else this.rows.conflict(row, place, claim.place);
    }
  }

  private setFate({ number }: RowPlace, fate: number): void {
    this.fates ??= new Uint32Array(this.rows.length);
    this.fates[number] = fate;
  }

  /** Two like rows in one file are two purchases. In two files they are one, from exports that overlap. */
  private isAnotherEvent({ alike }: Claim, { draft: { card, metadata } }: MappedRow, { number }: RowPlace): boolean {
    const content = JSON.stringify([card?.replace(/[ -]/g, ""), Object.entries(metadata ?? {}).sort()]);
    const file = this.rows.fileOf(number);
    const seen = alike.get(content) ?? { most: 0, file, inFile: 0 };
    alike.set(content, seen);
    seen.inFile = seen.file === file ? seen.inFile + 1 : 1;
    seen.file = file;
    if (seen.inFile <= seen.most) return false;
    seen.most++;
    return true;
  }
}

function isAnotherRecord({ alike }: Claim, { draft: { type, user, success, change } }: MappedRow): boolean {
  const content = JSON.stringify([type, user, success, change]);
  if (alike.has(content)) return false;
  alike.set(content, { most: 1, file: undefined, inFile: 1 });
  return true;
}

function outranks(kind: IdKind, { draft }: MappedRow, other: Claim): boolean {
  return kind === other.kind ? (draft.time ?? 0) < (other.row.draft.time ?? 0) : other.kind === "provisional";
}

/** FNV-1a, stirred at the end so that the high bits hang on the last character too. */
function hashOf(id: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < id.length; index++) hash = Math.imul(hash ^ id.charCodeAt(index), 0x01000193);
  return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 0;
}

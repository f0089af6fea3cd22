import { hashText } from "../../../windows/scan.js";

const BUCKET_BITS = 20;
export const BUCKETS = 2 ** BUCKET_BITS;

const STIR = 0x9e3779b1;

/** A bucket is taken only if it was marked in this round, so the table never needs clearing. */
const roundOfBucket = new Uint32Array(BUCKETS);
let lastRound = 0;

/** Hashes the features of one kind into buckets, each once. Fill one set before making the next. */
export class BucketSet {
  private readonly buckets: number[] = [];
  private readonly round = ++lastRound;
  private readonly seed: number;

  constructor(kind: string) {
    this.seed = hashText(kind);
  }

  add(feature: string): void {
    this.addHash(hashText(feature));
  }

  /** Every run of so many characters. */
  addRuns(text: string, length: number): void {
    for (let start = 0; start + length <= text.length; start++) {
      let hash = length;
      for (let at = start; at < start + length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), STIR);
      this.addHash(hash ^ (hash >>> 15));
    }
  }

  toArray(): Int32Array {
    return new Int32Array(this.buckets);
  }

  private addHash(hash: number): void {
    const bucket = Math.imul(hash ^ this.seed, STIR) >>> (32 - BUCKET_BITS);
    if (roundOfBucket[bucket] !== this.round) this.buckets.push(bucket);
    roundOfBucket[bucket] = this.round;
  }
}

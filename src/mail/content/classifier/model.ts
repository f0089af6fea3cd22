import { readFileSync } from "node:fs";

export const MODEL_FILE = new URL("../../../../models/mail-content.bin", import.meta.url);

const HEADER_BYTES = 8;

/** A logistic regression over hashed features. Its file has the bias, the size of a step, and each weight in steps. */
export class Model {
  constructor(
    readonly bias: number,
    readonly step: number,
    readonly weights: Int8Array,
  ) {}

  static fromBytes(bytes: Buffer): Model {
    return new Model(bytes.readFloatLE(0), bytes.readFloatLE(4), new Int8Array(bytes.subarray(HEADER_BYTES)));
  }

  toBytes(): Buffer {
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeFloatLE(this.bias, 0);
    header.writeFloatLE(this.step, 4);
    return Buffer.concat([header, new Uint8Array(this.weights)]);
  }

  /** A message is as bad as its worst view. */
  probabilityOf(views: Iterable<Int32Array>): number {
    let worst = Number.NEGATIVE_INFINITY;
    for (const features of views) {
      let sum = 0;
      for (const bucket of features) sum += this.weights[bucket] as number;
      worst = Math.max(worst, sum * this.step * featureValue(features.length));
    }
    return 1 / (1 + Math.exp(-worst - this.bias));
  }
}

/** Features count for less in a long text. */
export function featureValue(featureCount: number): number {
  return 1 / Math.sqrt(featureCount + 20);
}

let shipped: Model | undefined;

export function shippedModel(): Model {
  shipped ??= Model.fromBytes(readFileSync(MODEL_FILE));
  return shipped;
}

import { readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import type { Group } from "./features.js";
import type { View } from "./views.js";

const MODEL_FILE = new URL("../../../../models/mail-content.bin", import.meta.url);

/** A side view says less than the main text, so it must be this much further over the line. */
const SIDE_VIEW_HANDICAP = 0.15;

export interface Calibration {
  /** What one step of a weight adds to a score. */
  step: number;
  /** The score at which the probability is one half. */
  threshold: number;
  /** Log odds for each unit of score. */
  slope: number;
  /** A digest of the names of the messages that it learnt from. */
  trainedOn: string;
}

/** A linear classifier over hashed features. */
export interface Model extends Calibration {
  weights: Int8Array;
}

export function spamProbability({ weights, step, threshold, slope }: Model, views: Iterable<View>): number {
  return 1 / (1 + Math.exp(-slope * (scoreOf(views, weights, step) - threshold)));
}

/** A message is as bad as its worst view. */
export function scoreOf(views: Iterable<View>, weights: ArrayLike<number>, step = 1): number {
  let worst = Number.NEGATIVE_INFINITY;
  for (const { groups, isMain } of views)
    worst = Math.max(worst, step * weightedSum(groups, weights) - (isMain ? 0 : SIDE_VIEW_HANDICAP));
  return worst;
}

export function weightedSum(groups: readonly Group[], weights: ArrayLike<number>): number {
  let total = 0;
  for (const { buckets, value } of groups) {
    let sum = 0;
    for (let at = 0; at < buckets.length; at++) sum += weights[buckets[at] as number] as number;
    total += sum * value;
  }
  return total;
}

/** A line of JSON and then a byte for each weight, compressed. */
export function encodeModel({ weights, ...calibration }: Model): Buffer {
  return gzipSync(Buffer.concat([Buffer.from(`${JSON.stringify(calibration)}\n`), new Uint8Array(weights)]), {
    level: 9,
  });
}

let shipped: Model | undefined;

export function shippedModel(): Model {
  if (shipped === undefined) {
    const bytes = gunzipSync(readFileSync(MODEL_FILE));
    const lineEnd = bytes.indexOf("\n");
    const calibration: Calibration = JSON.parse(bytes.toString("utf8", 0, lineEnd));
    shipped = { ...calibration, weights: new Int8Array(bytes.subarray(lineEnd + 1)) };
  }
  return shipped;
}

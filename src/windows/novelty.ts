import type { Frame } from "./frame.js";
import { SCAN_LIMIT } from "./read-window.js";
import type { WindowSpec } from "./spec.js";

const MAX_SAMPLE_LENGTH = 1000;
/** An optional shape, and then up to 64 numbers, bare or as a JSON array. */
const SAMPLE = /^(?:([\w.-]{1,64}):)?\[?((?:\d{1,9}(?:\.\d{1,20})?, ?){0,63}\d{1,9}(?:\.\d{1,20})?)\]?$/;

const MIN_BASELINE = 5;
const MAX_BASELINE = 50;
/** Samples of every shape are unsealed to find those of one. */
const MAX_OPENED = 200;

// docs/devices.md says how these were chosen.
const NEIGHBOURS = 3;
/** In spreads, so that one hesitation cannot outweigh the rest. */
const MAX_DEVIATION = 3;
/** These two keep a baseline that hardly varies from making every later sample look far off. */
const MIN_SPREAD = 0.02;
const MIN_USUAL_DISTANCE = 0.5;

export interface Sample {
  /** Only samples of one shape are compared. */
  shape: string;
  /** Logarithms, since timings vary by a factor and not by an amount. */
  values: number[];
}

export function parseSample(text: string): Sample | undefined {
  const [, name = "", numbers] = (text.length <= MAX_SAMPLE_LENGTH && SAMPLE.exec(text)) || [];
  const values = numbers?.split(",").map((number) => Math.log1p(Number(number)));
  return values && { shape: `${name} ${values.length}`, values };
}

/**
 * How far a sample lies from the latest ones of its shape in a frame: about 1 if it is as near to them as they are
 * to each other, and 0 only for a copy of one.
 */
export function readNovelty(
  { timeline, start, end }: Frame,
  { cell }: WindowSpec,
  { shape, values }: Sample,
  open: (sealed: string) => string,
): number | null {
  if (timeline === undefined || cell === undefined) return null;
  const baseline: number[][] = [];
  const first = Math.max(start, end - SCAN_LIMIT);
  for (let row = end - 1, opened = 0; row >= first && opened < MAX_OPENED && baseline.length < MAX_BASELINE; row--) {
    const sealed = cell(timeline, row);
    if (sealed === null) continue;
    opened++;
    const earlier = parseSample(open(sealed as string));
    if (earlier?.shape !== shape) continue;
    if (earlier.values.every((value, index) => value === values[index])) return 0;
    baseline.push(earlier.values);
  }
  return baseline.length < MIN_BASELINE ? null : Math.max(0.0001, Math.round(noveltyOf(values, baseline) * 1e4) / 1e4);
}

/** Measuring by the baseline's own distances lets one threshold serve five samples and fifty. */
function noveltyOf(values: readonly number[], baseline: readonly (readonly number[])[]): number {
  const weights = values.map((_, index) => 1 / spreadOf(baseline.map((sample) => sample[index] as number)));
  const nearest = (): number[] => new Array<number>(NEIGHBOURS).fill(Infinity);
  const own = nearest();
  const theirs = baseline.map(nearest);
  for (const [index, sample] of baseline.entries()) {
    keepIfNear(own, distanceBetween(values, sample, weights));
    for (let other = 0; other < index; other++) {
      const distance = distanceBetween(sample, baseline[other] as number[], weights);
      keepIfNear(theirs[index] as number[], distance);
      keepIfNear(theirs[other] as number[], distance);
    }
  }
  return meanOf(own) / Math.max(meanOf(theirs.map(meanOf)), MIN_USUAL_DISTANCE);
}

/** Scaled Manhattan, as a mean. */
function distanceBetween(a: readonly number[], b: readonly number[], weights: readonly number[]): number {
  let sum = 0;
  for (let index = 0; index < a.length; index++) {
    sum += Math.min(Math.abs((a[index] as number) - (b[index] as number)) * (weights[index] as number), MAX_DEVIATION);
  }
  return sum / a.length;
}

/** @param nearest in rising order */
function keepIfNear(nearest: number[], distance: number): void {
  let place = nearest.length - 1;
  if (distance >= (nearest[place] as number)) return;
  for (; place > 0 && (nearest[place - 1] as number) > distance; place--) nearest[place] = nearest[place - 1] as number;
  nearest[place] = distance;
}

/** The mean distance from the median. */
function spreadOf(numbers: readonly number[]): number {
  const median = new Float64Array(numbers).sort()[numbers.length >> 1] as number;
  return Math.max(MIN_SPREAD, meanOf(numbers.map((number) => Math.abs(number - median))));
}

function meanOf(numbers: readonly number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}

import { Dice } from "../takeover/dice.js";

const PASSES = 30;
const BISECTIONS = 30;

export interface Row {
  features: Int32Array;
  /** What each of its features counts for. */
  value: number;
  isSpam: boolean;
  /** How much an error on it costs, against the penalty on large weights. */
  cost: number;
}

/**
 * Logistic regression with an L2 penalty, by coordinate descent on its dual, which needs no learning rate. A feature's
 * weight is as free as its `freedom`, and stays 0 where that is 0.
 */
export function fitWeights(rows: readonly Row[], freedom: Float64Array): Float64Array {
  const weights = new Float64Array(freedom.length);
  const states = rows.map((row) => ({
    row,
    pull: 0,
    curvature: row.value ** 2 * row.features.reduce((sum, bucket) => sum + (freedom[bucket] as number), 0),
  }));
  const dice = new Dice("order of rows");
  for (let pass = 0; pass < PASSES; pass++) {
    const shuffled = states.map((state) => ({ state, place: dice.next() })).sort((a, b) => a.place - b.place);
    for (const { state } of shuffled) {
      const { features, value, isSpam, cost } = state.row;
      const signed = isSpam ? value : -value;
      let sum = 0;
      for (const bucket of features) sum += weights[bucket] as number;
      const pull = bestPull(signed * sum - state.curvature * state.pull, state.curvature, cost);
      const change = signed * (pull - state.pull);
      for (const bucket of features)
        weights[bucket] = (weights[bucket] as number) + change * (freedom[bucket] as number);
      state.pull = pull;
    }
  }
  return weights;
}

/** The pull of a row on the weights that equals its cost times the error that is left after that pull. */
function bestPull(marginWithout: number, curvature: number, cost: number): number {
  let [low, high] = [0, cost];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (middle < cost / (1 + Math.exp(marginWithout + curvature * middle))) low = middle;
    else high = middle;
  }
  return low;
}

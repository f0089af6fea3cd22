import { BUCKETS } from "../../src/mail/content/classifier/buckets.js";
import type { Group } from "../../src/mail/content/classifier/features.js";
import { weightedSum } from "../../src/mail/content/classifier/model.js";
import type { View } from "../../src/mail/content/classifier/views.js";
import { Dice } from "../takeover/dice.js";

const PASSES = 8;
const FEWEST_MESSAGES = 3;

export interface Example {
  /** The layouts of one present-day message share it. */
  id: string;
  views: View[];
  isSpam: boolean;
  /** How much an error on it costs, against the penalty on large weights. */
  cost: number;
}

/** A linear support vector machine with the squared hinge loss, by coordinate descent on its dual. */
export function fitWeights(examples: readonly Example[]): Float32Array {
  const freedom = freedomOf(examples);
  const weights = new Float32Array(BUCKETS);
  const rows = examples.flatMap(({ views, isSpam, cost }) => {
    const slack = views.length / (2 * cost);
    return views.map(({ groups }) => {
      const curvature =
        slack +
        weightedSum(
          groups.map(({ buckets, value }) => ({ buckets, value: value ** 2 })),
          freedom,
        );
      return { groups, sign: isSpam ? 1 : -1, slack, curvature, pull: 0 };
    });
  });
  const dice = new Dice("order of rows");
  for (let pass = 0; pass < PASSES; pass++) {
    const shuffled = rows.map((row) => ({ row, place: dice.next() })).sort((a, b) => a.place - b.place);
    for (const { row } of shuffled) {
      const gradient = row.sign * weightedSum(row.groups, weights) - 1 + row.slack * row.pull;
      const change = Math.max(-row.pull, -gradient / row.curvature);
      row.pull += change;
      if (change !== 0) shift(weights, row.groups, row.sign * change, freedom);
    }
  }
  return weights;
}

function shift(weights: Float32Array, groups: readonly Group[], amount: number, freedom: Float32Array): void {
  for (const { buckets, value } of groups)
    for (const bucket of buckets)
      weights[bucket] = (weights[bucket] as number) + amount * value * (freedom[bucket] as number);
}

/** How large each weight may grow: more for a rare feature, as with TF-IDF, and not at all for a very rare one. */
function freedomOf(examples: readonly Example[]): Float32Array {
  const counts = new Float32Array(BUCKETS);
  const lastHolder = new Array<string>(BUCKETS).fill("");
  for (const { id, views } of examples) {
    for (const { buckets } of views.flatMap(({ groups }) => groups)) {
      for (const bucket of buckets) {
        if (lastHolder[bucket] !== id) counts[bucket] = (counts[bucket] as number) + 1;
        lastHolder[bucket] = id;
      }
    }
  }
  const messages = new Set(examples.map(({ id }) => id)).size;
  return counts.map((count) => (count < FEWEST_MESSAGES ? 0 : (Math.log(messages / count) / 4 + 0.1) ** 2));
}

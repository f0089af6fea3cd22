import type { Decision, FeatureValues } from "../engine/decision.js";

const MISSING = Number.NaN;
const ASIDE = Number.POSITIVE_INFINITY;

/**
 * Decisions on their way to another thread. Copying each as an object would cost as much as making it, so those that
 * differ only in their features' values share a model.
 */
export interface PackedDecisions {
  models: Decision[];
  /** For each decision, its model's place and then its features. */
  numbers: Float64Array<ArrayBuffer>;
  /** The features that are not numbers, in turn. */
  aside: FeatureValues[string][];
}

export class DecisionPacker {
  private readonly models: Decision[] = [];
  /** The feature names of each model that has nothing to say but "allow". */
  private readonly plainModels: { place: number; names: string[] }[] = [];
  private readonly aside: PackedDecisions["aside"] = [];
  private readonly numbers: Float64Array<ArrayBuffer>;
  private length = 0;

  constructor(maxDecisions: number, maxFeatures: number) {
    this.numbers = new Float64Array(maxDecisions * (maxFeatures + 1));
  }

  add(decision: Decision): void {
    const { numbers, aside } = this;
    const { features } = decision;
    numbers[this.length++] = this.modelFor(decision);
    for (const name in features) {
      const value = features[name] as FeatureValues[string];
      if (typeof value === "number" && value !== ASIDE) numbers[this.length++] = value;
      else if (value === null) numbers[this.length++] = MISSING;
      else {
        numbers[this.length++] = ASIDE;
        aside.push(value);
      }
    }
  }

  finish(): PackedDecisions {
    return { models: this.models, numbers: this.numbers.subarray(0, this.length), aside: this.aside };
  }

  private modelFor(decision: Decision): number {
    const { reasons, rule, warnings, features } = decision;
    if (reasons.length > 0 || rule !== undefined || warnings !== undefined) return this.models.push(decision) - 1;
    for (const { place, names } of this.plainModels) if (hasNames(features, names)) return place;
    this.plainModels.push({ place: this.models.length, names: Object.keys(features) });
    return this.models.push(decision) - 1;
  }
}

function hasNames(features: FeatureValues, names: readonly string[]): boolean {
  let index = 0;
  for (const name in features) if (name !== names[index++]) return false;
  return index === names.length;
}

/** Each decision holds only until the next is taken, and its id is left to the caller. */
export function* unpackDecisions({ models, numbers, aside }: PackedDecisions): Generator<Decision, void> {
  let nextAside = 0;
  for (let offset = 0; offset < numbers.length; ) {
    const decision = models[numbers[offset++] as number] as Decision;
    const { features } = decision;
    for (const name in features) {
      const number = numbers[offset++] as number;
      if (number === ASIDE) features[name] = aside[nextAside++] ?? null;
      else features[name] = Number.isNaN(number) ? null : number;
    }
    yield decision;
  }
}

import type { Decision, FeatureValues } from "../engine/decision.js";
import type { FeatureShape } from "../engine/feature-report.js";
import type { Evaluated, Pipeline } from "../engine/pipeline.js";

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
  /** The places of the models that have nothing to say but "allow". */
  private readonly plainModels = new Map<FeatureShape, number>();
  private readonly aside: PackedDecisions["aside"] = [];
  private readonly numbers: Float64Array<ArrayBuffer>;
  private length = 0;

  constructor(
    private readonly pipeline: Pipeline,
    maxDecisions: number,
  ) {
    this.numbers = new Float64Array(maxDecisions * (pipeline.featureNames.length + 1));
  }

  add(evaluated: Evaluated): void {
    const { numbers, aside, models } = this;
    const { verdict, warnings, features } = evaluated;
    const { reasons, rule, alerts, restrictions } = verdict;
    const isPlain = reasons.length === 0 && (rule ?? alerts ?? restrictions ?? warnings) === undefined;
    let model = isPlain ? this.plainModels.get(features.shape) : undefined;
    if (model === undefined) {
      model = models.push(this.pipeline.decisionOf(evaluated)) - 1;
      if (isPlain) this.plainModels.set(features.shape, model);
    }
    numbers[this.length++] = model;
    for (const value of features.values) {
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

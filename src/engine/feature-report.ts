import { parseDecimal } from "../event/decimal.js";
import { formatTime } from "../event/time.js";
import type { Evaluator } from "../language/compile.js";
import { type Feature, includesType, type TypeSet } from "../language/node.js";
import type { Pack } from "../language/policy.js";
import type { Scope } from "../language/scope.js";
import type { Value } from "../language/values.js";
import type { Facts, FeatureValues } from "./decision.js";
import type { FeaturePlan } from "./feature-plan.js";

export interface ReportedFeature {
  name: string;
  feature: Feature;
  /** The types for which it is always evaluated. For others it is reported if something read it. */
  on: TypeSet | undefined;
  slot: number;
  evaluate: Evaluator;
}

/** Names are local to a pack, so a later pack's different feature of the same name is reported as `pack.name`. */
export function nameFeatures(packs: readonly Pack[], plan: FeaturePlan): ReportedFeature[] {
  const keysByName = new Map<string, string>();
  return packs.flatMap((pack) =>
    pack.features.map((feature) => {
      const taken = (keysByName.get(feature.name) ?? feature.key) !== feature.key;
      if (!taken) keysByName.set(feature.name, feature.key);
      const { slot, evaluate } = plan.plan(feature);
      const name = taken ? `${pack.name}.${feature.name}` : feature.name;
      return { name, feature, on: pack.sections.get(feature), slot, evaluate };
    }),
  );
}

/** Writes the features of one type of event into its decision. */
export class FeatureReport {
  private readonly always: readonly ReportedFeature[];
  private readonly ifRead: readonly ReportedFeature[];
  /** Copying an object of the right shape is much quicker than growing one. */
  private readonly blank: FeatureValues;

  constructor(features: readonly ReportedFeature[], type: string) {
    this.always = features.filter(({ on }) => on && includesType(on, type));
    this.ifRead = features.filter((feature) => !this.always.includes(feature));
    this.blank = JSON.parse(JSON.stringify(Object.fromEntries(this.always.map(({ name }) => [name, null]))));
  }

  write(scope: Scope, facts: Facts): FeatureValues {
    const values = { ...this.blank };
    for (const reported of this.always) writeValue(values, reported, reported.evaluate(scope), facts);
    for (const reported of this.ifRead) {
      const value = scope.slots[reported.slot] as Value | undefined;
      if (value !== undefined) writeValue(values, reported, value, facts);
    }
    return values;
  }
}

export function writeValue(
  values: FeatureValues,
  { name, feature }: ReportedFeature,
  value: Value,
  facts: Facts,
): void {
  if (typeof value === "object" && value !== null) {
    facts.exact = { ...facts.exact, [name]: value.toFixed() };
    values[name] = value.toNumber();
  } else {
    values[name] = feature.type === "time" && value !== null ? formatTime(value as number) : value;
  }
}

/** The reverse of `writeValue`. */
export function readValue(values: FeatureValues, { name, feature }: ReportedFeature, { exact }: Facts): Value {
  if (exact !== undefined && Object.hasOwn(exact, name)) return parseDecimal(exact[name] as string);
  const value = Object.hasOwn(values, name) ? (values[name] ?? null) : null;
  return feature.type === "time" && value !== null ? Date.parse(value as string) : value;
}

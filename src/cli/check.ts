import { compilePolicy, warningsOf } from "../language/policy.js";
import { loadPacks } from "../policies/pack-files.js";
import { showProblem, withPaths } from "./policy-errors.js";

export function check(paths: string[]): number {
  const files = loadPacks(...paths);
  const policy = withPaths(files, () => compilePolicy(files));
  for (const warning of warningsOf(policy, new Map())) {
    console.error(showProblem(files, warning, "warning: "));
  }
  for (const [index, { features, signals, rules }] of policy.packs.entries()) {
    const counts = `features: ${features.length}, signals: ${signals.length}, rules: ${rules.length}`;
    console.log(`${files[index]?.path}: ok (${counts})`);
  }
  return 0;
}

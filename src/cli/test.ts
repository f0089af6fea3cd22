import { AssayError } from "../errors.js";
import { printable } from "../event/text.js";
import { compilePolicy } from "../language/policy.js";
import { findTestFiles } from "../policy-tests/find-files.js";
import { type Failure, runTest } from "../policy-tests/run-test.js";
import { readSuite } from "../policy-tests/suite.js";
import { withPaths } from "./policy-errors.js";

interface Tally {
  passed: number;
  failed: number;
}

export function test(paths: string[]): number {
  const files = reportingErrors(() => findTestFiles(paths.length > 0 ? paths : ["."]));
  if (files === undefined) return 1;
  // A broken file fails the run, and the other files still get their turn.
  const tallies = files.flatMap((file) => reportingErrors(() => testFile(file)) ?? []);
  const sum = (key: keyof Tally): number => tallies.reduce((total, tally) => total + tally[key], 0);
  const broken = files.length - tallies.length;
  const unread = broken === 0 ? "" : `, ${broken} ${broken === 1 ? "file" : "files"} could not be run`;
  console.log(`${sum("passed")} passed, ${sum("failed")} failed${unread}`);
  return sum("failed") + broken === 0 ? 0 : 1;
}

function testFile(path: string): Tally {
  const { options, tests } = readSuite(path, (packs) => withPaths(packs, () => compilePolicy(packs)));
  let failed = 0;
  for (const policyTest of tests) {
    const failures = runTest(policyTest, options);
    if (failures.length > 0) failed++;
    for (const line of failures.flatMap((failure) => describe(path, policyTest.name, failure))) {
      console.log(printable(line));
    }
  }
  const passed = tests.length - failed;
  console.log(printable(`${path}: ${failed === 0 ? `ok (${passed} passed)` : `${failed} of ${tests.length} failed`}`));
  return { passed, failed };
}

function describe(path: string, name: string, { mismatches, decision }: Failure): string[] {
  const { action, score, rule, reasons, warnings = [] } = decision;
  return [
    ...mismatches.flatMap(({ line, subject, expected, actual }) => [
      `${path}:${line}: FAIL ${name}`,
      `    ${subject}: expected ${expected}, got ${actual}`,
    ]),
    `    decision: ${action}, score ${score}${rule ? ` (${rule.pack}, line ${rule.line}: ${rule.text})` : ""}`,
    ...reasons.map(({ code, points, detail }) => `      ${code} ${points}: ${detail}`),
    ...warnings.map(({ code, detail }) => `      warning ${code}: ${detail}`),
  ];
}

function reportingErrors<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof AssayError)) throw error;
    console.error(error.message.split("\n").map(printable).join("\n"));
    return undefined;
  }
}

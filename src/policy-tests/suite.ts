import { dirname, isAbsolute, join } from "node:path";
import { CHECKS } from "../agents/checks/checks.js";
import { RESTRICTED } from "../engine/overruling.js";
import { readBins } from "../enrichment/bins.js";
import { readRates } from "../enrichment/rates.js";
import { quote } from "../errors.js";
import { parseCurrency } from "../event/currency.js";
import { ODD_SPACES } from "../event/pasted-text.js";
import { parseTime } from "../event/time.js";
import { readTextFile } from "../files/text-file.js";
import type { Policy } from "../language/policy.js";
import type { EngineOptions } from "../library/options.js";
import { loadPacks, type PackFile } from "../policies/pack-files.js";
import type { ThreatFeed } from "../takeover/intel/in-memory.js";
import type { Codes } from "./expectations.js";
import { TEST_SUFFIX } from "./find-files.js";
import { REGISTRATION_KEYS, type Registration, readRegistrations } from "./registrations.js";
import { type Fields, readDefaults, readStep, type Step } from "./steps.js";
import { readThreats } from "./threats.js";
import { YamlValue } from "./yaml-value.js";

const FILE_KEYS = [
  "now",
  "policy",
  "currency",
  "lists",
  "rates",
  "bins",
  "threats",
  "defaults",
  "tests",
  ...REGISTRATION_KEYS,
];
const TEST_KEYS = ["name", "now", "defaults", "threats", "events", ...REGISTRATION_KEYS];
/** Pasted from a page, indents and the gaps after punctuation may be spaces that YAML does not know. */
const LAYOUT_SPACES = new RegExp(`(?<=^|[-:,[{])[ ${ODD_SPACES}]+`, "gm");
const DEFAULT_NOW = Date.UTC(2026, 0, 1);

export interface PolicyTest {
  name: string;
  now: number;
  /** Its suite's packs, checked once for all the tests. */
  policy: Policy;
  registrations: readonly Registration[];
  threats: readonly ThreatFeed[];
  steps: readonly Step[];
}

/** One test file. */
export interface Suite {
  options: EngineOptions;
  tests: readonly PolicyTest[];
}

interface Shared extends Pick<PolicyTest, "now" | "policy" | "registrations" | "threats"> {
  path: string;
  defaults: Fields;
  codes: Codes;
}

/** Throws an `AssayError` that names the file and the line of the first fault. */
export function readSuite(path: string, compile: (packs: readonly PackFile[]) => Policy): Suite {
  const file = YamlValue.parse(
    path,
    readTextFile(path).replace(LAYOUT_SPACES, (run) => " ".repeat(run.length)),
  );
  const keys = file.entries(FILE_KEYS);
  const tests = keys.get("tests")?.items() ?? [];
  if (tests.length === 0) (keys.get("tests") ?? file).refuse('No tests found. List them under "tests".');
  const policy = readPacks(path, file, keys.get("policy"));
  const lists = [...(keys.get("lists")?.entries() ?? [])].map(([name, list]) => [
    name,
    list.items().map((item) => item.text()),
  ]);
  const options: EngineOptions = {
    policy,
    currency: keys.get("currency")?.read("a currency code, such as USD", parseCurrency),
    lists: Object.fromEntries(lists),
    rates: readTable(keys.get("rates"), readRates),
    bins: readTable(keys.get("bins"), readBins),
  };
  const compiled = compile(policy);
  const shared: Shared = {
    policy: compiled,
    path,
    registrations: readRegistrations(keys),
    threats: readThreats(keys.get("threats"), path),
    now: readNow(keys.get("now")) ?? DEFAULT_NOW,
    defaults: readDefaults(keys.get("defaults")),
    codes: codesOf(compiled),
  };
  return { options, tests: tests.map((test) => readTest(test, shared)) };
}

function readPacks(path: string, file: YamlValue, policy: YamlValue | undefined): PackFile[] {
  if (policy === undefined) {
    if (!TEST_SUFFIX.test(path)) file.refuse('Name this file PACK.test.yaml, or list its packs under "policy".');
    return file.blame(() => loadPacks(path.replace(TEST_SUFFIX, ".rules")));
  }
  const packs = policy.oneOrMany().flatMap((item) => {
    const written = item.text();
    return item.blame(() => loadPacks(isAbsolute(written) ? written : join(dirname(path), written)));
  });
  return packs.length > 0 ? packs : policy.refuse('"policy" lists no pack.');
}

function readTable<Row>(table: YamlValue | undefined, read: (rows: unknown) => Row[]): Row[] | undefined {
  const rows = table?.items().map((row) => Object.fromEntries([...row.entries()].map(([k, cell]) => [k, cell.json()])));
  return table?.blame(() => read(rows));
}

function readNow(now: YamlValue | undefined): number | undefined {
  return now?.read("a time such as 2026-05-06T10:00:00Z", parseTime);
}

function codesOf({ packs }: Policy): Codes {
  const statements = packs.flatMap(({ signals, rules }) => [...signals, ...rules]);
  const checks = Object.values(CHECKS).map(([code]) => code);
  const alerts = packs.flatMap(({ measures }) => measures.filter(({ terms }) => terms.kind === "alert"));
  return {
    reasons: new Set(["missing_rate", RESTRICTED, ...checks, ...statements.flatMap(({ code }) => code ?? [])]),
    alerts: new Set(alerts.map(({ code }) => code)),
  };
}

function readTest(test: YamlValue, shared: Shared): PolicyTest {
  const keys = test.entries(TEST_KEYS);
  const name = keys.get("name")?.text() ?? test.refuse('This test has no "name".');
  const defaults = readDefaults(keys.get("defaults"), shared.defaults);
  const steps = (keys.get("events")?.items() ?? []).map((step) => readStep(step, defaults, shared.codes));
  if (steps.every(({ expectations }) => expectations.length === 0)) {
    test.refuse(`The test ${quote(name)} expects nothing. Give one of its "events" an "expect".`);
  }
  const registrations = [...shared.registrations, ...readRegistrations(keys)];
  const threats = [...shared.threats, ...readThreats(keys.get("threats"), shared.path)];
  return { name, now: readNow(keys.get("now")) ?? shared.now, policy: shared.policy, registrations, threats, steps };
}

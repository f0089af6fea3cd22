import type { Decision, FeatureValues } from "../engine/decision.js";
import { quote } from "../errors.js";
import { parseDecimal, toNumber } from "../event/decimal.js";
import { LEVELS } from "../event/measures.js";
import { ACTIONS } from "../event/status.js";
import { suggest } from "../event/suggest.js";
import { formatTime, parseTime } from "../event/time.js";
import type { YamlValue } from "./yaml-value.js";

const KEYS = [
  "action",
  "score",
  "level",
  "reasons",
  "absent_reasons",
  "features",
  "alerts",
  "absent_alerts",
  "restrictions",
  "warnings",
];

type Coded = "reasons" | "alerts" | "restrictions" | "warnings";

/** One thing that a test says about a decision. */
export interface Expectation {
  line: number;
  subject: string;
  expected: string;
  holds(decision: Decision): boolean;
  actual(decision: Decision): string;
}

interface Matcher {
  expected: string;
  matches(actual: FeatureValues[string] | undefined): boolean;
}

/** Every code that a policy can give. */
export type Codes = Record<"reasons" | "alerts", ReadonlySet<string>>;

export function readExpectations(expect: YamlValue, codes: Codes): Expectation[] {
  const expectations = [...expect.entries(KEYS)].flatMap(([key, value]): Expectation[] => {
    switch (key) {
      case "action":
      case "level":
        return [ofField(key, value, equalTo(value.oneOf<string>(key === "action" ? ACTIONS : LEVELS)))];
      case "score":
        return [ofField(key, value, value.isMap ? inRange(value) : equalTo(readNumber(value)))];
      case "reasons":
      case "alerts":
      case "restrictions":
      case "warnings":
        return [including(key, value)];
      case "absent_reasons":
        return value.oneOrMany().map((item) => absent("reasons", item, codes));
      case "absent_alerts":
        return value.oneOrMany().map((item) => absent("alerts", item, codes));
      default:
        return [...value.entries()].map(([name, item]) => ofFeature(name, item));
    }
  });
  return expectations.length > 0 ? expectations : expect.refuse('This "expect" expects nothing.');
}

function ofField(subject: "action" | "level" | "score", { line }: YamlValue, matcher: Matcher): Expectation {
  return {
    line,
    subject,
    expected: matcher.expected,
    holds: (decision) => matcher.matches(decision[subject]),
    actual: (decision) => String(decision[subject]),
  };
}

/** An empty list would hold for every decision, so it means that there are none. */
function including(subject: Coded, value: YamlValue): Expectation {
  const wanted = value.oneOrMany().map((item) => item.text());
  return {
    line: value.line,
    subject,
    expected: wanted.join(", ") || "none",
    holds(decision) {
      const codes = codesOf(decision, subject);
      return wanted.length === 0 ? codes.length === 0 : wanted.every((code) => codes.includes(code));
    },
    actual: (decision) => codesOf(decision, subject).join(", ") || "none",
  };
}

function absent(subject: keyof Codes, value: YamlValue, { [subject]: known }: Codes): Expectation {
  const code = value.text();
  // A misspelt code would always be absent.
  if (!known.has(code))
    value.refuse(`The policy has no ${subject.slice(0, -1)} ${quote(code)}.${suggest(code, known)}`);
  return {
    line: value.line,
    subject,
    expected: `no ${code}`,
    holds: (decision) => !codesOf(decision, subject).includes(code),
    actual: (decision) => codesOf(decision, subject).join(", "),
  };
}

function codesOf(decision: Decision, kind: Coded): string[] {
  return (decision[kind] ?? []).map(({ code }) => code);
}

function ofFeature(name: string, value: YamlValue): Expectation {
  const matcher = value.isMap ? inRange(value) : value.isNull ? equalTo(null) : spelledAs(value.text());
  return {
    line: value.line,
    subject: `feature ${name}`,
    expected: matcher.expected,
    holds: ({ features }) => Object.hasOwn(features, name) && matcher.matches(features[name]),
    actual: ({ features }) =>
      Object.hasOwn(features, name)
        ? String(features[name])
        : `no such feature in the decision.${suggest(name, Object.keys(features))}`,
  };
}

function equalTo(wanted: string | number | null): Matcher {
  return { expected: String(wanted), matches: (actual) => actual === wanted };
}

/** The feature's own type says how to read the text, so 1.00 is the number 1, and 007 is not the id 7. */
function spelledAs(text: string): Matcher {
  const time = parseTime(text);
  return {
    expected: text,
    matches(actual) {
      if (typeof actual === "number") return actual === parseNumber(text);
      if (typeof actual === "boolean") return String(actual) === text.toLowerCase();
      return actual === text || (time !== null && actual === formatTime(time));
    },
  };
}

function inRange(value: YamlValue): Matcher {
  const bounds = value.entries(["min", "max"]);
  const [min, max] = [bounds.get("min"), bounds.get("max")].map((bound) => bound && readNumber(bound));
  if (bounds.size === 0) value.refuse(`${value.label} needs "min", "max" or both.`);
  return {
    expected: [min === undefined ? [] : `at least ${min}`, max === undefined ? [] : `at most ${max}`]
      .flat()
      .join(" and "),
    matches: (actual) => typeof actual === "number" && actual >= (min ?? actual) && actual <= (max ?? actual),
  };
}

function readNumber(value: YamlValue): number {
  return value.read("a number", parseNumber);
}

function parseNumber(text: string): number | null {
  const decimal = parseDecimal(text);
  return decimal === null ? null : toNumber(decimal);
}

import { quote } from "../errors.js";
import { formatDuration, parseDuration } from "../event/time.js";
import type { YamlValue } from "../policy-tests/yaml-value.js";

/** The keys under one heading of the streams file. */
export class Section {
  private readonly values: Map<string, YamlValue>;

  constructor(
    readonly heading: YamlValue,
    known: readonly string[],
  ) {
    this.values = heading.entries(known);
  }

  get(key: string): YamlValue | undefined {
    return this.values.get(key);
  }

  need(key: string): YamlValue {
    return this.get(key) ?? this.heading.refuse(`${this.heading.label} needs "${key}".`);
  }

  forbid(keys: readonly string[], why: string): void {
    for (const key of keys) this.get(key)?.refuse(`"${key}" ${why}.`);
  }

  duration(key: string, fallbackMs: number, leastMs: number, mostMs: number): number {
    const expected = `a duration from ${leastMs === 0 ? "0s" : formatDuration(leastMs)} to ${formatDuration(mostMs)}`;
    const parse = (text: string): number | null => {
      const durationMs = parseDuration(text);
      return durationMs !== null && durationMs >= leastMs && durationMs <= mostMs ? durationMs : null;
    };
    return this.get(key)?.read(expected, parse) ?? fallbackMs;
  }
}

export function wholeNumber(value: YamlValue, least: number, most: number): number {
  return value.read(`a whole number from ${least} to ${most}`, (text) =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : null,
  );
}

export type Environment = Readonly<Record<string, string | undefined>>;

/** A value as typed, or the variable that `{env: NAME}` names. */
export function textOrVariable(value: YamlValue, environment: Environment): string {
  if (!value.isMap) {
    const text = value.text();
    if (/^\$\{\w+\}$/.test(text)) value.refuse(`For ${value.label} from the environment, write {env: NAME}.`);
    return text || value.refuse(`${value.label} has no value.`);
  }
  const name = new Section(value, ["env"]).need("env").text();
  return (
    environment[name] || value.refuse(`${value.label} needs the environment variable ${quote(name)}, which is not set.`)
  );
}

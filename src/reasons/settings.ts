import { Option } from "commander";
import { upTo } from "../cli/flag-values.js";

export const PROVIDER_NAMES = ["openai", "anthropic"] as const;
export const JUDGE_FALLBACKS = ["review", "patterns"] as const;
export const DEFAULT_JUDGE_DEADLINE_MS = 5000;
export const MAX_JUDGE_DEADLINE_MS = 120_000;
export const DEFAULT_JUDGE_CONCURRENCY = 16;

export type ProviderName = (typeof PROVIDER_NAMES)[number];

export interface JudgeFlags {
  /** Which wire format the model speaks. There is no judge without it. */
  judgeProvider?: ProviderName | undefined;
  judgeModel?: string | undefined;
  /** The base URL, as the provider's own SDK takes it. */
  judgeUrl?: string | undefined;
  /** In milliseconds, with the wait for a turn. */
  judgeDeadline?: number | undefined;
  judgeConcurrency?: number | undefined;
  /** What stands in for an answer that does not come. */
  judgeFallback?: (typeof JUDGE_FALLBACKS)[number] | undefined;
  /** Whether the model also looks at the assessments that are held. */
  refineAssessments?: "off" | "on" | undefined;
}

export interface JudgeSettings extends JudgeFlags {
  judgeKey?: string | undefined;
}

/** The key has no flag, since every user of a machine can read a command line. */
export function judgeOptions(): Option[] {
  return [
    new Option(
      "--judge-provider <name>",
      "the API of a language model that judges agents' reasons; its key is ASSAY_JUDGE_KEY",
    ).choices(PROVIDER_NAMES),
    new Option("--judge-model <name>", "the model to ask"),
    new Option("--judge-url <url>", "its base URL (default: the provider's own)"),
    new Option("--judge-deadline <ms>", "how long a payment waits for the model")
      .argParser(upTo(MAX_JUDGE_DEADLINE_MS))
      .default(DEFAULT_JUDGE_DEADLINE_MS),
    new Option("--judge-concurrency <requests>", "how many questions the model gets at once")
      .argParser(upTo(1000))
      .default(DEFAULT_JUDGE_CONCURRENCY),
    new Option("--judge-fallback <fallback>", "without an answer: hold the payment, or go by the patterns alone")
      .choices(JUDGE_FALLBACKS)
      .default("review"),
    new Option("--refine-assessments <state>", "let the model approve or deny what /v1/assess holds")
      .choices(["off", "on"])
      .default("off"),
  ];
}

export function judgeSettings(flags: JudgeFlags, environment: NodeJS.ProcessEnv): JudgeSettings {
  const { judgeProvider, judgeModel, judgeUrl, judgeDeadline, judgeConcurrency, judgeFallback } = flags;
  const judgeKey = environment.ASSAY_JUDGE_KEY?.trim();
  return {
    judgeProvider,
    judgeModel,
    judgeUrl,
    judgeDeadline,
    judgeConcurrency,
    judgeFallback,
    judgeKey,
    refineAssessments: flags.refineAssessments,
  };
}

import type { Decision } from "../../engine/decision.js";

/** The code of the signing pack's restriction. */
export const QUARANTINE = "quarantine";

export function isQuarantine({ restrictions }: Pick<Decision, "restrictions">): boolean {
  return restrictions?.some(({ entity, while_held }) => while_held && entity.kind === "document") ?? false;
}

/** Rounded down, so that a score below a threshold never reads as that threshold. */
export function wholeScoreOf({ score }: Decision): number {
  return Math.floor(score);
}

/** Without those that count in the signer's favour. */
export function reasonCodesOf({ reasons }: Decision): string[] {
  return [...new Set(reasons.filter(({ points }) => points >= 0).map(({ code }) => code))];
}

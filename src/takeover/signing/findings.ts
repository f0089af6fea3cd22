import { type Decision, levelOf } from "../../engine/decision.js";
import type { Level } from "../../event/measures.js";

/** The code of the signing pack's restriction. */
export const QUARANTINE = "quarantine";

const LEAST_SCORES = { allow: 0, challenge: 50, review: 80, block: 100 } as const;

export function isQuarantine({ restrictions }: Pick<Decision, "restrictions">): boolean {
  return restrictions?.some(({ entity, while_held }) => while_held && entity.kind === "document") ?? false;
}

/** A caller may go by the score alone, so what a rule or a restriction stopped must not read as low. */
export function riskOf({ score, action }: Decision): { risk_score: number; risk_level: Level } {
  const risk_score = Math.max(Math.floor(score), LEAST_SCORES[action]);
  return { risk_score, risk_level: levelOf(risk_score) };
}

/** Without those that count in the signer's favour. */
export function reasonCodesOf({ reasons }: Decision): string[] {
  return [...new Set(reasons.filter(({ points }) => points >= 0).map(({ code }) => code))];
}

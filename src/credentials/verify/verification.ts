import type { Decision } from "../../engine/decision.js";
import type { Action } from "../../event/status.js";
import { formatTime } from "../../event/time.js";
import { flatMap } from "../../flat-map.js";
import { type Check, worstOf } from "../checks.js";
import type { Item } from "../evidence/items.js";
import { challengeOf } from "../oauth/challenge.js";
import type { Evidence, Mode, Presentation } from "../presentations.js";
import { stripeMetadataOf } from "../stripe-metadata.js";
import type { LayerName, VerificationJson } from "./schemas.js";

export interface VerifyEvidence extends Evidence {
  mode: Mode;
  /** A token of the body, if it came with an Idempotency-Key. */
  request: string | null;
  agent: VerificationJson["agent"];
  cart: VerificationJson["cart"];
  items: Item[];
  /** Those of the event's metadata that its credentials gave. */
  provenKeys: string[];
  headers: Record<string, string>;
}

export type Verification = Presentation<VerifyEvidence>;

const VERDICT_OF: Record<Action, VerificationJson["decision"]> = {
  allow: "allow",
  challenge: "review",
  review: "review",
  block: "deny",
};

export function presentVerification(verification: Verification): VerificationJson {
  const { event, decision, facts, evidence, audit, receivedAt } = verification;
  const { mode, agent, cart } = evidence;
  const checks = facts.credentials?.checks ?? [];
  const token = layerOf("token", checks);
  const challenge = decision.action === "block" ? challengeOf(checks) : undefined;
  const headers = { ...evidence.headers, ...(challenge && { "www-authenticate": challenge }) };
  return {
    decision: VERDICT_OF[decision.action],
    verification_id: event.id,
    reason_codes: reasonCodes(decision, checks),
    layers: {
      transport: layerOf("transport", checks),
      mandate: layerOf("mandate", checks),
      allowance: layerOf("allowance", checks),
      ...(token.checks.length > 0 && { token }),
    },
    audit: {
      receipt_hash: `sha256:${audit.hash}`,
      prev_hash: `sha256:${audit.previous}`,
      logged_at: formatTime(receivedAt),
    },
    merchant_id: event.merchant as string,
    mode,
    ...(mode === "monitor" && { would_have: VERDICT_OF[decision.would_have ?? "allow"] }),
    score: decision.score,
    agent,
    cart,
    ...(event.type === "payment" && { stripe_metadata: stripeMetadataOf(verification, evidence.provenKeys) }),
    ...(Object.keys(headers).length > 0 && { response_headers: headers }),
  };
}

function layerOf(name: LayerName, all: readonly Check[]): VerificationJson["layers"]["transport"] {
  const checks = all.filter(({ layer }) => layer === name);
  return {
    evaluated: checks.some(({ code }) => code !== `${name}.missing`),
    result: worstOf(checks),
    checks: checks.map(({ code, result, detail }) => ({ code, result, ...(detail !== undefined && { detail }) })),
  };
}

function reasonCodes(decision: Decision, checks: readonly Check[]): string[] {
  const having = (result: Check["result"]): string[] =>
    flatMap(checks, (each) => (each.result === result ? each.code : []));
  const isByCheck = checks.some(({ code }) => code === decision.check);
  const isStopped = (decision.would_have ?? decision.action) !== "allow";
  const byPolicy = isStopped && !isByCheck ? [`policy.${causeOf(decision)}`] : [];
  return [...new Set([...having("fail"), ...byPolicy, ...having("indeterminate"), ...having("pass")])];
}

/** A rule without a name leaves no reason of its own. */
function causeOf({ reasons: [first], rule }: Decision): string {
  return first !== undefined && (rule === undefined || first.points === 0) ? first.code : "risk_rule";
}

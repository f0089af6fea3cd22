import { AssayError } from "../../errors.js";
import { checkAllowance } from "../acp/layer.js";
import { checkMandateLayer } from "../ap2/layer.js";
import { type Check, checksOf } from "../checks.js";
import { asFinding, type Finding, provenIdentities } from "../findings.js";
import { checkToken } from "../oauth/layer.js";
import { checkTransport } from "../transport/layer.js";
import type { Inquiry, Layer } from "./inquiry.js";
import { LAYERS, type LayerName } from "./schemas.js";

const CHECKERS: Partial<Record<LayerName, Layer>> = {
  transport: checkTransport,
  mandate: checkMandateLayer,
  allowance: checkAllowance,
  token: checkToken,
};

export const POLICY_CHECKS = {
  "transport.missing": "missing_credential",
  "mandate.missing": "missing_credential",
  "allowance.missing": "missing_credential",
  "token.missing": "missing_credential",
  "policy.agent_mismatch": "wrong_agent",
} as const;

/** Checks every layer that is presented, whether it is required or not, so that nothing broken is forgiven. */
export async function checkLayers(inquiry: Inquiry): Promise<Record<string, Finding>> {
  const { mode, requiredLayers, trustedAgents } = inquiry.policy;
  const found = await Promise.all(LAYERS.map((name) => CHECKERS[name]?.(inquiry).catch(asFinding)));
  if (found.every((each) => each === undefined) && (mode === "strict" || requiredLayers.length === 0)) {
    const why = mode === "strict" ? "Strict mode has nothing to check" : "No layer is required";
    throw new AssayError("contradictory_request", `${why}, and the request holds no credential of any layer.`);
  }
  const findings: Record<string, Finding> = {};
  for (const [index, name] of LAYERS.entries()) {
    // Leaving the signature out must not get an agent past the list.
    const isNeeded = requiredLayers.includes(name) || (name === "transport" && trustedAgents.length > 0);
    const finding = found[index] ?? (isNeeded ? { checks: [missing(name)] } : undefined);
    if (finding !== undefined) findings[name] = finding;
  }
  if (registeredAgents(Object.values(findings)).size > 1) {
    const check = checksOf("policy", POLICY_CHECKS)("policy.agent_mismatch", "The credentials are of different agents");
    findings.policy = { checks: [check] };
  }
  return findings;
}

function missing(layer: LayerName): Check {
  return checksOf(layer, POLICY_CHECKS)(`${layer}.missing`, `The ${layer} layer is required, and was not presented`);
}

function registeredAgents(findings: readonly Finding[]): Set<string> {
  const registered = provenIdentities(findings).filter(({ proof }) => proof === "registered");
  return new Set(registered.map(({ agent }) => agent));
}

import type { Warrant } from "../agents/warrant.js";
import { parseDecimal } from "../event/decimal.js";
import { AUTHORITIES, PROOFS, type Registered, SIM_SWAP_CHECKS } from "../language/registered.js";
import type { Verified } from "../library/engine.js";
import type { YamlValue } from "./yaml-value.js";

const oneOf = (options: readonly string[]) => (value: YamlValue) =>
  value.read(`one of ${options.join(", ")}`, (text) => (options.includes(text) ? text : null));
const amount = (value: YamlValue): string =>
  value.read("an amount", (text) => (parseDecimal(text) === null ? null : text));

const READERS: Record<string, (value: YamlValue) => string> = {
  agent_proof: oneOf(PROOFS),
  payment_authority: oneOf(AUTHORITIES),
  agent_platform: (value) => value.text(),
  mandate_max_amount: amount,
  mandate_total: amount,
  sim_swap_check: oneOf(SIM_SWAP_CHECKS),
};

/** An event's `verified`: what its credentials are taken to have proved. None is checked, and no budget is kept. */
export function readVerified(verified: YamlValue | undefined): Verified | undefined {
  if (verified === undefined || verified.isNull) return undefined;
  const stated = [...verified.entries(Object.keys(READERS))].map(([name, value]) => [name, READERS[name]?.(value)]);
  const attributes: Registered = { agent_proof: "anonymous", ...Object.fromEntries(stated) };
  const warrant: Warrant = {
    checks: [],
    nonces: [],
    draws: [],
    authorizes: attributes.payment_authority !== undefined,
    attributes,
    ifUnproven: "review",
    isMonitored: false,
    expiresAt: undefined,
    digest: "",
  };
  // Whoever presents credentials is an agent, with nobody to challenge. A carrier's answer is about a person.
  return { warrant, cannotChallenge: stated.length === 0 || stated.some(([name]) => name !== "sim_swap_check") };
}

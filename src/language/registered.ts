export const TRUST_TIERS = ["untrusted", "watched", "standard", "trusted"] as const;

export type TrustTier = (typeof TRUST_TIERS)[number];

/** How an agent showed who it is, the strongest first. */
export const PROOFS = ["registered", "mandate", "oauth", "directory", "self_asserted", "anonymous"] as const;

/** The kinds of right to spend that credentials carry. */
export const AUTHORITIES = ["mandate", "allowance", "token"] as const;

/** What a carrier said of the event's phone: whether it has had a new SIM within 72 hours. */
export const SIM_SWAP_CHECKS = ["swapped", "clean", "unknown"] as const;

export type SimSwapCheck = (typeof SIM_SWAP_CHECKS)[number];

/**
 * The attributes of a registered agent and mandate, of verified credentials, of a carrier's answer and of a sender of
 * mail. No event can bring its own, so a rule may trust them.
 */
export const REGISTERED_TYPES = {
  agent_registered: "boolean",
  agent_principal: "text",
  agent_platform: "text",
  agent_type: "text",
  agent_created_at: "time",
  agent_trust_score: "number",
  agent_trust_tier: "text",
  agent_review_score: "number",
  agent_block_score: "number",
  agent_violation: "text",
  mandate_registered: "boolean",
  mandate_max_amount: "number",
  mandate_total: "number",
  mandate_remaining: "number",
  agent_proof: "text",
  payment_authority: "text",
  sim_swap_check: "text",
  sender_released_at: "time",
} as const;

export type RegisteredName = keyof typeof REGISTERED_TYPES;

/** As they were when an event came in. An amount is decimal text, and a time is in milliseconds. */
export type Registered = { [Name in RegisteredName]?: string | number | boolean | undefined };

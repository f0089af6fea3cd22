import { parseCountry } from "../event/country.js";
import type { Draft } from "../event/event.js";
import { COMPUTED_KEYS } from "../language/agent-metadata.js";
import { asItems, asText, readMetadata } from "../language/values.js";
import type { Presentation } from "./presentations.js";

const MAX_KEYS = 50;
const MAX_VALUE_LENGTH = 500;
/** Stripe takes up to 40 characters, and no square bracket. */
const STRIPE_KEY = /^[^[\]]{1,40}$/;
const TOKEN_KEY = /^(?:agent_token_age_minutes|spending_cap_usd|rar_.*)$/s;

/** Takes out of a caller's metadata what only a verified credential can say. */
export function dropTokenMetadata(draft: Draft): void {
  if (draft.metadata === undefined) return;
  draft.metadata = Object.fromEntries(Object.entries(draft.metadata).filter(([key]) => !TOKEN_KEY.test(key)));
}

/**
 * What the rules saw of a payment, as a Stripe charge takes it. What is unknown or would not fit is left out.
 * @param provenKeys those of the event's metadata that its credentials gave
 */
export function stripeMetadataOf(
  { event, facts }: Presentation,
  provenKeys: readonly string[],
): Record<string, string> {
  const metadata: Record<string, string> = { assay_verification_id: event.id, is_agent_flow: "true" };
  for (const key of [...COMPUTED_KEYS, ...provenKeys]) {
    const value = facts.metadata?.[key] ?? readMetadata(event.metadata, key, [key]);
    const text = value === null ? "" : spelled(key, asText(value));
    const fits = text.length <= MAX_VALUE_LENGTH && STRIPE_KEY.test(key) && Object.keys(metadata).length < MAX_KEYS;
    if (text !== "" && fits) metadata[key] ??= text;
  }
  return metadata;
}

/** Radar compares texts as they are written. */
function spelled(key: string, text: string): string {
  if (key === "principal_home_country") return parseCountry(text) ?? "";
  return key === "principal_typical_mcc_list" ? asItems(text).join() : text;
}

import type { JsonObject } from "../../event/json.js";
import { readChains } from "../ap2/chains.js";
import { readLink } from "../ap2/links.js";
import { checkMandates } from "../ap2/mandates.js";
import { Stopped } from "../checks.js";
import { namesOfKey, type Proven, registeredAs, type Surroundings } from "../identity/signers.js";
import type { PublicKey } from "../keys/public-key.js";
import { invalidMandate } from "./terms.js";

/** The mandate in a chain's last link, with its disclosures filled in. */
export function lastMandateOf(chain: string): JsonObject {
  try {
    const { mandate } = readLink(chain.split("~~").at(-1) as string);
    if (mandate === undefined) throw invalidMandate("", "ends in a credential, not in a mandate");
    return mandate as unknown as JsonObject;
  } catch (error) {
    if (error instanceof Stopped) throw invalidMandate("", `is no proper SD-JWT chain. ${error.check.detail}`);
    throw error;
  }
}

/** Its last hop proves who closed it. */
export async function checkChains(tokens: readonly string[], around: Surroundings): Promise<Proven> {
  const { finding } = await checkMandates(tokens, around);
  const { identity } = finding;
  if (identity === undefined) return finding;
  // The key may be registered, or revoked, as a did:key.
  const delegates = readChains(tokens).flatMap(({ links }) => links.map(({ delegate }) => delegate));
  const names = namesOfKey(delegates.find((key) => key?.thumbprint === identity.thumbprint) as PublicKey);
  const agent = await registeredAs(around.trusted, names);
  return { ...finding, names, identity: agent ? { ...identity, proof: "registered", agent } : identity };
}

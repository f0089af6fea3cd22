import type { Trusted } from "../anchors/anchors.js";
import type { Check } from "../checks.js";
import { type Finding, hasFailed, strongestIdentity } from "../findings.js";
import type { PublicKey } from "../keys/public-key.js";
import { identityCheck, stop } from "./checks.js";
import { namesOfKey, refuseTestKey, registeredAs } from "./signers.js";

/**
 * Whether the credentials, taken together, tell of one agent that could be approved.
 * @param bound the key that the mandate names, which by itself proves nothing
 */
export async function checkAgreement(
  findings: readonly Finding[],
  bound: PublicKey | undefined,
  trusted: Trusted,
): Promise<Finding> {
  const sound = findings.filter((each) => !hasFailed(each));
  const identities = sound.flatMap(({ identity }) => identity ?? []);
  const registered = new Set(identities.filter(({ proof }) => proof === "registered").map(({ agent }) => agent));
  if (registered.size > 1) stop("identity.agent_mismatch", "The credentials are of different agents");
  if (bound !== undefined) refuseTestKey(trusted, bound);
  const owner = bound && (await registeredAs(trusted, namesOfKey(bound)));
  const identity = strongestIdentity(findings);
  if (identity === undefined) {
    const why = bound ? "The mandate names a key, but nothing proves possession of it" : "Nothing proves who is asking";
    return { checks: [identityCheck("identity.anonymous", why)] };
  }

  const checks: Check[] = [];
  const isHolder = owner === identity.agent || identities.some(({ thumbprint }) => thumbprint === bound?.thumbprint);
  if (bound !== undefined && !isHolder) {
    if (owner !== undefined || identity.thumbprint !== undefined) {
      stop("identity.agent_mismatch", "The mandate names the key of another agent");
    }
    checks.push(identityCheck("identity.bound_key_unproven", "The key that the mandate names is not the agent's"));
  }
  // Anyone can make a key, so somebody that the organization trusts must stand behind it.
  const isVouchedFor = sound.some((each) => each.authority !== undefined && each.identity?.agent === identity.agent);
  if (identity.proof !== "registered" && !isVouchedFor) {
    checks.push(identityCheck("identity.unregistered", "The agent is not registered, and no trusted issuer names it"));
  }
  return { checks };
}

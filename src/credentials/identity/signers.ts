import type { Trusted } from "../anchors/anchors.js";
import type { Finding, Identity } from "../findings.js";
import { type Jwt, verifyJwt } from "../keys/jws.js";
import { type PublicKey, readPublicKey, UnusableKey } from "../keys/public-key.js";
import type { RemoteDocuments } from "../keys/remote-documents.js";
import { isAllowedAlgorithm } from "../keys/signatures.js";
import { identityCheck, stop } from "./checks.js";
import { didKeyOf } from "./did-key.js";
import { didOf, keysOfDid } from "./dids.js";

export interface Surroundings {
  trusted: Trusted;
  documents: RemoteDocuments;
  /** By the server's clock. */
  now: number;
}

export interface Proven extends Finding {
  /** All that the agent may be registered by: thumbprints, DIDs and SPIFFE IDs. Revoking one withdraws the proof. */
  names?: string[];
}

export function namesOfKey(key: Pick<PublicKey, "jwk" | "thumbprint">): string[] {
  return [key.thumbprint, didKeyOf(key) ?? []].flat();
}

/** The agent that these names of one credential are registered to, if any. It stops at one that is revoked. */
export async function registeredAs(trusted: Trusted, names: readonly string[]): Promise<string | undefined> {
  const found = (await Promise.all(names.map((name) => trusted.registrationOf(name)))).flatMap((each) => each ?? []);
  if (found.some(({ isRevoked }) => isRevoked)) stop("identity.key_revoked", "The key or identifier was revoked");
  const agents = new Set(found.map(({ agent }) => agent));
  if (agents.size > 1) stop("identity.agent_mismatch", "The key and its DID are registered to different agents");
  return found[0]?.agent;
}

export function refuseTestKey(trusted: Trusted, key: PublicKey): void {
  if (trusted.refuses(key)) stop("identity.test_key", "The key is from a specification, so anyone can sign with it");
}

/**
 * Who signed a JWS. Its header gives the key as `jwk`, or names it in `kid` by a thumbprint or a DID URL.
 * @param bound the key that the mandate names, which needs no other mention
 */
export async function proveSigner(jwt: Jwt, bound: PublicKey | undefined, around: Surroundings): Promise<Proven> {
  if (!isAllowedAlgorithm(jwt.header.alg)) stop("identity.algorithm", "The signature's algorithm is not allowed");
  const { keys, did } = await candidatesFor(jwt, bound, around).catch((error: unknown) => {
    if (error instanceof UnusableKey) stop("identity.malformed", `The signer's key ${error.message}`);
    throw error;
  });
  if (keys.length === 0) stop("identity.key_unknown", "The signer's key is neither given nor known");
  const key = keys.find((each) => verifyJwt(jwt, each)) ?? stop("identity.signature", "The signature does not verify");
  refuseTestKey(around.trusted, key);
  const { thumbprint } = key;
  const names = [...new Set([...namesOfKey(key), did ?? []].flat())];
  const agent = await registeredAs(around.trusted, names);
  const identity: Identity = agent
    ? { proof: "registered", agent, thumbprint }
    : { proof: "self_asserted", agent: `key:${thumbprint}`, thumbprint };
  return {
    checks: [identityCheck("identity.key_proven")],
    identity,
    names,
    evidence: { thumbprint, did: did ?? null },
  };
}

async function candidatesFor(
  { header: { jwk, kid }, claims: { iss } }: Jwt,
  bound: PublicKey | undefined,
  { trusted, documents }: Surroundings,
): Promise<{ keys: PublicKey[]; did?: string }> {
  const didUrl = didUrlOf(kid, iss);
  if (didUrl !== undefined) {
    const { keys, trouble } = await keysOfDid(didUrl, documents);
    if (trouble !== undefined) stop("identity.unreachable", `The DID document ${trouble}`);
    return { keys, did: didOf(didUrl) };
  }
  if (jwk !== undefined) return { keys: [readPublicKey(jwk)] };
  const key = (typeof kid === "string" ? (await trusted.registrationOf(kid))?.key : undefined) ?? bound;
  return { keys: key === undefined ? [] : [key] };
}

function didUrlOf(kid: unknown, iss: unknown): string | undefined {
  if (typeof kid === "string" && kid.startsWith("did:")) return kid;
  if (typeof iss !== "string" || !iss.startsWith("did:")) return undefined;
  return typeof kid === "string" && kid.startsWith("#") ? iss + kid : iss;
}

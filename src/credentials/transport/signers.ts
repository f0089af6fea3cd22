import type { Registration } from "../anchors/anchors.js";
import type { Check } from "../checks.js";
import type { PublicKey } from "../keys/public-key.js";
import type { Inquiry } from "../verify/inquiry.js";
import { check, stop } from "./checks.js";
import type { Claim } from "./claims.js";
import { type Listing, lookUp } from "./directories.js";
import { algorithmOf, verifiesOffThread } from "./rfc9421/signatures.js";
import { namesKey, namesSource } from "./trusted-agents.js";

/** What is known of a signature's key without a fetch. */
export interface Candidate {
  claim: Claim;
  registration: Registration | undefined;
  /** By `trusted_agents`. */
  trust: "outright" | "if_listed" | "never";
}

export interface Signer {
  claim: Claim;
  /** The key that the signature verified with. Undefined if it could not be had. */
  key: PublicKey | undefined;
  /** The source that the signature names lists the key. */
  isListed: boolean;
  isTrusted: boolean;
  /** If the key, or the trust in it, hangs on a document that could not be read. */
  doubt: Check | undefined;
}

export async function candidateOf(claim: Claim, { trusted, policy }: Inquiry): Promise<Candidate> {
  const { thumbprint, source } = claim;
  const list = policy.trustedAgents;
  if (trusted.refuses(claim)) stop("transport.test_key", "The key is a published test key, with which anyone can sign");
  const registration = await trusted.registrationOf(thumbprint);
  if (registration?.isRevoked) stop("transport.key_revoked", "The key was revoked");
  if (list.length === 0 || namesKey(list, thumbprint, registration?.agent)) {
    return { claim, registration, trust: "outright" };
  }
  return { claim, registration, trust: source !== undefined && namesSource(list, source) ? "if_listed" : "never" };
}

/** Finds the key and checks the signature with it. */
export async function signerOf({ claim, registration, trust }: Candidate, inquiry: Inquiry): Promise<Signer> {
  const { source, thumbprint } = claim;
  const registered = registration?.key;
  // Before the fetch, so that a forgery causes none.
  if (registered !== undefined) await checkSignature(claim, registered);
  const { documents } = inquiry.credentials;
  const from = trust === "if_listed" ? documents.trusted : documents;
  const listing = source && (await lookUp(from, source, thumbprint, inquiry.now));
  const key = registered ?? (await verifiedKey(claim, listing));
  const isListed = listing?.status === "listed";
  const warning = key === undefined ? ", so anyone may have made the signature" : "";
  const doubt =
    listing?.status === "unavailable" && (key === undefined || trust === "if_listed")
      ? check(
          "transport.directory_unavailable",
          `The document of keys at ${source?.url.host} ${listing.trouble}${warning}`,
        )
      : undefined;
  const isTrusted = key !== undefined && (trust === "outright" || (trust === "if_listed" && isListed));
  return { claim, key, isListed, isTrusted, doubt };
}

async function verifiedKey(claim: Claim, listing: Listing | undefined): Promise<PublicKey | undefined> {
  const host = claim.source?.url.host;
  switch (listing?.status) {
    case undefined:
      return stop("transport.key_unknown", "The key is not registered, and the signature names no directory for it");
    case "absent":
      return stop("transport.key_unknown", `The key is not registered, and ${host} does not list it`);
    case "out_of_date":
      return stop("transport.key_expired", `${host} lists the key, but its nbf and exp do not allow it now`);
    case "unavailable":
      return undefined;
    case "listed":
      await checkSignature(claim, listing.key);
      return listing.key;
  }
}

async function checkSignature({ signature, base }: Claim, key: PublicKey): Promise<void> {
  if (await verifiesOffThread(signature, base, key)) return;
  if (algorithmOf(signature, key) === undefined) stop("transport.algorithm_refused", "alg is not for this key");
  stop("transport.signature_invalid", "The key did not sign this request");
}

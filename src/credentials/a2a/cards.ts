import { isObject } from "../../event/json.js";
import type { Organization } from "../../organizations/organization.js";
import type { Database } from "../../store/store.js";
import { keysOf } from "../anchors/agent-key-routes.js";
import { Stopped } from "../checks.js";
import { keysOfDid } from "../identity/dids.js";
import { namesOfKey, registeredAs, type Surroundings } from "../identity/signers.js";
import { decodeJson } from "../keys/jws.js";
import { type PublicKey, readPublicKey, UnusableKey } from "../keys/public-key.js";
import { isSignedBy } from "../keys/signatures.js";
import { cardPayload } from "./card-payload.js";

const MAX_SIGNATURES = 8;

export const CARD_RESULTS = {
  verified: "A registered key of the agent signed the card",
  unsigned: "The card has no signature",
  malformed: `The card must be JSON that RFC 8785 can write, with up to ${MAX_SIGNATURES} proper signatures`,
  unknown_key: "No registered key that is in use could have signed the card",
  unreachable: "The agent's DID document could not be read",
  invalid_signature: "No signature on the card verifies with a registered key of the agent",
  agent_inactive: "The agent is suspended or revoked",
} as const;

export type CardResult = keyof typeof CARD_RESULTS;

export interface CardFinding {
  result: CardResult;
  agent?: string;
  thumbprint?: string;
}

export interface CardSurroundings extends Surroundings {
  database: Database;
  organization: Organization;
}

interface Signature {
  encodedHeader: string;
  header: Record<string, unknown>;
  bytes: Buffer;
}

/**
 * Only registered keys count. Whoever wrote a card also chose its `jku` and `jwk`, so those are never read.
 * @param expected the agent. Without it, a `kid` must be a registered thumbprint or DID
 */
export async function checkCard(
  card: Record<string, unknown>,
  expected: string | undefined,
  around: CardSurroundings,
): Promise<CardFinding> {
  const given = card.signatures ?? [];
  if (!Array.isArray(given) || given.length > MAX_SIGNATURES) return { result: "malformed" };
  if (given.length === 0) return { result: "unsigned" };
  const signatures = given.flatMap((each) => readSignature(each) ?? []);
  const payload = cardPayload(card);
  if (payload === undefined || signatures.length === 0) return { result: "malformed" };
  const agent = expected ?? (await agentNamed(signatures, around));
  if (agent === undefined) return { result: "unknown_key" };

  const { keys, hasTrouble } = await keysInUse(agent, around);
  const encoded = Buffer.from(payload).toString("base64url");
  for (const { encodedHeader, header, bytes } of signatures) {
    const signed = Buffer.from(`${encodedHeader}.${encoded}`);
    const key = keys.find((each) => isSignedBy(each, header.alg, signed, bytes));
    if (key !== undefined) return { result: "verified", agent, thumbprint: key.thumbprint };
  }
  if (hasTrouble) return { result: "unreachable" };
  return { result: keys.length === 0 ? "unknown_key" : "invalid_signature" };
}

function readSignature(given: unknown): Signature | undefined {
  if (!isObject(given) || typeof given.protected !== "string" || typeof given.signature !== "string") return undefined;
  const header = decodeJson(given.protected);
  if (!isObject(header) || "crit" in header) return undefined;
  return { encodedHeader: given.protected, header, bytes: Buffer.from(given.signature, "base64url") };
}

async function agentNamed(signatures: readonly Signature[], { trusted }: Surroundings): Promise<string | undefined> {
  for (const { header } of signatures) {
    const [name] = typeof header.kid === "string" ? header.kid.split("#") : [];
    const registration = name === undefined ? undefined : await trusted.registrationOf(name);
    if (registration?.isRevoked === false) return registration.agent;
  }
  return undefined;
}

async function keysInUse(
  agent: string,
  { database, organization, trusted, documents }: CardSurroundings,
): Promise<{ keys: PublicKey[]; hasTrouble: boolean }> {
  const rows = (await keysOf(database, organization, agent)).filter(({ revoked_at }) => revoked_at === null);
  const sets = await Promise.all(
    rows.map(async ({ identity, jwk }): ReturnType<typeof keysOfDid> => {
      if (jwk !== null) return { keys: [readPublicKey(JSON.parse(jwk))] };
      return identity.startsWith("did:") ? keysOfDid(identity, documents).catch(asNoKeys) : { keys: [] };
    }),
  );
  const keys: PublicKey[] = [];
  for (const key of sets.flatMap((set) => set.keys)) {
    // A DID document may list a key that was revoked here, or is another agent's.
    const owner = await registeredAs(trusted, namesOfKey(key)).catch(asNobody);
    if (!trusted.refuses(key) && (owner === undefined || owner === agent)) keys.push(key);
  }
  return { keys, hasTrouble: sets.some(({ trouble }) => trouble !== undefined) };
}

function asNoKeys(error: unknown): { keys: [] } {
  if (error instanceof UnusableKey) return { keys: [] };
  throw error;
}

function asNobody(error: unknown): null {
  if (error instanceof Stopped) return null;
  throw error;
}

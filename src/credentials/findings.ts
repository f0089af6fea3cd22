import type { Draw, Nonce } from "../agents/warrant.js";
import type { Draft } from "../event/event.js";
import type { JsonObject } from "../event/json.js";
import { flatMap } from "../flat-map.js";
import { PROOFS, type Registered } from "../language/registered.js";
import type { Trusted } from "./anchors/anchors.js";
import { type Check, Stopped } from "./checks.js";

export { PROOFS };

export type Proof = (typeof PROOFS)[number];

export interface Identity {
  proof: Proof;
  /** The event's `agent`: a registered agent's id, or else a name with a prefix, such as `key:`. */
  agent: string;
  /** Of the key whose possession it proved. */
  thumbprint?: string | undefined;
}

/** What one kind of credential came to. With a failed check, nothing counts but the checks, nonces and headers. */
export interface Finding {
  checks: Check[];
  nonces?: Nonce[];
  draws?: Draw[];
  identity?: Identity | undefined;
  /** The kind of right to spend that it carries. */
  authority?: "mandate" | "allowance" | "token" | undefined;
  /** When that right ends. */
  expiresAt?: number | undefined;
  /** For rules. */
  attributes?: Registered;
  /** For the event, in place of what the caller says. */
  entities?: { mandate?: string | undefined; user?: string | undefined };
  /** For the event, where the caller says nothing. */
  defaults?: Pick<Draft, "ip" | "user_agent" | "session" | "device"> | undefined;
  metadata?: Record<string, string>;
  /** For a dispute. It holds no secret and no card number. */
  evidence?: JsonObject;
  /** For the merchant's answer to the agent. */
  headers?: Record<string, string>;
  /** Its failure only asks the agent to send the request again, so it is no attempt to pay. */
  isHandshake?: boolean;
}

/** Who has proved possession of a key: its registered agent, or else the key itself. Undefined if it was revoked. */
export async function identityOfKey(
  trusted: Trusted,
  thumbprint: string,
  otherwise: Proof,
): Promise<Identity | undefined> {
  const registration = await trusted.registrationOf(thumbprint);
  if (registration === undefined) return { proof: otherwise, agent: `key:${thumbprint}`, thumbprint };
  return registration.isRevoked ? undefined : { proof: "registered", agent: registration.agent, thumbprint };
}

export function asFinding(error: unknown): Finding {
  if (error instanceof Stopped) return { checks: [error.check] };
  throw error;
}

export function hasFailed({ checks }: Finding): boolean {
  return checks.some(({ result }) => result === "fail");
}

export function provenIdentities(findings: readonly Finding[]): Identity[] {
  return flatMap(findings, (finding) => (hasFailed(finding) ? [] : (finding.identity ?? [])));
}

export function strongestIdentity(findings: readonly Finding[]): Identity | undefined {
  return provenIdentities(findings).sort((a, b) => PROOFS.indexOf(a.proof) - PROOFS.indexOf(b.proof))[0];
}
